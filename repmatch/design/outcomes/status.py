"""Which values of a status column are the event, censoring and competing events."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from repmatch.column_names import meaning_of_yes
from repmatch.design.variables.binning import MISSING, with_missing_category
from repmatch.design.variables.columns import Categories, categories_of
from repmatch.design.variables.events import affirmative, leaning, plain
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings.survival import SurvivalSettings

MOST_STATUSES = 30

_CENSORING = re.compile(
    r"(?!un|no)(.*censor.*|alive.*|surviv(ed|or|ing)|event free|lost.*|ltfu)|no event"
)


@dataclass(frozen=True)
class Roles:
    """`guessed` is true if convention alone, and no setting or word, says which is the event."""

    event: str
    censored: tuple[str, ...]
    competing: tuple[str, ...]
    guessed: bool


def statuses_of(column: pd.Series) -> Categories:
    """The values of a status column. A blank is one too, since it often stands for no event."""
    found = categories_of(column)
    if len(found.labels) > MOST_STATUSES:
        raise DataError(
            f"The status “{column.name}” has {len(found.labels):,} different values. Choose the "
            "column that says how each unit's follow-up ended, such as 1 for the event and 0 for "
            "censoring."
        )
    if not found.labels:
        raise DataError(f"The status “{column.name}” is missing in every row. Choose another.")
    return with_missing_category(found)


def roles_of(labels: Sequence[str], choice: SurvivalSettings) -> Roles:
    """Settings come first, then what the values say. What neither settles is asked."""
    status, values = choice.status, [label for label in labels if label != MISSING]
    event = None if choice.event is None else _find(choice.event, values, status)
    guessed = False
    if choice.censored is not None:
        censored = [_find(label, labels, status) for label in choice.censored]
    elif event is not None and len(values) == 2:
        censored = [label for label in values if label != event]
    else:
        censored, guessed = _censoring(labels, status, event)
    if event in censored:
        raise SettingsError(
            f"“{event}” in the status “{status}” is both the event and censoring. Make it one."
        )
    events = [label for label in values if label not in censored]
    if not events:
        raise DataError(
            f"Every unit is censored by the status “{status}”, so there is no event to compare. "
            "Check which of its values is the event, or choose another outcome."
        )
    if event is None:
        if len(events) > 1 and "1" not in events:
            raise _question(status, values, "is the event", "event")
        event, guessed = "1" if len(events) > 1 else events[0], guessed or len(events) > 1
    competing = tuple(label for label in events if label != event)
    return Roles(event, tuple(censored), competing, guessed)


def _censoring(labels: Sequence[str], status: str, event: str | None) -> tuple[list[str], bool]:
    """The values that mean censoring, and whether that is a guess."""
    values = [label for label in labels if label != MISSING]
    others = [label for label in values if label != event]
    # A firmer no, as in "Non-cancer death", may be a competing event.
    noes = [label for label in others if leaning(label) == -1]
    if worded := [label for label in others if _CENSORING.fullmatch(plain(label))]:
        return [label for label in others if label in worded + noes], False
    yes = None if len(values) != 2 else 1 if values == ["0", "1"] else affirmative(values)
    meaning = meaning_of_yes(status)
    if meaning == "censoring" and yes is not None:
        return [values[yes]], True
    if meaning == "event":
        if yes is not None or noes:
            return noes if yes is None else [values[1 - yes]], False
        if values == ["1", "2"]:
            return ["1"], True
        if len(labels) == 1:
            return [], False
    if event is None and len(values) == 2:
        raise _question(status, values, "is the event", "event")
    raise _question(status, labels, "mean that follow-up ended without an event", "censored")


def _question(status: str, labels: Sequence[str], meaning: str, key: str) -> SettingsError:
    return SettingsError(
        f"It is not clear which of {quoted(labels, 8)} in the status “{status}” {meaning}. Choose "
        f"that beside the outcome, or give “{key}” in its table of analysis.survival."
    )


def _find(wanted: str, labels: Sequence[str], status: str) -> str:
    if wanted in labels:
        return wanted
    alike = [label for label in labels if label.casefold() == (wanted.casefold() or MISSING)]
    if len(alike) == 1:
        return alike[0]
    raise SettingsError(
        f"The status “{status}” has no value “{wanted}”. Choose from {quoted(labels, 12)}."
    )
