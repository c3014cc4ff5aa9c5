"""What `repmatch run` prints, as lines of plain text, with warnings first."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

from repmatch.design.templates.template import REMEDIES, describe_absent
from repmatch.pipeline import Pipeline
from repmatch.report.summary import overview
from repmatch.report.summary.blocks import Block, text_lines, warning_lines
from repmatch.report.summary.sections import result_blocks
from repmatch.report.text.design_text import design_lines
from repmatch.report.text.doubt_text import doubt_lines
from repmatch.tables import notes_of

_WIDEST = 100


def finished_study(study: Pipeline) -> list[str]:
    results = study.full_results
    warnings = overview.cautions(results)
    if not results.perfect.all() and study.templating.adjusted.absent():
        warnings.append(f"{describe_absent(study.templating.adjusted)} {REMEDIES}")
    blocks = [_reading(study), *result_blocks(results, design_lines(study))]
    return _trimmed([*doubt_lines(study), *warning_lines(warnings), *text_lines(blocks)])


def before_refusal(study: Pipeline) -> list[str]:
    """How the file was read, or a doubt about it, is often why a study is refused."""
    lines = _trimmed([*doubt_lines(study), *text_lines([_reading(study)])])
    return [*lines, ""] if lines else []


def fitted(lines: Iterable[str]) -> Iterator[str]:
    """On a terminal, sentences break between words. Tables and settings stay as they are."""
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    for line in lines:
        if len(line) <= width or line.startswith(" ") or not sys.stdout.isatty():
            yield line
        else:
            yield from textwrap.wrap(line, width, subsequent_indent="  ", break_on_hyphens=False)


def _reading(study: Pipeline) -> Block:
    target_notes = () if study.target_data is None else notes_of(study.target_data)
    notes = [*notes_of(study.data), *(f"The target's file: {note}" for note in target_notes)]
    return Block("Reading", notes)


def _trimmed(lines: list[str]) -> list[str]:
    return lines[1:] if lines[:1] == [""] else lines
