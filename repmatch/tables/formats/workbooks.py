"""Read a sheet of an Excel or OpenDocument workbook."""

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import pyarrow as pa
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading
from repmatch.tables.formats.detection import password_protected
from repmatch.tables.source import RawColumn, Source, check_size, choice_note, require_listed
from repmatch.tables.text.body import find_body
from repmatch.tables.text.header import (
    HEAD_ROWS,
    find_header,
    last_row_of_names,
    no_such_header,
    read_header,
)
from repmatch.tables.values.numbers import number_text

# A shorter sheet is passed over, as notes or a codebook, if a longer one follows.
_FEW_ROWS = 20
_TALLEST_HEADER = 4

_Range = tuple[tuple[int, int], tuple[int, int]]


def read_workbook(content: bytes, reading: Reading) -> Source:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError as error:
        raise password_protected("workbook") from error
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [sheet.name for sheet in sheets]
    sheet = _choose_sheet(book, names, reading.table)
    if sheet.end is None:
        raise ReadError(f"The sheet “{sheet.name}” is empty. Choose a sheet that holds the data.")
    check_size(sheet.end[0], sheet.end[1] + 1)
    rows = sheet.to_python(skip_empty_area=False)

    head = [[_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    header_row = reading.header_row
    if header_row is None:
        header_row = _find_header_row(sheet, head, reading)
    elif header_row and (header_row > len(rows) or set(rows[header_row - 1]) == {""}):
        raise no_such_header(header_row, "row")
    header = list(map(_text, rows[header_row - 1])) if header_row else [""] * len(rows[0])
    above, merged = head[: max(header_row - 1, 0)], _merged_through(sheet, header_row - 1)
    tops = {left: _text(rows[top][left]) for (top, left), _ in merged}
    found = read_header(header, above, header_row, "row", tops)
    titles, higher = found.names, found.from_above
    notes = [choice_note(sheet.name, names, "sheet"), *found.notes]
    if _fill_merged(sheet, rows, header_row):
        notes.append("A cell merged over several rows gives its value to each of them.")

    cells = list(zip(*rows[header_row:], strict=True)) or [()] * len(header)
    texts = [pa.array(map(_text, column), pa.string()) for column in cells]
    body = find_body(
        texts, titles, reading, _last_merged_row(sheet, header_row - 1) + 1 - header_row
    )
    kept = body.rows.tolist()
    columns = [
        replace(_column(name, [column[row] for row in kept]), is_named_from_above=name in higher)
        for name, column in zip(titles, cells, strict=True)
    ]
    detected = {"table": sheet.name, "header_row": header_row} | body.skipped
    return Source(columns, notes + body.notes, detected, names, found.quotes + body.quotes)


def _choose_sheet(book: CalamineWorkbook, names: list[str], chosen: str | None) -> CalamineSheet:
    """The sheet asked for, or else the first that holds a table and not just notes."""
    if chosen is not None:
        require_listed(chosen, names, "sheet", "table")
        return book.get_sheet_by_name(chosen)
    fallback = None
    for sheet in map(book.get_sheet_by_name, names):
        if sheet.height > _FEW_ROWS and sheet.width > 1:
            return sheet
        if fallback is None or _extent(sheet) > _extent(fallback):
            fallback = sheet
    if fallback is None:
        raise ReadError("The workbook has no sheet of cells. Choose one that holds the data.")
    return fallback


def _extent(sheet: CalamineSheet) -> int:
    return min(sheet.height, sheet.width, 2)


def _find_header_row(sheet: CalamineSheet, head: list[list[str]], reading: Reading) -> int:
    """Counted from 1; 0 if there is none."""
    head = [row[sheet.start[1] if sheet.start else 0 :] for row in head]
    if (index := find_header(head)) is None:
        return 0
    last = _last_merged_row(sheet, index)
    has_groups = any(
        left < right and index <= bottom < last
        for (_, left), (bottom, right) in sheet.merged_cell_ranges or ()
    )
    return last_row_of_names(head, index, reading.rows_under_header, last if has_groups else 0) + 1


def _merged_through(sheet: CalamineSheet, row: int) -> list[_Range]:
    """The cells that are merged over this row and a few others, as a header's are."""
    last_row, last_column = sheet.end or (0, 0)
    return [
        ((top, left), (min(bottom, last_row), right))
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        if top <= row <= bottom and 0 < bottom - top < _TALLEST_HEADER and left <= last_column
    ]


def _last_merged_row(sheet: CalamineSheet, row: int) -> int:
    return max((bottom for _, (bottom, _) in _merged_through(sheet, row)), default=row)


def _fill_merged(sheet: CalamineSheet, rows: list[list[Any]], first_row: int) -> bool:
    filled = False
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and first_row <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left], filled = rows[top][left], True
    return filled


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return number_text(cell) if isinstance(cell, float) else str(cell)


def _column(name: str, cells: Sequence[Any]) -> RawColumn:
    """Cells of one kind keep their type; mixed ones go the way of text."""
    kinds = {type(cell) for cell in cells if cell != ""}
    if kinds <= {int, float}:
        return RawColumn(
            name, pa.array([None if c == "" else float(c) for c in cells], pa.float64())
        )
    if kinds <= {date, datetime}:
        moments = [
            datetime(c.year, c.month, c.day) if type(c) is date else c or None for c in cells
        ]
        return RawColumn(name, pa.array(moments, pa.timestamp("us")))
    number_cells = sorted({_text(cell) for cell in cells if type(cell) in (int, float)})
    return RawColumn(name, pa.array(map(_text, cells), pa.string()), number_cells=number_cells)
