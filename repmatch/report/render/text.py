"""A document as lines for a terminal, and as a summary that a notebook shows as HTML."""

from collections.abc import Iterator
from typing import Self

from repmatch.report.document.blocks import (
    Document,
    Facts,
    Findings,
    Parts,
    Section,
    Text,
    on_paper,
)
from repmatch.report.render.html import notebook_html
from repmatch.report.text.html_table import Table
from repmatch.report.text.plain import plain_text


class Summary(str):
    """Text that shows as it prints, and in a notebook as HTML."""

    _html = ""

    @classmethod
    def of(cls, document: Document) -> Self:
        """Its parts are read twice, so they must be lists."""
        summary = cls("\n".join([plain_text(document.title), *text_lines(document.parts)]))
        summary._html = notebook_html(document)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def text_lines(parts: Parts) -> Iterator[str]:
    """A paragraph is one line. A table's lines are indented, and set off by empty ones."""
    blocks = list(on_paper(parts))
    for block in blocks:
        match block:
            case Text(words, role, lead):
                opening = lead or ("Warning:" if role == "warning" else "")
                yield plain_text(f"{opening} {words}" if opening else words)
            case Findings(sentences):
                yield from map(plain_text, sentences)
            case Facts(named):
                yield from (plain_text(f"{name}: {value}") for name, value in named)
            case Table():
                yield from ("", *_table_lines(block))
                if block is not blocks[-1]:
                    yield ""
            case Section() if lines := list(text_lines(block.parts)):
                title = plain_text(block.title)
                yield from ("", title, "-" * min(len(title), 79), *lines)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [
        [plain_text(cell) for cell in row] for row in [[*map(str, table.cells)], *table.texts()]
    ]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
