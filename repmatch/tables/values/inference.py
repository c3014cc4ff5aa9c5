"""Decide what a column of text holds: numbers, dates, true and false, or words."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from repmatch.arrays import Floats, Mask
from repmatch.errors import quoted
from repmatch.settings.reading import ColumnReading, DecimalMark
from repmatch.tables.questions import Answer, Question
from repmatch.tables.source import RawColumn, shortened
from repmatch.tables.values import words
from repmatch.tables.values.bare_numbers import parse_bare_numbers
from repmatch.tables.values.codes import may_merge_codes, merged_codes
from repmatch.tables.values.dates import is_date, parse_dates, swapped
from repmatch.tables.values.entries import (
    Column,
    Entries,
    as_free_text,
    as_words,
    is_free_text,
    missing_note,
)
from repmatch.tables.values.numbers import (
    MOST_DIGITS,
    Numbers,
    number_text,
    parse_number,
    parse_numbers,
)

# With this many distinct values or fewer, numbers are as usable as categories.
FEW_VALUES = 12
_SAMPLE = 300
_TOO_LONG = re.compile(rf"-?[0-9]{{{MOST_DIGITS + 1},}}(\.0+)?")
_RANGE = re.compile(r"\d+ ?(\+|([-–]|to) ?\d+|(or|and) \w+)|(>=?|≥) ?\d+")
_AS_NUMBERS = Answer("Read as numbers", "type", "number")
_AS_TEXT = Answer("Keep the column as text", "type", "text")


def read_entries(raw: RawColumn, choice: ColumnReading, hints: Mapping[str, DecimalMark]) -> Column:
    text = pa.chunked_array([raw.values]) if isinstance(raw.values, pa.Array) else raw.values
    text = text.fill_null("") if text.null_count else text
    may_be_bare = choice.type in (None, "number") and choice.na_is_missing is not False
    if (
        may_be_bare
        and not raw.number_cells
        and (bare := parse_bare_numbers(text, choice.decimal, hints))
    ):
        numbers, absent = bare
        may_be_codes = not choice.type and may_merge_codes(text, numbers.values)
        codes = _asking_about_codes(raw.name, Entries(text), choice) if may_be_codes else None
        return _with_evidence(codes or Column(numbers.values, missing_note(absent)), numbers)
    if choice == ColumnReading() and is_free_text(text):
        return as_free_text(text)
    entries = Entries(text)
    column = None
    # Dates come first, or one stray number among them would make them all strays.
    if choice.type in (None, "date"):
        column = _as_dates(raw.name, entries, choice)
    if choice.type in (None, "number"):
        column = column or _as_numbers(raw, entries, choice, hints)
    return column or as_words(entries, choice)


def _with_evidence(column: Column, numbers: Numbers) -> Column:
    notes = column.notes if column.question else numbers.notes + column.notes
    return replace(column, notes=notes, proven=numbers.proven, doubtful=numbers.doubtful)


def _absent(entries: Entries, choice: ColumnReading) -> Mask:
    """Which entries are missing, if the column holds numbers or dates."""
    usual = choice.na_is_missing is not False
    return np.array(
        [
            not entry or entry in choice.missing or (usual and words.is_na_among_numbers(entry))
            for entry in entries.trimmed
        ],
        dtype=bool,
    )


def _sample(entries: Entries) -> list[str]:
    return entries.trimmed[:: 1 + len(entries.trimmed) // _SAMPLE]


def _as_numbers(
    raw: RawColumn, entries: Entries, choice: ColumnReading, hints: Mapping[str, DecimalMark]
) -> Column | None:
    if not choice.type and not any(map(parse_number, _sample(entries))):
        return None
    absent = _absent(entries, choice)
    present = [entry for entry, gone in zip(entries.trimmed, absent, strict=True) if not gone]
    if not choice.type and (codes := _as_codes(raw.name, present, entries, choice)):
        return codes
    numbers = parse_numbers(present, choice.decimal, hints, set(raw.number_cells))
    values = np.full(len(absent), np.nan)
    values[~absent] = numbers.values
    stray = np.isnan(values) & ~absent
    if not choice.type and not choice.strays_as_missing:
        if not _mostly(~np.isnan(values), stray, entries):
            return None
        if _are_categories(values, stray, entries):
            return None
    elif not choice.type and np.isnan(values).all():
        return None
    if not choice.type and (codes := _asking_about_codes(raw.name, entries, choice)):
        column = codes
    elif numbers.unsettled:
        column = _asking(entries, _mark_question(raw.name, numbers.unsettled))
    else:
        column = _finish(raw.name, "number", values, absent, stray, entries, choice)
    return _with_evidence(column, numbers)


def _as_codes(
    name: str, present: list[str], entries: Entries, choice: ColumnReading
) -> Column | None:
    """Digits that would lose something as numbers: leading zeros, or digits past the 15th."""
    digits = [entry for entry in present if entry.isascii() and entry.isdigit()]
    padded = [entry for entry in digits if entry[0] == "0" and entry.strip("0")]
    long = any(map(_TOO_LONG.fullmatch, present))
    others = set(present).difference(digits)
    if not long and (not padded or any(re.search(r"^-|\d[.,]\d", entry) for entry in others)):
        return None
    widths = {len(entry) for entry in digits}
    # Many values from 00 to 99 could as well be ages as codes.
    is_id = len(widths) == 1 and (widths != {2} or len(digits) <= FEW_VALUES)
    if long and any(re.search(r"[.,]\d*[1-9]", entry) for entry in others):
        return None
    if long or (is_id and not choice.strays_as_missing):
        note = "the digits were kept as text, since leading zeros or great length mark an id"
        column = as_words(entries, choice)
        return replace(column, notes=(note, *column.notes))
    if choice.strays_as_missing or len(others) > len(digits):
        return None
    problem = (
        f"Some entries of the column “{name}” have leading zeros, such as {quoted(padded, 3)}, "
        "so they could be numbers or codes."
    )
    return _asking(entries, Question(problem, (_AS_NUMBERS, _AS_TEXT)))


def _asking_about_codes(name: str, entries: Entries, choice: ColumnReading) -> Column | None:
    present = ["" if entry in choice.missing else entry for entry in entries.trimmed]
    if not (pair := merged_codes(name, present, entries.counts)):
        return None
    problem = (
        f"The column “{name}” has both “{pair[0]}” and “{pair[1]}”. As codes these differ, "
        "but as numbers they are the same."
    )
    as_codes = Answer("Keep them apart, as codes", "type", "text")
    return _asking(entries, Question(problem, (as_codes, _AS_NUMBERS)))


def _mostly(valid: Mask, stray: Mask, entries: Entries) -> bool:
    """Whether most rows are valid, or most of many distinct entries are (as beside "<0.1")."""
    by_rows = entries.counts[valid].sum() >= max(entries.counts[stray].sum(), 1)
    return bool(by_rows or valid.sum() > max(FEW_VALUES, 2 * stray.sum()))


def _are_categories(values: Floats, stray: Mask, entries: Entries) -> bool:
    """Whether a few whole numbers and other entries make a scale: 0, 1, 2, 3+ or K, 1, 2, 3."""
    numbers = values[~np.isnan(values)]
    if not stray.any() or len(numbers) + stray.sum() > FEW_VALUES:
        return False
    are_ranges = all(_RANGE.fullmatch(entries.trimmed[index]) for index in np.flatnonzero(stray))
    are_common = entries.counts[stray].min() > max(FEW_VALUES, len(entries.text) / 10)
    return bool((numbers == np.floor(numbers)).all() and (are_ranges or are_common))


def _mark_question(name: str, entry: str) -> Question:
    number = parse_number(entry)
    assert number and number.with_point is not None and number.with_comma is not None  # noqa: PT018
    return Question(
        f"The column “{name}” has entries such as “{entry}”, and the file does not show whether "
        "that mark separates thousands or decimals.",
        (
            Answer(f"Read “{entry}” as {number_text(number.with_point)}", "decimal", "."),
            Answer(f"Read “{entry}” as {number_text(number.with_comma)}", "decimal", ","),
        ),
    )


def _as_dates(name: str, entries: Entries, choice: ColumnReading) -> Column | None:
    if not choice.type and not any(map(is_date, _sample(entries))):
        return None
    absent = _absent(entries, choice)
    present = ["" if gone else entry for entry, gone in zip(entries.trimmed, absent, strict=True)]
    dates = parse_dates(present, choice)
    stray = np.isnat(dates.values) & ~absent
    if not choice.type and not _mostly(~np.isnat(dates.values), stray, entries):
        return None
    if dates.unsettled:
        problem = (
            f"The column “{name}” has dates such as “{dates.unsettled}”, and does not settle "
            "whether the day or the month comes first."
        )
        answers = (
            Answer("Day first", "day_first", True),
            Answer("Month first", "day_first", False),
        )
        return _asking(entries, Question(problem, answers))
    if dates.converted and choice.swap_day_month is None:
        return _asking(entries, _swap_question(name, dates.converted))
    column = _finish(name, "date", dates.values, absent, stray, entries, choice)
    if column.question:
        return column
    return replace(column, notes=dates.notes + column.notes, half_converted=bool(dates.converted))


def _swap_question(name: str, moment: datetime) -> Question:
    stored, meant = (f"{date.day} {date:%B %Y}" for date in (moment, swapped(moment)))
    return Question(
        f"In the column “{name}”, days up to the 12th are stored as dates and later days as text. "
        "That happens when a spreadsheet mistakes the day for the month, so "
        f"{stored} was probably typed as {meant}.",
        (
            Answer("Swap day and month back", "swap_day_month", True),
            Answer("Keep the dates as stored", "swap_day_month", False),
        ),
    )


def _finish(
    name: str,
    kind: str,
    values: NDArray[Any],
    absent: Mask,
    stray: Mask,
    entries: Entries,
    choice: ColumnReading,
) -> Column:
    """The values row by row, or the question of what to do with stray entries."""
    notes = missing_note([entries.trimmed[index] for index in np.flatnonzero(absent)])
    if stray.any():
        rows = np.flatnonzero(stray[entries.codes])
        shown = quoted(shortened(entries.trimmed[index]) for index in np.flatnonzero(stray))
        strays = "1 entry" if len(rows) == 1 else f"{len(rows):,} entries"
        if not choice.strays_as_missing:
            problem = (
                f"The column “{name}” holds {kind}s, apart from {strays}: {shown} "
                f"(first in data row {rows[0] + 1:,})."
            )
            as_missing = Answer("Treat them as missing", "strays_as_missing", True)
            column = _asking(entries, Question(problem, (as_missing, _AS_TEXT)))
            return replace(column, stray_on_top=rows[-1] == 0)
        notes += (f"{strays} that could not be read as a {kind} became missing ({shown})",)
    return Column(values[entries.codes], notes)


def _asking(entries: Entries, question: Question) -> Column:
    """Until the question is answered, the column stays as it was typed."""
    typed = [entry if entry and entry not in words.NA_WORDS else None for entry in entries.trimmed]
    return Column(entries.spelled(typed), question=question)
