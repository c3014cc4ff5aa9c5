"""Take out of a time to event, or a scale, whatever would tell one or two units' own values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.kinds.scale import ScaleEstimates
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import (
    SurvivalEffects,
    SurvivalEstimates,
    SurvivalTables,
    TimeToEvent,
)
from repmatch.analysis.survival.tables import ticks
from repmatch.arrays import Integers, Mask
from repmatch.pipeline import Results
from repmatch.storage.thin_estimates import blanked

_RARE = "(rare value)"
_WHY = "is withheld here: it would tell one or two units' own times."
_WITHHELD = "The restricted mean of level “{}” " + _WHY
_NUMBERS = [
    *("estimate", "low", "high", "p_value", "e_value", "e_value_limit"),
    *("standard_error", "degrees_of_freedom"),
]
_OF_THIN_LEVELS = ["median_follow_up", "risk", "risk_low", "risk_high", "risk_error"]
_LEAST_EFFECTIVE_SIZE = 2 - 1e-9


def without_lone_times(results: Results, fewest: int) -> Results:
    """Curves keep only points that are `fewest` events apart. Twice changes nothing more."""
    effects = tuple(_effects(found, fewest) for found in results.effects)
    if effects != results.effects:
        results = replace(results, effects=effects)
    if (all_data := results.all_data) is not None:
        outcomes = tuple(_estimates(found, fewest) for found in all_data.outcomes)
        if outcomes != all_data.outcomes:
            results = replace(results, all_data=replace(all_data, outcomes=outcomes))
    return results


def _effects(found: OutcomeEffects, fewest: int) -> OutcomeEffects:
    if not isinstance(found, SurvivalEffects):
        return found
    matched = _tables(found.matched, found.about, fewest)
    return replace(found, about=_about(found.about), matched=matched)


def _estimates(found: OutcomeEstimates, fewest: int) -> OutcomeEstimates:
    if isinstance(found, ScaleEstimates):
        thin = found.shares["level"].isin(found.means["level"][found.means["units"] < fewest])
        return replace(found, shares=blanked(found.shares, thin, ["share", "unadjusted"]))
    if not isinstance(found, SurvivalEstimates):
        return found
    adjusted, crude = (_tables(t, found.about, fewest) for t in (found.adjusted, found.crude))
    gone = adjusted.contrasts["estimate"].isna() & found.adjusted.contrasts["estimate"].notna()
    contrasts = blanked(found.contrasts, gone, _NUMBERS)
    note = f"This estimate {_WHY}"
    contrasts = contrasts.assign(
        significant=contrasts["significant"] & ~gone, note=contrasts["note"].mask(gone, note)
    )
    about = _about(found.about)
    return replace(found, about=about, adjusted=adjusted, crude=crude, contrasts=contrasts)


def _about(about: TimeToEvent) -> TimeToEvent:
    def named(labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_RARE if label in about.rare else label for label in labels))

    warnings = about.warnings
    for label in about.rare:
        warnings = tuple(warning.replace(f"“{label}”", f"“{_RARE}”") for warning in warnings)
    censored, competing = named(about.censored), named(about.competing)
    return replace(about, censored=censored, competing=competing, warnings=warnings, rare=())


def _tables(tables: SurvivalTables, about: TimeToEvent, fewest: int) -> SurvivalTables:
    levels, contrasts, curves = tables.levels, tables.contrasts, tables.curves
    thin = (levels["units"] < fewest) | (levels["effective_size"] < _LEAST_EFFECTIVE_SIZE)
    # With the risk, the restricted mean gives the mean time of the events.
    events = levels["events_by_horizon"] + levels["competing_by_horizon"]
    lone = thin | events.between(1, fewest - 1)
    noted = (levels["note"] + " " + levels["level"].map(_WITHHELD.format)).str.strip()
    # Where most units are followed to one date, the total time gives the others' away.
    levels = levels.assign(
        person_time=np.nan, note=levels["note"].mask(lone & levels["rmst"].notna(), noted)
    )
    levels = blanked(levels, lone, ["rmst", "rmst_low", "rmst_high"])
    levels = blanked(levels, thin, _OF_THIN_LEVELS)

    def about_any(chosen: "pd.Series[bool]") -> "pd.Series[bool]":
        named = contrasts[["level", "reference"]].isin(list(levels["level"][chosen]))
        return named.any(axis="columns")

    told = about_any(thin) | (about_any(lone) & (contrasts["measure"] == "rmst_difference"))
    kept = np.zeros(len(curves), dtype=bool)
    for rows in curves.groupby("level").indices.values():
        kept[rows] = _far_enough_apart(curves["events"].to_numpy()[rows], fewest)
    hidden = curves["level"].isin(levels["level"][thin])
    drawn, ticked = ~hidden & kept, curves["time"].isin(ticks(about.horizon, about.unit))
    # Between the few round times at which it is shown, the count at risk would date each exit.
    curves = blanked(curves, ~drawn, ["risk", "low", "high"]).assign(
        events=curves["events"].where(drawn, -1),
        at_risk=curves["at_risk"].where(ticked & ~hidden, -1),
    )
    return SurvivalTables(
        levels, blanked(contrasts, told, _NUMBERS), curves[drawn | ticked].reset_index(drop=True)
    )


def _far_enough_apart(events: Integers, fewest: int) -> Mask:
    """The first and last points, and those that leave no step of fewer than `fewest` events."""
    kept, last = np.zeros(len(events), dtype=bool), 0
    for point, count in enumerate(events):
        before, after = count - last, events[-1] - count
        if count >= 0 and not 0 < before < fewest and not 0 < after < fewest:
            kept[point], last = True, count
    kept[0] |= events[0] == 0
    kept[-1] = True
    return kept
