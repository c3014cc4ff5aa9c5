"""The tables of one analysis of a time to event: its levels, their contrasts and their curves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.contrast_table import contrast_table, e_values, interval_columns
from repmatch.analysis.all_data.estimates import Estimates, Intervals, differences
from repmatch.analysis.all_data.families import LOG_HAZARDS, RESTRICTED_MEANS, RISKS
from repmatch.analysis.all_data.features import Sparse
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.risks import risk_intervals
from repmatch.analysis.all_data.weights import effective_size
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.hazard_ratios import hazard_ratios
from repmatch.analysis.survival.summaries import SurvivalTables
from repmatch.arrays import Floats, Indices
from repmatch.design.outcomes.endings import CENSORED, COMPETING, EVENT
from repmatch.design.outcomes.follow_up import FollowUp
from repmatch.design.outcomes.horizon import followed_until, round_times

_MOST_GRID_STEPS = 48
_MOST_TICKS = 6
# Below this risk a hazard ratio stands for a risk ratio (VanderWeele and Ding 2017).
_RARE = 0.15
_FEW_AT_RISK = 10
_SHARED_TIME = 3


def survival_tables(
    follow_up: FollowUp,
    horizon: float,
    levels: Mapping[str, Indices],
    reference: str,
    alpha: float,
    cohort: Cohort,
    fit: Means | None = None,
) -> SurvivalTables:
    """Each measure's intervals hold together. Without a `fit`, no model corrects the `cohort`."""
    names, base = list(levels), list(levels).index(reference)
    ratios, drift_p = hazard_ratios(cohort, base, alpha)
    if fit is None:
        risks, means = cohort.risks(horizon), cohort.restricted_means(horizon)
    else:
        risks, means = fit.estimates, fit.others[RESTRICTED_MEANS].estimates
        hazards = fit.others[LOG_HAZARDS].estimates
        ratios = LOG_HAZARDS.combined(hazards, _against(base, len(names)), alpha, None)
    risk, rmst = risk_intervals(risks, alpha), means.intervals(alpha=alpha)
    counts = [_counts(follow_up, rows, horizon) for rows in levels.values()]
    table = pd.DataFrame(counts).assign(
        risk=risk.estimate,
        risk_low=risk.low,
        risk_high=risk.high,
        risk_error=risk.standard_error,
        rmst=rmst.estimate,
        rmst_low=rmst.low.clip(0, horizon),
        rmst_high=rmst.high.clip(0, horizon),
        effective_size=[effective_size(cohort.shares[rows]) for rows in cohort.levels],
    )
    table.insert(0, "level", names)
    curves = _curves(cohort, names, grid(horizon, follow_up.unit), alpha, risks)
    contrasts = _contrasts(cohort, risks, means, ratios, names, reference, alpha)
    contrasts["drift_p"] = np.r_[np.full(len(contrasts) - len(drift_p), np.nan), drift_p]
    at_risk = curves["at_risk"][curves["time"] == horizon]
    notes = [_note(row, left) for row, left in zip(table.to_dict("records"), at_risk, strict=True)]
    # Levels that never share a risk set with the reference, though both have events.
    apart = np.insert(np.isnan(ratios.estimate), base, False) & (table["events"] > 0)
    for row in np.flatnonzero(apart & (table["events"][base] > 0)):
        notes[row] = (
            f"{notes[row]} The events of level “{names[row]}” all come before or after the "
            "reference's follow-up, so its hazard ratio would be 0 or infinite and is blank."
        ).strip()
    return SurvivalTables(table.assign(note=notes), contrasts, curves)


def ticks(horizon: float, unit: str) -> Floats:
    """The few round times at which the numbers at risk are shown."""
    return round_times(horizon, unit, _MOST_TICKS)


def grid(horizon: float, unit: str) -> Floats:
    """The times at which curves are worked out: the `ticks`, and equal steps between them."""
    marks = ticks(horizon, unit)
    between = _MOST_GRID_STEPS // (len(marks) - 1)
    times = np.linspace(0, horizon, between * (len(marks) - 1) + 1)
    times = np.array([float(f"{time:.12g}") for time in times])
    times[::between] = marks
    return times


def _counts(follow_up: FollowUp, rows: Indices, horizon: float) -> dict[str, float]:
    known = rows[~np.isnan(follow_up.times[rows])]
    times, endings = follow_up.times[known], follow_up.endings[known]
    median = followed_until(times, endings == CENSORED, 0.5)
    if np.sum(times == median) < _SHARED_TIME:
        # It would be one unit's own time.
        median = float(f"{median:.2g}")
    return {
        "units": len(known),
        "missing": len(rows) - len(known),
        "events": int(np.sum(endings == EVENT)),
        "events_by_horizon": int(np.sum((endings == EVENT) & (times <= horizon))),
        "competing_by_horizon": int(np.sum((endings == COMPETING) & (times <= horizon))),
        "person_time": math.fsum(times),
        "median_follow_up": median if math.isfinite(median) else math.nan,
    }


def _note(row: Mapping[Any, Any], at_risk: int) -> str:
    level, notes = f"level “{row['level']}”", []
    if not row["units"]:
        return f"No unit of {level} has this outcome recorded, so it has no estimate."
    if math.isnan(row["risk"]):
        notes.append(
            f"Follow-up of {level} ends before the horizon, so its risk and restricted mean are "
            "unknown. Choose an earlier horizon."
        )
    elif math.isnan(row["risk_low"]):
        notes.append(
            f"One {'unit' if row['units'] == 1 else 'cluster'} gives {level} no interval. Merge it "
            "with another level, or drop it."
        )
    elif 0 < at_risk < _FEW_AT_RISK <= row["units"] / 2 and row["risk"] < 0.9:
        notes.append(
            f"Fewer than {_FEW_AT_RISK} units of {level} are still followed at the horizon, so its "
            "interval may be too short. An earlier horizon is safer."
        )
    if not row["events"]:
        notes.append(
            f"No unit of {level} had the event, so its risk is put at 0 and it has no hazard ratio."
            if row["risk"] == 0
            else f"No unit of {level} had the event, so it has no hazard ratio."
        )
    elif row["risk"] == 0:
        notes.append(f"No unit of {level} had the event by the horizon, so its risk is put at 0.")
    return " ".join(notes)


def _curves(
    cohort: Cohort, names: list[str], times: Floats, alpha: float, at_horizon: Estimates
) -> pd.DataFrame:
    """Each level's curve and its errors are scaled to end in the risk that the tables give."""
    plain = [cohort.risks(time) for time in times]
    stretch, widening = (
        np.divide(wanted, own, out=np.ones(len(names)), where=own > 0)
        for wanted, own in (
            (at_horizon.values, plain[-1].values),
            (at_horizon.covariance.diagonal(), plain[-1].covariance.diagonal()),
        )
    )
    scaled = [each.rescaled(stretch, widening) for each in plain[:-1]]
    # A band is pointwise, so the adjustment for the number of levels is undone.
    found = [risk_intervals(each, alpha * len(names)) for each in (*scaled, at_horizon)]
    events, at_risk = [], []
    for rows in cohort.levels:
        own = cohort.times[rows]
        events.append(np.searchsorted(np.sort(own[cohort.endings[rows] > 0]), times, side="right"))
        at_risk.append(len(own) - np.searchsorted(np.sort(own), times))
    risk, low, high = (
        np.array([getattr(each, name) for each in found]).T.ravel()
        for name in ("estimate", "low", "high")
    )
    at = np.tile(times, len(names))
    return pd.DataFrame(
        {
            "level": np.repeat(names, len(times)),
            "time": at,
            "risk": risk,
            "low": low,
            "high": np.where((at == 0) & (risk == 0), 0, high),
            "events": np.concatenate(events),
            "at_risk": np.concatenate(at_risk),
        }
    )


def _against(reference: int, count: int) -> Sparse:
    others = np.delete(np.arange(count), reference)
    return differences(others, np.full(len(others), reference), count)


def _contrasts(
    cohort: Cohort,
    risks: Estimates,
    means: Estimates,
    ratios: Intervals,
    names: list[str],
    reference: str,
    alpha: float,
) -> pd.DataFrame:
    """The hazard ratios come last."""
    pairs = [(level, reference) for level in names if level != reference]
    of_risks = contrast_table(risks, names, pairs, alpha, RISKS).query("measure != 'odds_ratio'")
    of_means = contrast_table(means, names, pairs, alpha, RESTRICTED_MEANS)
    numbers = interval_columns(ratios, _e_values(cohort, ratios, names.index(reference)))
    of_hazards = of_means.assign(measure=LOG_HAZARDS.measure, **numbers)
    return pd.concat([of_risks, of_means, of_hazards], ignore_index=True)


def _e_values(cohort: Cohort, ratios: Intervals, reference: int) -> tuple[Floats, Floats]:
    """A common event's hazard ratio is first turned into the risk ratio that it approximates."""
    shares = np.array([cohort.shares[r] @ (cohort.endings[r] == EVENT) for r in cohort.levels])
    rare = np.maximum(np.delete(shares, reference), shares[reference]) < _RARE
    ends = np.array([ratios.estimate, ratios.low, ratios.high])
    with np.errstate(divide="ignore", invalid="ignore"):
        common = (1 - 0.5 ** np.sqrt(ends)) / (1 - 0.5 ** np.sqrt(1 / ends))
    ratio, low, high = np.where(rare, ends, common)
    return e_values(ratio, low, high)
