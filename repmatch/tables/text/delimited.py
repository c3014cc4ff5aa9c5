"""Read CSV and other delimited text into columns of text."""

import codecs
import csv
import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from repmatch.arrays import Indices
from repmatch.errors import ReadError, counted
from repmatch.settings.reading import Reading
from repmatch.tables.questions import Answer, FileQuestionError, Question
from repmatch.tables.source import Arrow, RawColumn, Source, check_size
from repmatch.tables.text.body import find_body, keep_rows
from repmatch.tables.text.dialect import Dialect, find_dialect, records
from repmatch.tables.text.encoding import decode

_BATCH_CELLS = 2**19
_BLOCK_BYTES = 2**22


@dataclass(frozen=True)
class _Ragged:
    line: int
    entries: int
    overflows: bool


@dataclass(frozen=True)
class _Grid:
    columns: list[Arrow]
    ragged: dict[int, _Ragged] = field(default_factory=dict)
    spanning_rows: int = 0


def read_delimited(content: bytes, reading: Reading) -> Source:
    decoded = decode(content, reading.encoding)
    utf8 = decoded.utf8
    dialect = find_dialect(utf8, reading)
    start = 0
    for _ in range(dialect.first_line - 1):
        start = utf8.find(b"\n", start) + 1 or len(utf8)
    is_ended = start == len(utf8) or utf8.endswith(b"\n")
    lines = utf8.count(b"\n", start) + (not is_ended)
    check_size(lines, max(len(dialect.names), dialect.usual_width))
    notes = [decoded.note, *dialect.notes]
    detected = {
        "encoding": decoded.encoding,
        "separator": dialect.separator,
        "header_row": dialect.header_row,
    }
    grid = _read_full_rows(utf8, start, lines, dialect, reading)
    grid = grid or _read_line_by_line(utf8, start, dialect, reading)
    body = find_body(grid.columns, dialect.names, reading)
    unended = None if is_ended else dialect.first_line + lines - 1
    rows, ragged_notes = _settle_ragged(body.rows, grid, dialect, reading, unended)
    notes += [*body.notes, *ragged_notes]
    if grid.spanning_rows:
        notes.append(
            f"Quoted entries run over several lines in {counted(grid.spanning_rows, 'row')}."
        )
    columns = [
        RawColumn(
            name, keep_rows(column, rows), is_named_from_above=name in dialect.header.from_above
        )
        for name, column in zip(dialect.names, grid.columns, strict=True)
    ]
    quotes = dialect.header.quotes + body.quotes
    return Source(columns, notes, detected | body.skipped, skipped_text=quotes)


def _read_full_rows(
    utf8: bytes, start: int, lines: int, dialect: Dialect, reading: Reading
) -> _Grid | None:
    """Split the lines from the byte `start` on with Arrow; None unless each is one full row.

    Arrow neither numbers the lines that it cannot fit nor minds a quotation mark left open.
    """
    has_quotes = not reading.ignore_quotes and utf8.find(b'"', start) >= 0
    ends_in_quotes = has_quotes and utf8.count(b'"', utf8.rfind(b"\n", 0, -1) + 1) % 2
    is_spaced = dialect.separator == " " or dialect.pads_quotes
    # Arrow would drop a byte-order mark that happens to begin the data.
    if ends_in_quotes or is_spaced or utf8.startswith(codecs.BOM_UTF8, start):
        return None
    names = [str(index) for index in range(len(dialect.names))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(utf8)[start:]),
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=dialect.separator,
                quote_char='"' if has_quotes else False,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return _Grid(table.columns) if table.num_rows == lines else None


def _read_line_by_line(utf8: bytes, start: int, dialect: Dialect, reading: Reading) -> _Grid:
    """Fit every row to the header's width, and record those that did not have it."""
    body, width = utf8[start:], len(dialect.names)
    named = max(
        (index + 1 for index, name in enumerate(dialect.names) if name.strip()), default=width
    )
    chunks: list[list[Arrow]] = [[] for _ in range(width)]
    batch: list[list[str]] = []
    ragged, spanning, row = {}, [], -1

    def flush() -> None:
        for chunk, entries in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(entries, pa.string()))
        batch.clear()

    for row, record in enumerate(records(body, dialect.separator, reading.ignore_quotes)):
        cells = record.cells
        if record.last_line > record.line:
            spanning.append((record.line, record.last_line))
        if len(cells) != width:
            overflows = bool("".join(cells[width:]).strip())
            # A trailing separator is harmless only as the file's habit: alone, it marks a shift.
            habitual = len(cells) == dialect.usual_width or dialect.separator == " "
            if overflows or len(cells) < named or not habitual:
                ragged[row] = _Ragged(record.line + dialect.first_line - 1, len(cells), overflows)
            cells = cells[:width] + [""] * (width - len(cells))
        batch.append(cells)
        if len(batch) * width >= _BATCH_CELLS:
            flush()
    flush()
    may_be_open = row >= 0 and not reading.ignore_quotes
    if may_be_open and (line := _unclosed_quote(body, spanning, record.line, dialect)):
        raise _quote_refusal(line + dialect.first_line - 1, utf8, body, dialect, reading)
    return _Grid([pa.chunked_array(chunk, pa.string()) for chunk in chunks], ragged, len(spanning))


def _unclosed_quote(
    body: bytes, spanning: list[tuple[int, int]], last_row_line: int, dialect: Dialect
) -> int | None:
    """A stray quotation mark swallows the rows after it, so rows that span lines must be exact."""
    starts = [0, *(match.end() for match in re.finditer(b"\n", body)), len(body)]
    if body.count(b'"', starts[last_row_line - 1]) % 2:
        spanning = [*spanning, (last_row_line, len(starts) - 1)]
    for first, last in spanning:
        try:
            list(
                records(
                    body[starts[first - 1] : starts[last]], dialect.separator, False, strict=True
                )
            )
        except csv.Error:
            return first
    return None


def _quote_refusal(
    line: int, utf8: bytes, body: bytes, dialect: Dialect, reading: Reading
) -> ReadError:
    problem = (
        f"A quotation mark in line {line:,} is never closed: "
        "either the file is cut off (truncated), or the mark is part of an entry."
    )
    width = max(len(dialect.names), dialect.usual_width)
    needs_quotes = find_dialect(utf8, reading.changed(ignore_quotes=True)).names != dialect.names
    if needs_quotes or any(len(r.cells) > width for r in records(body, dialect.separator, True)):
        return ReadError(f"{problem} Save the file again, or delete the mark in a text editor.")
    answer = Answer("Read quotation marks as ordinary text", "ignore_quotes", True)
    return FileQuestionError(Question(problem, (answer,)))


def _settle_ragged(
    rows: Indices, grid: _Grid, dialect: Dialect, reading: Reading, unended: int | None
) -> tuple[Indices, list[str]]:
    """The rows to keep. `unended` is the last line's number, if it has no line end."""
    is_ragged = np.isin(rows, list(grid.ragged))
    ragged = [grid.ragged[row] for row in rows[is_ragged].tolist()]
    if not ragged:
        return rows, []
    width = len(dialect.names)
    if reading.ragged_rows == "skip":
        return rows[~is_ragged], [f"Left out {_describe(ragged, width)}."]
    too_long = [row for row in ragged if row.overflows]
    if reading.ragged_rows == "pad" and not too_long:
        return rows, [f"Kept {_describe(ragged, width)}. Absent entries are missing."]
    problem = f"The file has {_describe(too_long if reading.ragged_rows else ragged, width)}."
    if ragged[-1].line == unended and ragged[-1].entries < width:
        problem += " It seems to be cut off (truncated), so it is best saved or downloaded again."
    elif too_long and len(ragged) == len(rows):
        problem += (
            " Check the separator and the line of the column names on the Data page, or separator "
            "and header_row under [reading] in the settings. If both are right, entries hold the "
            "separator or a name is absent: correct the file, or export it with another separator."
        )
    else:
        problem += " Entries there may be in the wrong columns, so it is best to correct the file."
    answers = []
    if len(ragged) < len(rows):
        answers.append(Answer("Leave these rows out", "ragged_rows", "skip"))
    if not too_long:
        answers.append(Answer("Keep them, with absent entries as missing", "ragged_rows", "pad"))
    raise FileQuestionError(Question(problem, tuple(answers))) if answers else ReadError(problem)


def _describe(ragged: list[_Ragged], width: int) -> str:
    lines = ", ".join(f"line {row.line} has {row.entries:,}" for row in ragged[:5])
    more = f", and {len(ragged) - 5:,} more" if len(ragged) > 5 else ""
    return f"{counted(len(ragged), 'row')} without the header's {width:,} entries ({lines}{more})"
