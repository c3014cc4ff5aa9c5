"""Tables as an Excel workbook in which no cell is a formula or a link."""

import io
import math
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from repmatch.design.variables.columns import numbers_of
from repmatch.errors import LimitError

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767
# A workbook is built in memory, at a few hundred bytes a cell.
_MOST_CELLS = 3_000_000
# Excel keeps 15 digits, and its calendar is wrong before March 1900.
_TOO_LONG = 10**15
_FIRST_DAY = pd.Timestamp("1900-03-01")


def excel_obstacle(rows: int, columns: int) -> str | None:
    """Why a table of this shape cannot be written, if it cannot."""
    if rows <= _MOST_ROWS and columns <= _MOST_COLUMNS and rows * columns <= _MOST_CELLS:
        return None
    return f"{rows:,} rows by {columns:,} columns is too large for an Excel file. Use CSV."


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. The names must be valid for sheets, and so never a user's text."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # The prefix keeps text as text even when the cell is edited.
        styles = {
            "heading": book.add_format({"bold": True, "bottom": 1, "quote_prefix": True}),
            "text": book.add_format({"quote_prefix": True}),
            "long": book.add_format({"num_format": "0"}),
            "day": book.add_format({"num_format": "yyyy-mm-dd"}),
            "moment": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, table in tables.items():
            if obstacle := excel_obstacle(*table.shape):
                raise LimitError(obstacle)
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, (heading, column) in enumerate(table.items()):
                cells = _cells(column)
                texts = [str(heading), *(str(cell)[:100] for cell in cells[:100])]
                sheet.set_column(place, place, 2 + min(max(map(len, texts)), 100))
                _write_text(sheet, 0, place, str(heading), styles["heading"])
                for row, cell in enumerate(cells, 1):
                    _write(sheet, row, place, cell, styles)
    return buffer.getvalue()


def _cells(column: pd.Series) -> list[Any]:
    if str(column.dtype).lower() == "float32":
        column = pd.Series(numbers_of(column))
    cells = column.astype(object).where(column.notna(), None).tolist()
    if any(isinstance(cell, Integral) and abs(int(cell)) >= _TOO_LONG for cell in cells):
        return [None if cell is None else str(cell) for cell in cells]
    return cells


def _write(sheet: Any, row: int, place: int, cell: Any, styles: Mapping[str, Any]) -> None:
    if cell is None:
        return
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, place, bool(cell))
    elif isinstance(cell, Real | Decimal) and math.isfinite(cell):
        long = isinstance(cell, Integral) and abs(int(cell)) >= 10**10
        sheet.write_number(row, place, float(cell), styles["long"] if long else None)
    elif isinstance(cell, date) and (when := pd.Timestamp(cell).tz_localize(None)) >= _FIRST_DAY:
        sheet.write_datetime(
            row, place, when, styles["day" if when == when.normalize() else "moment"]
        )
    else:
        _write_text(sheet, row, place, str(cell), styles["text"])


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any) -> None:
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(
            f"Row {row:,} of column {place + 1:,} has more text than an Excel cell holds. Use CSV."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and write it unescaped.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)
