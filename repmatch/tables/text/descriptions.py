"""Recognise rows under the column names that describe the columns: wordings, units or tags."""

import re
from collections.abc import Sequence

from repmatch.tables.source import Row
from repmatch.tables.values.entries import is_value, mostly_numbers_or_dates
from repmatch.tables.values.words import is_na_among_numbers

_MOST_DESCRIPTIONS = 3
_FEWEST_CATEGORISED = 10
_QUALTRICS_TAG = re.compile(r"""\{["']*ImportId["']*:""")
_QUESTION_NUMBER = re.compile(r"Q(ID)?\d")
_NO_ANSWER = re.compile(
    r"\W*|(refus|declin|unk|miss|pend|skip|withdr|lost|not |no |do.?n.?t |prefer ).*|none|dk|nd",
    re.IGNORECASE,
)


def count_descriptions(names: Row, rows: Sequence[Row]) -> int:
    """How many of the first rows under the names are not data."""
    for index, row in enumerate(rows[:_MOST_DESCRIPTIONS]):
        # Qualtrics ends its header with a row of tags.
        if 2 * sum(bool(_QUALTRICS_TAG.match(cell)) for cell in row) > sum(map(bool, row)):
            return index + 1
    count = 0
    while count < min(_MOST_DESCRIPTIONS, len(rows) - 1) and _describes(names, *rows[count:]):
        count += 1
    return count


def _describes(names: Row, row: Row, *below: Row) -> bool:
    """Whether the row is out of place in two columns or more, and at home in none."""
    # A rule under the names, or a dash for each column that has no unit.
    if sum(map(bool, row)) > 1 and not "".join(row).strip("-–=:"):
        return True
    echoes, over_numbers, over_categories = 0, set(), set()
    is_at_home = False
    for name, cell, entries in zip(names, row, zip(*below, strict=True), strict=False):
        if not cell or is_na_among_numbers(cell):
            continue
        present = [entry for entry in entries if entry]
        if is_value(cell) or cell in present:
            is_at_home = True
        elif _NO_ANSWER.fullmatch(cell):
            continue
        elif mostly_numbers_or_dates(present):
            over_numbers.add(cell)
            echoes += _letters(cell) == _letters(name)
        elif len(present) >= max(_FEWEST_CATEGORISED, 4 * len(set(present))):
            over_categories.add(cell)
    # As "Start Date" under StartDate. A survey's wording may then be anything, even a number.
    if echoes >= 2:
        return True
    is_survey = any("?" in cell for cell in row) or any(map(_QUESTION_NUMBER.match, names))
    misfits = over_numbers | over_categories
    return not is_at_home and len(misfits) >= 2 and (bool(over_numbers) or is_survey)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()
