"""Find the row of column names below any title, and say what was skipped to reach it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from repmatch.errors import ReadError, counted, quoted
from repmatch.tables.source import Row
from repmatch.tables.text.body import COLUMNS_JUDGED, shown_rows
from repmatch.tables.values.entries import is_number_or_date, is_value, mostly_numbers_or_dates
from repmatch.tables.values.words import is_na_among_numbers

HEAD_ROWS = 200
_LONGEST_TITLE = 40


@dataclass(frozen=True)
class Header:
    """`from_above` are the `names` that its own row leaves blank. `quotes` are as in `Body`."""

    names: list[str]
    from_above: list[str]
    notes: list[str]
    quotes: list[str]


class _Head:
    """A table's first rows. Their lower half shows which columns hold numbers or dates."""

    def __init__(self, rows: Sequence[Row]) -> None:
        cells = [[cell.strip() for cell in row[:COLUMNS_JUDGED]] for row in rows]
        width = max(map(len, cells), default=0)
        self.rows = [row + [""] * (width - len(row)) for row in cells]
        filled = [index for index, row in enumerate(self.rows) if any(row)]
        self.filled = [index for index in filled if not _is_comment(self.rows[index])] or filled
        lower = (self.rows[index] for index in self.filled[len(self.filled) // 2 :])
        columns = list(zip(*lower, strict=True))
        self.used = sum(map(any, columns))
        self.typed = [
            column for column, entries in enumerate(columns) if mostly_numbers_or_dates(entries)
        ]

    def count(self, index: int, first_column: int = 0) -> int:
        return sum(map(bool, self.rows[index][first_column:]))

    def is_wide(self, index: int) -> bool:
        count = self.count(index)
        return 2 * count >= self.used and (count > 1 or self.used == 1 or not self.rows[index][0])

    def follows_gap(self, index: int) -> bool:
        return index > 0 and not any(self.rows[index - 1])

    def over_typed(self, index: int) -> list[str]:
        cells = (self.rows[index][column] for column in self.typed)
        return [cell for cell in cells if cell and not is_na_among_numbers(cell)]

    def recurs(self, index: int) -> bool:
        """Whether a word of this row comes again in its column, as categories do."""
        row = self.rows[index]
        worded = [column for column, cell in enumerate(row) if cell and column not in self.typed]
        later = [other for other in self.rows[index + 1 :] if other != row]
        return any(other[column] == row[column] for column in worded for other in later)

    def is_data(self, index: int) -> bool:
        over = self.over_typed(index)
        return bool(over) and 2 * len(over) >= len(self.typed) and all(map(is_number_or_date, over))

    def is_heading(self, index: int) -> bool:
        over = self.over_typed(index)
        values = sum(map(is_value, over))
        return 2 * values < len(over) and (self.follows_gap(index) or not self.recurs(index))

    def splits_names(self, index: int) -> bool:
        """Whether the row names the columns of a group above it, and leaves other names there."""
        above, row = self.rows[index - 1 : index + 1]
        in_group = any(row[c - 1] and row[c] and not above[c] for c in range(1, len(row)))
        keeps_name = any(name and not cell for name, cell in zip(above, row, strict=True))
        return in_group and keeps_name and self.is_heading(index) and not any(map(is_value, row))

    def has_numbers_for_names(self, index: int) -> bool:
        """Whether a row's numbers are names such as 2019, 2020, 2021, and not measurements."""
        over = self.over_typed(index)
        if not all(cell.isdecimal() and len(cell) < 5 for cell in over):
            return len(over) < self.count(index) and not self.recurs(index)
        numbers = list(map(int, over))
        if len(set(numbers)) == len(numbers) > 1 and all(1900 < n < 2100 for n in numbers):
            return True
        steps = {right - left for left, right in pairwise(numbers)}
        if len(over) == self.count(index):
            return steps == {1}
        return min(steps, default=1) > 0 and not self.recurs(index)


def _is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("# ", "##"))


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the row of column names among the first rows; None if data come first."""
    head = _Head(rows)
    if len(head.filled) < 2:
        return head.filled[0] if head.filled else None
    start = next(filter(head.is_wide, head.filled), head.filled[0])
    # Export details and group names can be nearly as wide as the table, so look past them.
    candidates, seen_data = [start], False
    for index in (i for i in head.filled if start < i <= start + _LONGEST_TITLE):
        if seen_data and not head.follows_gap(index):
            continue
        is_widest = head.count(index) > max(map(head.count, range(index)))
        starts_table = head.follows_gap(index) and is_widest and not head.is_data(index)
        heads_numbers = head.is_wide(index) and head.is_heading(index) and not seen_data
        if heads_numbers or (starts_table and not head.recurs(index)):
            candidates.append(index)
        seen_data |= head.is_data(index)
    # The first column is left out of the count because R gives row names no name.
    best = max(candidates, key=lambda index: (head.count(index, 1), index + 1 in head.filled))
    above = best - 1
    # A name such as "# of children" makes the header look like a comment.
    is_commented = above >= 0 and _is_comment(head.rows[above]) and head.count(above) >= head.used
    if is_commented and not head.is_heading(best) and (head.typed or head.recurs(best)):
        return above
    if not head.is_data(best) or head.has_numbers_for_names(best):
        return best
    # The first wide row is data: the names are mostly blank, or absent.
    return above if above >= 0 and head.is_heading(above) and head.count(above, 1) else None


def last_row_of_names(rows: Sequence[Row], first: int, skipped: int, merged_to: int = 0) -> int:
    """Where a header ends that has names of groups and then of columns.

    `merged_to` is the row that its merged cells reach, and `skipped` the user's rows_under_header.
    """
    head, last = _Head(rows), max(first, merged_to)
    while last + 1 < len(rows) and head.splits_names(last + 1):
        last += 1
    # Rows to skip that would reach into the data were counted from the header's first row.
    if skipped and not (last + skipped < len(rows) and head.is_heading(last + skipped)):
        return first
    return last


def read_header(
    cells: Row, above: Sequence[Row], row: int, noun: str, merged: Mapping[int, str] = {}
) -> Header:
    """`row` counts from 1, and is 0 for none. `merged` has the text of cells merged down to it."""
    names = _completed([cell or merged.get(at, "") for at, cell in enumerate(cells)], above)
    from_above = [new for old, new in zip(cells, names, strict=True) if old.strip() != new.strip()]
    place = f"The column names are in {noun} {row:,}."
    if row == 0:
        place = "The table has no row of column names, so its columns are numbered."
    quotes = []
    if title := [line for line in above if "".join(line).strip()]:
        quotes = [f"Skipped {counted(len(title), noun)} above the data: {shown_rows(title)}."]
    notes = [place, *quotes]
    if from_above:
        notes.append(f"Some names were taken from the rows above: {quoted(from_above)}.")
    return Header(names, from_above, notes, quotes)


def _completed(names: Row, above: Sequence[Row]) -> list[str]:
    """Blank names filled in from the rows just above, where a name merged downwards is kept."""
    names = list(names)
    for row in reversed(above[-2:]):
        filled = [cell.strip() for cell in row if cell.strip()]
        # A title, or a detail such as the date of export.
        if len(filled) < 2 or len(row) < len(names) or _is_comment(row):
            break
        for column, name in enumerate(names):
            if not name.strip() and not is_value(row[column].strip()):
                names[column] = row[column]
    return names


def no_such_header(header_row: int, noun: str) -> ReadError:
    return ReadError(
        f"The column names cannot be in {noun} {header_row:,}, which is empty or past the end. "
        "Choose another on the Data page, or with header_row under [reading] in the settings."
    )
