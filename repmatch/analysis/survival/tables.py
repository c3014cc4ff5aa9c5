"""The tables of one analysis of a time to event: its levels, their contrasts and their curves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.contrast_table import contrast_table, e_values, interval_columns
from repmatch.analysis.all_data.estimates import Estimates, Intervals, differences
from repmatch.analysis.all_data.families import RISKS
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.risks import risk_intervals
from repmatch.analysis.all_data.weights import effective_size
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.hazard_ratios import hazard_ratios
from repmatch.analysis.survival.summaries import SurvivalTables
from repmatch.analysis.survival.target_error import target_factors, widened
from repmatch.arrays import Floats, Indices
from repmatch.design.outcomes.follow_up import CENSORED, COMPETING, EVENT, FollowUp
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
    weights: Floats | None = None,
    clusters: Indices | None = None,
    inputs: Inputs | None = None,
) -> SurvivalTables:
    """Each measure's intervals hold together. Without `weights` the analysis is crude.

    With the `inputs` of those weights, the levels' own intervals allow for the target's error.
    """
    names, cohort = list(levels), Cohort(follow_up, list(levels.values()), weights, clusters)
    risks, means = cohort.risks(horizon), cohort.restricted_means(horizon)
    factors = target_factors(cohort, inputs, horizon) if inputs else np.ones(len(names))
    risk = risk_intervals(widened(risks, factors), alpha)
    rmst = widened(means, factors).intervals(alpha=alpha)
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
    curves = _curves(cohort, names, grid(horizon, follow_up.unit), alpha, factors)
    contrasts = survival_contrasts(cohort, risks, means, names, reference, alpha)
    at_risk = curves["at_risk"][curves["time"] == horizon]
    notes = [_note(row, left) for row, left in zip(table.to_dict("records"), at_risk, strict=True)]
    # Levels that never share a risk set with the reference, though both have events.
    ratios = contrasts[contrasts["measure"] == "hazard_ratio"]
    apart = table["level"].isin(ratios["level"][ratios["estimate"].isna()]) & (table["events"] > 0)
    for row in np.flatnonzero(apart & (table["events"][names.index(reference)] > 0)):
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
    cohort: Cohort, names: list[str], times: Floats, alpha: float, factors: Floats
) -> pd.DataFrame:
    # A band is pointwise, so the adjustment for the number of levels is undone.
    found = [
        risk_intervals(widened(cohort.risks(time), factors), alpha * len(names)) for time in times
    ]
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


def survival_contrasts(
    cohort: Cohort, risks: Estimates, means: Estimates, names: list[str], base: str, alpha: float
) -> pd.DataFrame:
    """Every level against the one named `base`, from the cohort's risks and restricted means."""
    reference = names.index(base)
    others = np.delete(np.arange(len(names)), reference)
    pairs = [(names[level], base) for level in others]
    table = contrast_table(risks, names, pairs, alpha, RISKS)
    combinations = differences(others, np.full(len(others), reference), len(names))
    ratios, drift_p = hazard_ratios(cohort, reference, alpha)
    blank = np.full(len(others), np.nan)

    def rows(measure: str, found: Intervals, e_value: tuple[Floats, Floats]) -> pd.DataFrame:
        named = pd.DataFrame(pairs, columns=["level", "reference"])
        return named.assign(measure=measure, **interval_columns(found, e_value))

    parts = [
        table[table["measure"] != "odds_ratio"].assign(drift_p=np.nan),
        rows("rmst_difference", means.intervals(combinations, alpha), (blank, blank)).assign(
            drift_p=np.nan
        ),
        rows("hazard_ratio", ratios, _e_values(cohort, ratios, reference)).assign(drift_p=drift_p),
    ]
    return pd.concat(parts, ignore_index=True)


def _e_values(cohort: Cohort, ratios: Intervals, reference: int) -> tuple[Floats, Floats]:
    """A common event's hazard ratio is first turned into the risk ratio that it approximates."""
    shares = np.array([cohort.shares[r] @ (cohort.endings[r] == EVENT) for r in cohort.levels])
    rare = np.maximum(np.delete(shares, reference), shares[reference]) < _RARE
    ends = np.array([ratios.estimate, ratios.low, ratios.high])
    with np.errstate(divide="ignore", invalid="ignore"):
        common = (1 - 0.5 ** np.sqrt(ends)) / (1 - 0.5 ** np.sqrt(1 / ends))
    ratio, low, high = np.where(rare, ends, common)
    return e_values(ratio, low, high)
