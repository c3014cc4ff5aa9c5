"""A table as a journal prints it, and how to fit it on a page. All text here is plain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from unicodedata import east_asian_width

import pandas as pd

# In points, between margins of 2 cm on A4.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 480, 725
# Of 9-point Times, whose digits are half as wide as they are high.
_CHARACTER, _PADDING = 4.6, 9
_WIDEST_STUB, _WIDEST_CELL, _LONGEST_WORD = 36, 26, 13


@dataclass(frozen=True)
class Column:
    """`group` heads neighbouring columns. A `repeated` column is on every panel."""

    name: str
    group: str = ""
    repeated: bool = False


@dataclass(frozen=True)
class Row:
    """Rows stand indented under their `section`, unless one `opens` it, as in "Age, mean (SD)"."""

    section: str
    label: str
    cells: tuple[str, ...]
    opens: bool = False


@dataclass(frozen=True)
class Line:
    """A printed row. One without cells is a heading."""

    text: str
    cells: tuple[str, ...] = ()
    indented: bool = False


@dataclass(frozen=True)
class PaperTable:
    """`name` is such as "Table 1". `stub` names the rows' sections, and then their labels."""

    name: str
    caption: str
    stub: tuple[str, str]
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()

    def frame(self) -> pd.DataFrame:
        """Text cells, with the caption and the notes in `attrs`."""
        names = [f"{c.group}: {c.name}" if c.group else c.name for c in self.columns]
        cells = [(row.section, row.label, *row.cells) for row in self.rows]
        frame = pd.DataFrame(cells, columns=[*self.stub, *names], dtype="str")
        frame.attrs = {"caption": self.caption, "notes": list(self.notes)}
        return frame

    def lines(self) -> Iterator[Line]:
        section = ""
        for row in self.rows:
            if row.opens or not row.section:
                yield Line(", ".join(filter(None, [row.section, row.label])), row.cells)
            else:
                if row.section != section:
                    yield Line(row.section)
                yield Line(row.label, row.cells, indented=True)
            section = row.section

    def spans(self) -> list[tuple[str, int]]:
        """Each group of columns and how many it has; none if no column has a group."""
        groups = [(name, len(list(run))) for name, run in groupby(c.group for c in self.columns)]
        return groups if any(name for name, _ in groups) else []

    def widths(self) -> list[float]:
        """What the stub and each column need, in points. Longer text wraps."""
        stub = max(_length(line.text) + 2 * line.indented for line in self.lines())
        characters = [min(max(stub, len(self.stub[0])), _WIDEST_STUB)]
        for at, column in enumerate(self.columns):
            word = max(map(_length, column.name.split()), default=0)
            # A long name gets room to wrap on about four lines.
            heading = min(max(word, _length(column.name) // 4), _LONGEST_WORD)
            cell = min(max(_length(row.cells[at]) for row in self.rows), _WIDEST_CELL)
            characters.append(max(heading, cell, 6))
        return [_PADDING + _CHARACTER * count for count in characters]

    def panels(self, width: float) -> list["PaperTable"]:
        """Itself if it fits, or else its columns in parts. The last has the notes."""
        stub, *widths = self.widths()
        fixed = [at for at, column in enumerate(self.columns) if column.repeated]
        room = width - stub - sum(widths[at] for at in fixed)
        free = [at for at in range(len(self.columns)) if at not in fixed]
        parts: list[list[int]] = []
        for _, run in groupby(free, lambda at: self.columns[at].group):
            for part in _even_parts(list(run), widths, room):
                if parts and sum(widths[at] for at in (*parts[-1], *part)) <= room:
                    parts[-1] += part
                else:
                    parts.append(part)
        return [
            replace(
                self,
                name=self.name + (", continued" if number > 1 else ""),
                columns=tuple(self.columns[at] for at in (*fixed, *part)),
                rows=tuple(
                    replace(row, cells=tuple(row.cells[at] for at in (*fixed, *part)))
                    for row in self.rows
                ),
                notes=self.notes if number == len(parts) else (),
            )
            for number, part in enumerate(parts, 1)
        ]

    @property
    def page_width(self) -> int:
        """The page is turned only if that saves a panel."""
        return min(PORTRAIT_WIDTH, LANDSCAPE_WIDTH, key=lambda width: len(self.panels(width)))

    def shares(self) -> list[float]:
        """The stub's and each column's share of the table's width."""
        widths = self.widths()
        return [width / sum(widths) for width in widths]


def _even_parts(columns: list[int], widths: Sequence[float], room: float) -> list[list[int]]:
    for count in range(1, len(columns)):
        size = math.ceil(len(columns) / count)
        parts = [columns[at : at + size] for at in range(0, len(columns), size)]
        if all(sum(widths[at] for at in part) <= room for part in parts):
            return parts
    return [[at] for at in columns]


def _length(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)
