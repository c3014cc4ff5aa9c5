"""Headings, sentences and small tables, laid out as plain text or as HTML."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Self

import pandas as pd

from repmatch.report.text.html_table import TABLE_CSS, figures_table
from repmatch.report.text.plain import plain_text

_CSS = """
.rm-summary { max-width: 60rem; overflow-wrap: anywhere; }
.rm-summary :is(p, h3, h4) { margin: .45rem 0; }
.rm-summary .rm-warning { padding: .3rem .7rem; border-left: 4px solid #e69f00;
  background: rgba(230, 159, 0, .12); }
"""


@dataclass(frozen=True)
class Block:
    """`parts` are paragraphs of plain text, and tables of text cells."""

    heading: str
    parts: Sequence[str | pd.DataFrame]


class Summary(str):
    """Text that shows as it prints, and in a notebook as HTML."""

    _html = ""

    @classmethod
    def of(cls, title: str, warnings: Sequence[str], blocks: Sequence[Block]) -> Self:
        lines = [plain_text(title), *warning_lines(warnings), *text_lines(blocks)]
        summary = cls("\n".join(lines))
        summary._html = _html(title, warnings, blocks)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def warning_lines(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {plain_text(warning)}" for warning in warnings]


def text_lines(blocks: Sequence[Block]) -> Iterator[str]:
    """A paragraph is one line. A table's lines are indented, and set off by empty ones."""
    for block in (block for block in blocks if block.parts):
        heading = plain_text(block.heading)
        yield from ("", heading, "-" * min(len(heading), 79))
        for at, part in enumerate(block.parts, 1):
            if isinstance(part, str):
                yield plain_text(part)
            else:
                yield from ("", *_table_lines(part), *[""] * (at < len(block.parts)))


def _table_lines(table: pd.DataFrame) -> Iterator[str]:
    rows = [[plain_text(cell) for cell in row] for row in (table.columns, *table.to_numpy())]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()


def _html(title: str, warnings: Sequence[str], blocks: Sequence[Block]) -> str:
    parts = [f"<h3>{escape(title)}</h3>"]
    parts += [f'<p class="rm-warning">{escape(warning)}</p>' for warning in warnings]
    for block in (block for block in blocks if block.parts):
        parts.append(f"<h4>{escape(block.heading)}</h4>")
        parts += [
            f"<p>{escape(part)}</p>" if isinstance(part, str) else figures_table(part)
            for part in block.parts
        ]
    # Without these two classes, a notebook takes what stands between dollar signs for a formula.
    classes = "rm-summary tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{TABLE_CSS}{_CSS}</style>{"".join(parts)}</div>'
