"""Read a file that replaces another, with the earlier choices that still apply to it."""

from collections.abc import Iterator
from contextlib import suppress

from repmatch.errors import ReadError
from repmatch.settings.reading import ColumnReading, Reading
from repmatch.tables.reader import Table, parse_table

_PLACES = ("member", "table")
_MOST_SHEETS_TRIED = 12


def parse_corrected(content: bytes, name: str, previous: Table) -> Table:
    """A new version of the same file.

    The correction may have removed the very title or footer that a choice was there to skip, so
    a choice about the whole file stays only if it finds the same columns and skips the same text.
    """
    return _parse_like(content, name, previous.reading, previous)


def parse_successor(content: bytes, name: str, previous: Table) -> Table:
    """Another file. Where its table is and what its columns mean carry over, but not how the old
    file spelt them."""
    reading = previous.reading.changed(
        encoding=None,
        separator=None,
        decimal=None,
        ragged_rows=None,
        ignore_quotes=False,
        columns={},
    )
    for column, choices in previous.reading.columns.items():
        reading = reading.changed_column(column, **dict(meaning_of(choices)))
    return _parse_like(content, name, reading, previous)


def meaning_of(choices: ColumnReading) -> ColumnReading:
    """Without how one file spells the column's numbers and dates."""
    return choices.changed(decimal=None, day_first=None, swap_day_month=None)


def _parse_like(content: bytes, name: str, reading: Reading, previous: Table) -> Table:
    known = set(previous.frame.columns)

    def shared(table: Table) -> int:
        return len(known.intersection(table.frame.columns))

    plain = Reading(columns=reading.columns)
    tried: list[Reading] = []
    tables: list[Table] = []

    def attempts() -> Iterator[Reading]:
        # A sheet that was read because it came first may no longer come first.
        places = {key: getattr(reading, key) or previous.detected.get(key) for key in _PLACES}
        several = len(previous.tables) > 1 or len(previous.members) > 1
        for chosen in (reading.changed(**places) if several else reading, reading):
            yield from _ever_plainer(chosen)
        yield plain
        if tables and 2 * max(map(shared, tables)) < len(known):
            for sheet in tables[-1].tables[:_MOST_SHEETS_TRIED]:
                yield from _ever_plainer(reading.changed(member=None, table=sheet))
            for member in tables[-1].members[:_MOST_SHEETS_TRIED]:
                yield from _ever_plainer(reading.changed(member=member, table=None))

    for attempt in attempts():
        if attempt in tried:
            continue
        tried.append(attempt)
        with suppress(ReadError):
            table = parse_table(content, name, attempt)
            skips_rows = attempt.footer_rows or attempt.rows_under_header
            if skips_rows and table.skipped_text != previous.skipped_text:
                continue
            if shared(table) == len(known):
                return table
            tables.append(table)
    best = max(tables, key=shared, default=None)
    return best if best is not None and shared(best) else parse_table(content, name, plain)


def _ever_plainer(reading: Reading) -> Iterator[Reading]:
    yield reading
    rows_kept = reading.changed(footer_rows=None)
    if reading.rows_under_header:
        rows_kept = rows_kept.changed(rows_under_header=0, detect_descriptions=True)
    yield rows_kept
    yield Reading(member=reading.member, table=reading.table, columns=reading.columns)
