"""Take out of a time to event whatever would date a few units' events or exits."""

from dataclasses import replace

import numpy as np

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import (
    WITHHELD_COUNT,
    SurvivalEffects,
    SurvivalEstimates,
    SurvivalTables,
    TimeToEvent,
)
from repmatch.analysis.survival.tables import ticks
from repmatch.arrays import Integers, Mask
from repmatch.disclosure import FEWEST_UNITS
from repmatch.pipeline.withholding.figures import blanked, thin_levels, without_levels
from repmatch.pipeline.withholding.names import RARE

_WHY = "is withheld here: it would tell a few units' own times."
_OF_LEVEL = "The restricted mean of level “{}” " + _WHY
_EVENTS = ["events", "events_by_horizon", "competing_by_horizon"]


def in_pairs(found: OutcomeEffects) -> OutcomeEffects:
    if not isinstance(found, SurvivalEffects):
        return found
    return replace(found, about=_about(found.about), matched=_tables(found.matched, found.about))


def in_estimates(found: OutcomeEstimates) -> OutcomeEstimates:
    if not isinstance(found, SurvivalEstimates):
        return found
    adjusted, crude = (_tables(tables, found.about) for tables in (found.adjusted, found.crude))
    gone = adjusted.contrasts["estimate"].isna() & found.contrasts["estimate"].notna()
    notes = found.contrasts["note"].mask(gone, f"This estimate {_WHY}")
    contrasts = blanked(found.contrasts, gone).assign(note=notes)
    about = _about(found.about)
    return replace(found, about=about, adjusted=adjusted, crude=crude, contrasts=contrasts)


def _about(about: TimeToEvent) -> TimeToEvent:
    def named(labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(RARE if label in about.rare else label for label in labels))

    warnings = about.warnings
    for label in about.rare:
        warnings = tuple(warning.replace(f"“{label}”", f"“{RARE}”") for warning in warnings)
    censored, competing = named(about.censored), named(about.competing)
    return replace(about, censored=censored, competing=competing, warnings=warnings, rare=())


def _tables(tables: SurvivalTables, about: TimeToEvent) -> SurvivalTables:
    levels, contrasts, curves = tables.levels, tables.contrasts, tables.curves
    thin = thin_levels(levels)
    # With the risk, the restricted mean gives the mean time of the events.
    events = levels["events_by_horizon"] + levels["competing_by_horizon"]
    datable = events.between(1, FEWEST_UNITS - 1)
    noted = (levels["note"] + " " + levels["level"].map(_OF_LEVEL.format)).str.strip()
    # Where most units are followed to one date, the total time gives the others' away.
    levels = levels.assign(
        person_time=np.nan, note=levels["note"].mask(datable & levels["rmst"].notna(), noted)
    )
    levels = without_levels(blanked(levels, datable, ["rmst", "rmst_low", "rmst_high"]), thin)
    levels[_EVENTS] = levels[_EVENTS].mask(levels["level"].isin(thin), WITHHELD_COUNT, axis="index")
    sides, of_means = contrasts[["level", "reference"]], contrasts["measure"] == "rmst_difference"
    dated = of_means & sides.isin(list(levels["level"][datable])).any(axis="columns")
    contrasts = blanked(contrasts, dated | sides.isin(thin).any(axis="columns"))

    kept = np.zeros(len(curves), dtype=bool)
    for rows in curves.groupby("level").indices.values():
        kept[rows] = _far_enough_apart(curves["events"].to_numpy()[rows])
    hidden = curves["level"].isin(thin)
    drawn, ticked = ~hidden & kept, curves["time"].isin(ticks(about.horizon, about.unit))
    # Between the few round times at which it is shown, the count at risk would date each exit.
    curves = blanked(curves, ~drawn).assign(
        events=curves["events"].where(drawn, WITHHELD_COUNT),
        at_risk=curves["at_risk"].where(ticked & ~hidden, WITHHELD_COUNT),
    )
    return SurvivalTables(levels, contrasts, curves[drawn | ticked].reset_index(drop=True))


def _far_enough_apart(events: Integers) -> Mask:
    """The first and last points, and those that leave no step of too few events."""
    kept, last = np.zeros(len(events), dtype=bool), 0
    for point, count in enumerate(events):
        before, after = count - last, events[-1] - count
        if count >= 0 and not 0 < before < FEWEST_UNITS and not 0 < after < FEWEST_UNITS:
            kept[point], last = True, count
    kept[0] |= events[0] == 0
    kept[-1] = True
    return kept
