"""Each unit's time to an event or to censoring, checked before any matching is done."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Integers, Mask
from repmatch.column_names import time_unit
from repmatch.design.outcomes.endings import CENSORED, COMPETING, EVENT, UNKNOWN, Times
from repmatch.design.outcomes.status import Roles, roles_of, statuses_of
from repmatch.design.variables.binning import MISSING
from repmatch.design.variables.columns import kind_of, numbers_of
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.design.variables.roles import require_columns
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import DataError, SettingsError, counted, quoted
from repmatch.settings import Settings
from repmatch.settings.survival import SurvivalSettings
from repmatch.tables import column_label

_LONGEST = 1e15
# With a smaller share censored early, the plain risk is near the true one.
_CUT_SHORT = 0.02


@dataclass(frozen=True, eq=False)
class FollowUp(Times):
    """The times, and how they were read.

    `horizon` is the one that the settings give, if any, and `unit` may be empty. Only one or two
    units have each of the `rare` statuses, so shared results do not name them.
    """

    status: str
    roles: Roles
    rare: tuple[str, ...]
    unit: str
    horizon: float | None
    warnings: tuple[str, ...]


def read_follow_up(data: pd.DataFrame, column: str, settings: Settings) -> FollowUp:
    """`column` must have a table in `analysis.survival`."""
    choice = settings.analysis.survival[column]
    require_columns(data, [column, *choice.columns])
    if len({column, *choice.columns}) <= len(choice.columns):
        raise SettingsError(
            f"The time to event “{column}” uses one column twice. Choose a different column for "
            "each of its time, its status and its start."
        )
    if settings.binning(choice.status):
        raise SettingsError(
            f"“{choice.status}” is the status of the outcome “{column}”, so it cannot also be the "
            "exposure or a covariate. Remove it from those."
        )
    read = {name: outcome_column(data, settings, name) for name in (column, *choice.columns)}
    statuses = statuses_of(read.pop(choice.status))
    times = _times(read, column, choice.start)
    roles = status_roles(statuses.labels, column, settings)
    meaning = {roles.event: EVENT}
    meaning |= dict.fromkeys(roles.censored, CENSORED) | dict.fromkeys(roles.competing, COMPETING)
    endings = np.array([meaning.get(label, UNKNOWN) for label in statuses.labels])[statuses.codes]
    _require_times(times, endings, column)
    known = ~np.isnan(times) & (endings != UNKNOWN)
    rare = np.bincount(statuses.codes) < FEWEST_UNITS
    warnings = [_guess(choice.status, roles)] if roles.guessed else []
    if blank := int(np.sum(~np.isnan(times) & ~known)):
        warnings.append(
            f"The status “{choice.status}” is missing in {counted(blank, 'row')} with a "
            f"time, so “{column}” is missing there. If a blank is censoring, say so."
        )
    last_event = times[known & (endings == EVENT)].max(initial=0)
    cut_short = int(np.sum((endings == CENSORED) & (times < last_event)))
    if choice.status in settings.outcomes and cut_short > _CUT_SHORT * known.sum():
        warnings.append(
            f"“{choice.status}” is also an outcome of its own, which ignores that follow-up "
            f"stopped early for {cut_short:,} units, so a level followed less seems safer. Read "
            f"the risks under “{column}”, and remove “{choice.status}” from the outcomes."
        )
    return FollowUp(
        times=np.where(known, times, np.nan),
        endings=np.where(known, endings, UNKNOWN),
        status=choice.status,
        roles=roles,
        rare=tuple(
            s for s in np.array(statuses.labels)[rare].tolist() if s not in (roles.event, MISSING)
        ),
        unit=_unit(data, column, choice),
        horizon=choice.horizon,
        warnings=tuple(warnings),
    )


def status_roles(labels: tuple[str, ...], column: str, settings: Settings) -> Roles:
    """Without an `event` of its own, a time to event takes one from `analysis.events`."""
    choice, events = settings.analysis.survival[column], settings.analysis.events
    event = choice.event or events.get(column)
    if event is None and choice.status in settings.outcomes:
        # As an outcome of its own, the status may well count survival.
        with suppress(SettingsError):
            if not (evident := roles_of(labels, choice)).guessed:
                return evident
    return roles_of(labels, choice.changed(event=event or events.get(choice.status)))


def _times(data: dict[str, pd.Series], column: str, start: str | None) -> Floats:
    kinds = {name: _kind(values) for name, values in data.items()}
    if wrong := [name for name, kind in kinds.items() if kind == "text"]:
        raise DataError(
            f"“{wrong[0]}” holds neither numbers nor dates, so it cannot give a time to an event. "
            "Choose another column, or correct its entries."
        )
    if start is None and kinds[column] == "date":
        raise SettingsError(
            f"“{column}” is a date, so the time to it needs a start. Choose the column with the "
            "date on which follow-up began (“start” in its table of analysis.survival)."
        )
    if len(set(kinds.values())) > 1:
        raise DataError(
            f"Of {quoted(kinds)}, one holds dates and the other numbers. Choose a start and an "
            "end of the same kind, or no start if the outcome is already a length of time."
        )
    times = _numbers(data[column])
    _refuse(np.abs(times) > _LONGEST, f"The time “{column}” is infinite, or far too large,")
    if start is None:
        _refuse(times < 0, f"The time “{column}” is negative")
        return times
    starts = _numbers(data[start])
    _refuse(np.abs(starts) > _LONGEST, f"The start “{start}” is infinite, or far too large,")
    _refuse(times < starts, f"The end, “{column}”, is before the start, “{start}”,")
    # Subtraction leaves rounding error, which would part times that are tied.
    return np.round(times - starts, 9)


def _kind(column: pd.Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return kind_of(column.cat.categories.to_series())
    return "number" if column.dtype.kind == "m" else kind_of(column)


def _numbers(column: pd.Series) -> Floats:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.append(_numbers(column.cat.categories.to_series()), np.nan)[column.cat.codes]
    if column.dtype.kind == "m":
        column = pd.Series(pd.TimedeltaIndex(column).total_seconds() / 86_400)
    return numbers_of(column)


def _refuse(faulty: Mask, fault: str) -> None:
    if len(rows := np.flatnonzero(faulty) + 1):
        first = ", ".join(map(str, rows[:5])) + (", …" if len(rows) > 5 else "")
        raise DataError(
            f"{fault} in {counted(len(rows), 'row')} (row {first}). Correct those "
            "values or make them missing."
        )


def _require_times(times: Floats, endings: Integers, column: str) -> None:
    """A date of death is blank for the living, and leaving them out would leave only deaths."""
    blank, censored = np.isnan(times), endings == CENSORED
    if not (~blank & (endings != UNKNOWN)).any():
        raise DataError(f"No row has both the time “{column}” and its status. Choose others.")
    for these, those, who, remedy in (
        (censored, endings > CENSORED, "censored units", "at which each was last seen"),
        (endings > CENSORED, censored, "units with an event", "of each event"),
    ):
        if these.any() and those.any() and blank[these].mean() > blank[those].mean() + 0.5:
            raise DataError(
                f"“{column}” is missing for {blank[these].sum():,} of the {these.sum():,} {who}, "
                f"and leaving them out would distort every risk. Fill in the time {remedy}."
            )


def _unit(data: pd.DataFrame, column: str, choice: SurvivalSettings) -> str:
    if data[column].dtype.kind in "mM":
        if choice.unit not in ("", "days"):
            raise SettingsError(
                f"The time to “{column}” is counted in days, not “{choice.unit}”. Remove the unit, "
                "and give any horizon in days."
            )
        return "days"
    return choice.unit or time_unit(f"{column} {column_label(data, column)}")


def _guess(status: str, roles: Roles) -> str:
    competing = f", {quoted(roles.competing)} as competing" if roles.competing else ""
    return (
        f"In the status “{status}”, “{roles.event}” is taken as the event{competing} and "
        f"{quoted(roles.censored)} as censoring. That is only the usual coding: check it, and "
        "choose the event beside the outcome (“event” in its table of analysis.survival)."
    )
