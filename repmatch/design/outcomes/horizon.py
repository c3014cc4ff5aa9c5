"""The time by which risks are compared, and round times up to it."""

import math
from collections.abc import Mapping

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.design.outcomes.endings import CENSORED
from repmatch.design.outcomes.follow_up import FollowUp
from repmatch.errors import DataError, SettingsError

# A level supports a time if this share of its units would be followed so long, events aside.
_FOLLOWED = 0.25
# A smaller level would set the horizon for all by the chance of a few times.
_FEWEST_UNITS = 10
_LATEST_QUANTILE = 0.95

_DECIMAL = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_YEARS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 25, 30, 40, 50)
_CALENDAR = {
    "days": (1, 2, 3, 7, 14, 21, 28, 30, 60, 90, 180, 270, *(365 * years for years in _YEARS)),
    "weeks": (1, 2, 4, 8, 12, 26, *(52 * years for years in _YEARS)),
    "months": (1, 2, 3, 6, 9, 18, *(12 * years for years in _YEARS)),
}


def horizon_of(follow_up: FollowUp, levels: Mapping[str, Indices], name: str) -> float:
    """The chosen horizon, or a round time that every level's follow-up supports.

    The default reads each level's censoring and all levels' times together, and never who fared
    better.
    """
    groups = [rows[follow_up.observed[rows]] for rows in levels.values()]
    groups = [rows for rows in groups if len(rows)]
    times = follow_up.times[np.concatenate(groups)] if groups else np.zeros(1)
    if times.max() == 0:
        raise DataError(
            f"No eligible unit has a time “{name}” above 0, with its status. Choose another column."
        )
    if follow_up.horizon is not None:
        if follow_up.horizon > times.max():
            raise SettingsError(
                f"The horizon of “{name}”, {follow_up.horizon:,.10g}, is past the end of follow-up "
                "in every level. Give it in the units of the time, or leave it out to get one "
                "that every level supports."
            )
        return follow_up.horizon
    large = [rows for rows in groups if len(rows) >= _FEWEST_UNITS] or groups
    censored = follow_up.endings == CENSORED
    limits = [followed_until(follow_up.times[rows], censored[rows], _FOLLOWED) for rows in large]
    latest = float(np.quantile(times[times > 0], _LATEST_QUANTILE, method="lower"))
    return _round_down(min(limit for limit in (*limits, latest) if limit > 0), follow_up.unit)


def followed_until(times: Floats, censored: Mask, share: float) -> float:
    """When the reverse Kaplan–Meier curve first falls to `share`; infinite if it never does."""
    order = np.lexsort((censored, times))
    followed = np.cumprod(1 - censored[order] / np.arange(len(times), 0, -1))
    fallen = np.flatnonzero(followed <= share + 1e-12)
    return float(times[order][fallen[0]]) if len(fallen) else math.inf


def round_times(horizon: float, unit: str, most: int) -> Floats:
    """From 0 to the horizon in at most `most` equal steps, of a round length if one fits."""
    ladder = _ladder(horizon / most, unit, decades=2)
    fitting = [step for step in ladder if most / 3 <= horizon / step <= most]
    whole = [step for step in fitting if math.isclose(horizon / step, round(horizon / step))]
    whole = [step for step in whole if step in _CALENDAR.get(unit, ())] or whole
    steps = round(horizon / min(whole)) if whole else most
    # Without their rounding error, so that a unit seen until 0.3 is at risk at 3 × 0.1.
    return np.array([*(float(f"{horizon * k / steps:.12g}") for k in range(steps)), horizon])


def _round_down(limit: float, unit: str) -> float:
    calendar: list[float] = [time for time in _CALENDAR.get(unit, ()) if limit / 2 < time <= limit]
    return float(max(calendar or [time for time in _ladder(limit, "", 1) if time <= limit]))


def _ladder(near: float, unit: str, decades: int) -> list[float]:
    power = math.floor(math.log10(near))
    powers = range(power - 1, power + decades)
    return [*(float(f"{step}e{p}") for p in powers for step in _DECIMAL), *_CALENDAR.get(unit, ())]
