"""What `repmatch run` prints, as lines of plain text, with warnings first."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

from repmatch.design.templates.template import REMEDIES, describe_absent
from repmatch.pipeline import Pipeline
from repmatch.report.document.blocks import Block, Section, Text, warnings
from repmatch.report.document.summary import summary_sections
from repmatch.report.render.text import text_lines
from repmatch.report.text.design_text import design_lines
from repmatch.report.text.doubt_text import doubt_lines
from repmatch.tables import notes_of

_WIDEST = 100


def finished_study(study: Pipeline) -> list[str]:
    results = study.full_results
    cautions = results.cautions
    if not results.perfect.all() and study.templating.adjusted.absent():
        cautions.append(f"{describe_absent(study.templating.adjusted)} {REMEDIES}")
    blocks: list[Block] = [
        *warnings(cautions),
        _reading(study),
        *summary_sections(results, design_lines(study)),
    ]
    return _trimmed([*doubt_lines(study), *text_lines(blocks)])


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


def _reading(study: Pipeline) -> Section:
    target_notes = () if study.target_data is None else notes_of(study.target_data)
    notes = [*notes_of(study.data), *(f"The target's file: {note}" for note in target_notes)]
    return Section("Reading", map(Text, notes))


def _trimmed(lines: list[str]) -> list[str]:
    return lines[1:] if lines[:1] == [""] else lines
