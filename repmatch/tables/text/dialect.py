"""Work out how a text file is written: its separator, and the line of its column names."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading
from repmatch.tables.source import check_size
from repmatch.tables.text.header import (
    HEAD_ROWS,
    Header,
    find_header,
    last_row_of_names,
    no_such_header,
    read_header,
)
from repmatch.tables.values.numbers import parse_number

# In order of preference: a comma is the likeliest to be part of an entry.
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "vertical bar", ",": "comma", " ": "space"}
_LONGEST_LINE = 2**24
_HEAD_BYTES = 2**21


@dataclass(frozen=True)
class Record:
    """A row's entries, and the lines it spans, counted from 1."""

    cells: list[str]
    line: int
    last_line: int


@dataclass(frozen=True)
class Dialect:
    separator: str
    names: list[str]
    header_row: int
    first_line: int
    # How many entries a data row usually has, trailing empty ones included.
    usual_width: int
    pads_quotes: bool
    notes: list[str]
    header: Header


def records(
    utf8: bytes, separator: str, ignore_quotes: bool, *, strict: bool = False
) -> Iterator[Record]:
    # The csv module's own limit on an entry, which is process-wide, is below real remarks.
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", errors="replace", newline="\n"),
        delimiter=separator,
        quoting=csv.QUOTE_NONE if ignore_quotes else csv.QUOTE_MINIMAL,
        skipinitialspace=separator == " " or _pads_quotes(utf8, separator),
        strict=strict,
    )
    line = 1
    for cells in reader:
        yield Record(cells, line, reader.line_num)
        line = reader.line_num + 1


def _pads_quotes(utf8: bytes, separator: str) -> bool:
    """Whether the file puts a space between a separator and an opening quotation mark."""
    # The search for one character is many times quicker, and often ends in the first line.
    return utf8.find(f'{separator} "'.encode(), 0, utf8.rfind(b'"', 0, _HEAD_BYTES) + 1) >= 0


def find_dialect(utf8: bytes, reading: Reading) -> Dialect:
    head = _head(utf8, reading.header_row or 0)
    declared = re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', head, re.IGNORECASE)
    if declared:
        head = head[declared.end() - 1 :]
    separator = reading.separator or (declared[1].decode() if declared else None)
    separator = separator or _find_separator(head, reading)
    if separator in '"\r\n\0' or not separator.isascii():
        raise ReadError(f"{separator!r} cannot separate columns. Choose another separator.")
    most = HEAD_ROWS + (reading.header_row or head.count(b"\n#"))
    rows = list(islice(records(head, separator, reading.ignore_quotes), most))
    filled = [row for row in rows if "".join(row.cells).strip()]
    if not filled:
        raise ReadError("The file is empty at its start. Choose one that begins with its table.")
    if reading.header_row is None:
        cells = [row.cells for row in rows]
        if (index := find_header(cells)) is not None:
            index = last_row_of_names(cells, index, reading.rows_under_header)
        header = None if index is None else rows[index]
    else:
        header = next((row for row in filled if row.line == reading.header_row), None)
        if header is None and reading.header_row:
            raise no_such_header(reading.header_row, "line")

    data = [row for row in filled if header is None or row.line > header.line]
    widths = Counter(len(row.cells) for row in data)
    names = header.cells if header else [""] * widths.most_common(1)[0][0]
    usual_width = max(widths, key=lambda w: (widths[w], w == len(names)), default=len(names))
    header_row = header.line if header else 0
    notes = [f"The columns are separated by {SEPARATORS.get(separator, f'“{separator}”')}s."]
    above = [row.cells for row in rows if row.line < header_row]
    found = read_header(names, above, header_row, "line")
    names, notes = found.names, notes + found.notes
    if usual_width == len(names) + 1 and _has_row_names(head, data, separator):
        names = ["", *names]
        notes.append("The first column has no name, as when R writes row names.")
    first_line = header.last_line + 1 if header else filled[0].line
    pads = not reading.ignore_quotes and _pads_quotes(head, separator)
    return Dialect(separator, names, header_row, first_line, usual_width, pads, notes, found)


def _head(utf8: bytes, header_row: int) -> bytes:
    """The first lines, unless one is too long to be worth splitting."""
    start = _HEAD_BYTES + 1000 * header_row
    end = utf8.find(b"\n", start) + 1 or len(utf8)
    if end - start > _HEAD_BYTES:
        check_size(1, max(utf8.count(mark, start, end) for mark in b",;|\t"))
    if end - start > _LONGEST_LINE:
        raise ReadError("The file is not divided into lines. Export the data as CSV again.")
    return utf8[:end]


def _find_separator(head: bytes, reading: Reading) -> str:
    """The separator that gives most rows the same number of entries."""
    head = re.sub(rb"\A(#[ #].*\n)+", b"", head)
    lines = head.decode(errors="replace").split("\n", HEAD_ROWS)[:HEAD_ROWS]
    is_one_column = all(parse_number(line) for line in lines[1:] if line.strip())
    if is_one_column and not any(mark in lines[0] for mark in SEPARATORS):
        return ";" if b"," in head else ","
    agreement, named = {}, {}
    for separator in SEPARATORS:
        sample = islice(records(head, separator, reading.ignore_quotes), HEAD_ROWS)
        rows = [row.cells for row in sample if "".join(row.cells).strip()]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            width, count = widths.most_common(1)[0]
            # R leaves the row names' column out of the header.
            first = next(row for row in rows if len(row) >= max(width - 1, 2))
            agreement[separator] = count / len(rows)
            # The wrong separator cuts through numbers and quoted entries.
            named[separator] = not any(parse_number(c.strip()) or c.count('"') % 2 for c in first)
            if separator == " ":
                is_within_entries = len(rows[0]) == 1 or count < 0.9 * (len(rows) - 1)
            else:
                is_within_entries = len(rows[0]) == 1 and widths.total() < 0.3 * len(rows)
            if is_within_entries:
                del agreement[separator]
    if len(agreement) > 1 and max(agreement[s] for s in agreement if s != " ") >= 0.3:
        agreement.pop(" ", None)
    close = [s for s in agreement if agreement[s] >= 0.8 * max(agreement.values())]
    return max(close, key=lambda s: (named[s], agreement[s]), default=",")


def _has_row_names(head: bytes, data: list[Record], separator: str) -> bool:
    """Whether the one entry too many in each row is a row name, as R's write.table gives."""
    if not any(row.cells[-1].strip() for row in data):
        return False
    # Between commas, the extra entry could as well be half of an unquoted decimal.
    is_quoted = head.split(b"\n", data[0].line)[data[0].line - 1].startswith(b'"')
    return (is_quoted or separator != ",") and len({row.cells[0] for row in data}) == len(data)
