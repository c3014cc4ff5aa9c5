"""An outcome column as numbers, checked before any matching is done."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, widened
from repmatch.design.outcomes.follow_up import FollowUp, read_follow_up
from repmatch.design.outcomes.scale import Scale, read_scale
from repmatch.design.variables.events import affirmative
from repmatch.design.variables.outcome_values import check_outcome_keys, outcome_column
from repmatch.design.variables.roles import require_columns, titles_of
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings import Settings, suggestion

# Squares of larger values overflow.
_LARGEST = 1e150


@dataclass(frozen=True, eq=False)
class Outcome:
    """A number for every row of the table: NaN if missing and, if binary, 1 for the event.

    A time to event has a `follow_up` and no values, so that nothing can average a censored time.
    The values of an ordered `scale` are its scores.
    """

    name: str
    values: Floats
    event: str | None = None
    labels: tuple[str, ...] = ()
    follow_up: FollowUp | None = None
    scale: Scale | None = None

    @property
    def binary(self) -> bool:
        return self.event is not None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was guessed or left out in reading it."""
        reading = self.follow_up or self.scale
        return reading.warnings if reading else ()


def chosen_outcomes(data: pd.DataFrame, settings: Settings) -> tuple[Outcome, ...]:
    columns, analysis = settings.outcomes, settings.analysis
    require_columns(data, columns)
    check_outcome_keys(settings)
    for what, named, allowed in (
        ("An event", analysis.events, settings.outcome_columns),
        ("A status", analysis.survival, columns),
        ("A scale", analysis.scales, columns),
    ):
        if strays := [column for column in named if column not in allowed]:
            raise SettingsError(
                f"{what} is given for “{strays[0]}”, which is no outcome. "
                + (suggestion(strays[0], columns) if columns else "Remove it.")
            )
    return tuple(_read(data, settings, *named) for named in titles_of(data, columns).items())


def _read(data: pd.DataFrame, settings: Settings, column: str, title: str) -> Outcome:
    if column in settings.analysis.survival:
        follow_up = read_follow_up(data, column, settings)
        return Outcome(title, np.full(len(data), np.nan), follow_up=follow_up)
    if scale := read_scale(data, column, settings):
        return Outcome(title, scale.scores, scale=scale)
    event = settings.analysis.events.get(column)
    return prepare_outcome(outcome_column(data, settings, column), title, event)


def prepare_outcome(column: pd.Series, label: str, event: str | None = None) -> Outcome:
    """Read a column as a numeric outcome or, if it has two values, as a binary one.

    The default event is the label that says yes. If neither does, it is the later of the two
    values: by number, by the column's own category order, or else alphabetically.
    """
    subject = f"The outcome “{label}”"
    if not column.notna().any():
        raise DataError(f"{subject} is missing in every row. Choose another outcome.")
    if is_numeric(column):
        values = as_numbers(column, subject)
        ends = [float(np.nanmin(values)), float(np.nanmax(values))]
        if not is_two_valued(values):
            return Outcome(label, values)
        codes = np.where(np.isnan(values), -1, values == ends[1])
        flags = pd.api.types.infer_dtype(column.dropna().head(1).tolist()) == "boolean"
        labels = ("False", "True") if flags else tuple(f"{end:.15g}" for end in ends)
    else:
        text = column if isinstance(column.dtype, pd.CategoricalDtype) else column.astype("str")
        codes, distinct = pd.factorize(text, sort=True)
        labels = tuple(str(value) for value in distinct)
        _require_two(labels, subject)
    chosen = _event_position(labels, event, subject)
    return Outcome(label, np.where(codes < 0, np.nan, codes == chosen), labels[chosen], labels)


def is_numeric(column: pd.Series) -> bool:
    """Whether every value present is a number or a boolean, whatever the column's type."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return is_numeric(column.cat.categories.to_series())
    if column.dtype == object:
        return all(isinstance(value, Real | Decimal | np.bool_) for value in column.dropna())
    return column.dtype.kind in "biuf"


def is_two_valued(values: Floats) -> bool:
    present = values[~np.isnan(values)]
    if len(present) == 0 or present.min() == present.max():
        return False
    return bool(np.all((present == present.min()) | (present == present.max())))


def as_numbers(column: pd.Series, subject: str) -> Floats:
    """A numeric column as floats, NaN where missing. Infinite values are refused."""
    present = column.notna().to_numpy()
    found = column[present].to_numpy()
    values = np.full(len(column), np.nan)
    values[present] = widened(found) if found.dtype in (np.float16, np.float32) else found
    rows = np.flatnonzero(np.abs(values) > _LARGEST) + 1
    if len(rows):
        first = ", ".join(map(str, rows[:5])) + (", …" if len(rows) > 5 else "")
        raise DataError(
            f"{subject} is infinite, or too large to compute with, in {len(rows):,} "
            f"{'row' if len(rows) == 1 else 'rows'} (row {first}). Correct those values or "
            "make them missing. The logarithm of zero is a common cause."
        )
    return values


def _require_two(labels: tuple[str, ...], subject: str) -> None:
    if len(labels) == 1:
        raise DataError(
            f"{subject} is {quoted(labels)} wherever it is recorded, so levels cannot differ on "
            "it. Choose another outcome or, if blank means no, list it in analysis.blank_means_no."
        )
    if len(labels) > 2:
        words = [text for text in labels[:10_000] if not _reads_as_number(text)]
        raise DataError(
            f"{subject} is not numeric: it has {len(labels):,} different values, such as "
            f"{quoted(words or labels, 3)}. An outcome must hold numbers or exactly two labels. "
            "If it is an ordered scale, give its order beside the outcome or in analysis.scales. "
            "Recode it otherwise, or choose another column."
        )


def _reads_as_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _event_position(labels: tuple[str, ...], event: str | None, subject: str) -> int:
    folded = [text.strip().casefold() for text in labels]
    if event is None:
        return 0 if affirmative(labels) == 0 else 1
    if event in labels:
        return labels.index(event)
    wanted = event.strip().casefold()
    for spelling in (wanted, f"{float(wanted):.15g}" if _reads_as_number(wanted) else wanted):
        if folded.count(spelling) == 1:
            return folded.index(spelling)
    raise SettingsError(
        f"{subject} has no value “{event}” to count as the event. Choose one of {quoted(labels)}."
    )
