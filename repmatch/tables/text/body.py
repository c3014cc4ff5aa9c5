"""Tell the rows of data from blank rows and from a footer of totals or notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from repmatch.arrays import Indices, Mask
from repmatch.errors import counted, quoted
from repmatch.settings.reading import Reading
from repmatch.tables.source import Arrow, Row, shortened
from repmatch.tables.text.descriptions import count_descriptions
from repmatch.tables.values.entries import is_number_or_date, mostly_numbers_or_dates

_TOP_ROWS = 200
_TAIL_ROWS = 40
COLUMNS_JUDGED = 60
_SUMMARY = re.compile(
    r"((grand|overall|sub) ?)?(totals?|totale|totaal|totaux|sum|summe|suma|gesamt|insgesamt"
    r"|gesamtergebnis|mean|average|median|std\.? ?dev\.?|count|итого|合计|合計)"
    r"( general| général)?:?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(sd|se|n|min(imum)?|max(imum)?|variance|standard \w+):?", re.IGNORECASE)
_REMARK = re.compile(
    r"(sources?|notes?|quelle|fuente|fonte|nota)\s*:|©|```|[#*]+ |\(\d+ rows?( affected)?\)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Body:
    """Which of the rows below the header are data."""

    rows: Indices
    # How many rows were skipped above and below them, under the keys of `Reading`.
    skipped: dict[str, int]
    notes: list[str]
    # The notes that quote skipped rows.
    quotes: list[str]


def find_body(columns: Sequence[Arrow], names: Row, reading: Reading, in_header: int = 0) -> Body:
    """Set aside blank rows, rows that describe the columns, and the footer.

    The first `in_header` rows are known to be part of the header.
    """
    blank = blank_rows(columns)
    rows = np.flatnonzero(~blank)
    notes, quotes = [], []
    if inner := (int(blank[: rows[-1]].sum()) if len(rows) else 0):
        notes.append(f"Skipped {counted(inner, 'blank row')}.")
    skipped = reading.rows_under_header
    if reading.detect_descriptions and any(names):
        skipped = max(skipped, int((rows < in_header).sum()))
        skipped += count_descriptions(names, _top(columns[:COLUMNS_JUDGED], rows[skipped:]))
    under, rows = np.split(rows, [skipped])
    if len(under):
        shown = shown_rows(_take(columns, under[:3]))
        quotes.append(f"Skipped {counted(len(under), 'row')} under the column names: {shown}.")
    count = reading.footer_rows
    if count is None:
        count = _footer_length(columns, rows)
    rows, footer = np.split(rows, [max(len(rows) - count, 0)])
    if len(footer):
        shown = shown_rows(_take(columns, footer[:3]))
        quotes.append(
            f"Skipped {counted(len(footer), 'row')} of totals or notes at the bottom: {shown}."
        )
    counts = {"rows_under_header": len(under), "footer_rows": len(footer)}
    return Body(rows, counts, notes + quotes, quotes)


def blank_rows(columns: Sequence[Arrow]) -> Mask:
    blank = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        if not blank.any():
            break
        blank &= np.asarray(pc.or_(pc.equal(column, ""), pc.utf8_is_space(column)))
    return blank


def _footer_length(columns: Sequence[Arrow], rows: Indices) -> int:
    last = rows[1:][-_TAIL_ROWS:]
    judged = columns[:COLUMNS_JUDGED]
    head = list(zip(*_take(judged, rows[: min(_TAIL_ROWS, (len(rows) + 1) // 2)]), strict=True))
    worded = [
        c for c, entries in enumerate(head) if all(entries) and not mostly_numbers_or_dates(entries)
    ]
    used = sum(map(any, head))
    gaps = last[np.diff(rows[-_TAIL_ROWS - 1 :]) > 1]
    # A blank row sets a footer apart only if blank rows are not all through the table.
    apart_from = gaps[0] if 0 < len(gaps) <= 4 else np.inf
    count = 0
    for position, row in zip(last[::-1], _take(judged, last[::-1]), strict=True):
        filled = [column for column, cell in enumerate(row) if cell]
        if not filled:
            break
        column, first = filled[0], row[filled[0]]
        apart = position >= apart_from
        if _SUMMARY.fullmatch(first) or (apart and _STATISTIC.fullmatch(first)):
            is_footer = not any(row[other] for other in worded if other != column)
        elif _REMARK.match(first):
            is_footer = len(filled) < used or not any(map(is_number_or_date, row))
        else:
            # Set apart, any short row of words is a note; otherwise only a sentence is.
            is_short = len(filled) < used and not any(map(is_number_or_date, row))
            is_short &= len(filled) == 1 or " " in first
            lacks_name = column > 0 and all(head[0]) and not any(row[c] for c in worded)
            longest = max(len(entry.split()) for entry in head[column])
            is_sentence = len(filled) == 1 and used > 2 and len(first.split()) > longest + 1
            is_footer = is_sentence or (apart and (is_short or lacks_name))
        # An entry that also begins an earlier one is a category, or a row that was cut off.
        if not is_footer or (
            not is_number_or_date(first) and _begins_any(judged[column][:position], first)
        ):
            break
        count += 1
    return count


def _begins_any(entries: Arrow, start: str) -> bool:
    return bool(pc.any(pc.starts_with(entries, start)).as_py())


def _take(columns: Sequence[Arrow], rows: Indices) -> list[Row]:
    return [[column[int(row)].as_py().strip() for column in columns] for row in rows]


def _top(columns: Sequence[Arrow], rows: Indices) -> list[Row]:
    rows = rows[:_TOP_ROWS]
    # The slice spares Arrow from joining all of a long column's chunks.
    cells = (column[: rows.max(initial=0) + 1].take(rows).to_pylist() for column in columns)
    return [[cell.strip() for cell in row] for row in zip(*cells, strict=True)]


def shown_rows(rows: Sequence[Row]) -> str:
    return quoted((shortened(" ".join(row)) for row in rows), 3)


def keep_rows(column: Arrow, rows: Indices) -> Arrow:
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
        return column.slice(rows[0], len(rows))
    return column.take(pa.array(rows))
