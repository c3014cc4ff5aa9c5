"""Read a file that replaces another, with the earlier choices that still apply to it."""

from contextlib import suppress

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading
from repmatch.tables.reader import Table, parse_table


def parse_corrected(content: bytes, name: str, previous: Table) -> Table:
    """A new version of the same file.

    The correction may have removed the very title or footer that a choice was there to skip, so
    a choice about the whole file stays only if it finds the same columns and skips the same text.
    """
    reading = previous.reading
    rows_kept = reading.changed(footer_rows=None)
    if reading.rows_under_header:
        rows_kept = rows_kept.changed(rows_under_header=0, detect_descriptions=True)
    same_sheet = Reading(member=reading.member, table=reading.table, columns=reading.columns)
    attempts = [reading, rows_kept, same_sheet, Reading(columns=reading.columns)]
    known = set(previous.frame.columns)
    tables = []
    for index, attempt in enumerate(attempts):
        if attempt in attempts[:index]:
            continue
        with suppress(ReadError):
            table = parse_table(content, name, attempt)
            skips_rows = attempt.footer_rows or attempt.rows_under_header
            if skips_rows and _skipped(table) != _skipped(previous):
                continue
            if known <= set(table.frame.columns):
                return table
            tables.append(table)
    if not tables:
        return parse_table(content, name, same_sheet)
    return max(tables, key=lambda table: len(known.intersection(table.frame.columns)))


def parse_successor(content: bytes, name: str, previous: Table) -> Table:
    """Another file. What its columns mean carries over; how the old file spelt them does not."""
    reading = Reading(columns=previous.reading.columns)
    for column in previous.reading.columns:
        reading = reading.changed_column(column, decimal=None, day_first=None, swap_day_month=None)
    return parse_table(content, name, reading)


def _skipped(table: Table) -> list[str]:
    return [note for note in table.notes if note.startswith("Skipped") and "“" in note]
