"""Table 2 for a time to event."""

import math
from collections.abc import Iterator
from dataclasses import replace

from repmatch.analysis.measures import POINTS, TIME
from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.summaries import SurvivalEffects, SurvivalEstimates, SurvivalTables
from repmatch.pipeline import Results
from repmatch.report.manuscript.measures import (
    ALL_DATA,
    CRITICAL_GAMMA,
    MATCHED,
    UNADJUSTED,
    Measure,
    OutcomeMeasures,
    Writer,
    fragility_notes,
)
from repmatch.report.text.effect_numbers import BLANK, after_comma, count_text
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds import survival_tables, survival_words


def survival_measures(results: Results, effects: SurvivalEffects) -> OutcomeMeasures:
    contrasts = Contrasts.of(results, effects)
    write, about = Writer(contrasts.scale, effects.alpha, POINTS), effects.about
    measures = [
        _events(MATCHED, effects.matched),
        *_estimates(MATCHED, effects.matched, effects, write),
    ]
    notes = [
        survival_words.reading(about),
        f"Risks are by {about.horizon_text}. The restricted mean is the mean time without "
        f"{'any' if about.competing else 'the'} event up to then. Events, the hazard ratio and the "
        "paired test are over all of follow-up.",
    ]
    if effects.cluster is None:
        measures += [
            write.p_values(MATCHED, effects.table, "p, paired Prentice–Wilcoxon"),
            write.gammas(effects.table),
        ]
        notes.append(CRITICAL_GAMMA)
    shown = [effects.matched]
    if isinstance(found := contrasts.estimates, SurvivalEstimates):
        adjusted = replace(
            found.adjusted,
            levels=found.adjusted.levels.assign(fragile=found.means["fragile"].to_numpy()),
            contrasts=found.adjusted.contrasts.assign(
                fragile=found.contrasts["fragile"].to_numpy()
            ),
        )
        measures = [
            _events(UNADJUSTED, found.crude),
            _follow_up(found.crude, about.unit),
            *_estimates(UNADJUSTED, found.crude, effects, write),
            *measures,
            write.counts(ALL_DATA, "Effective size", found.means, "effective_size"),
            *_estimates(ALL_DATA, adjusted, effects, write),
            write.p_values(ALL_DATA, found.differences, "p, for the risk difference"),
            write.e_values(ALL_DATA, found.differences),
        ]
        notes += fragility_notes(found.means)
        shown += [found.crude, adjusted]
    notes += [note for tables in shown for note in survival_tables.notes(tables)]
    subject = f"Time to {survival_words.event_name(about)} ({effects.name})"
    return OutcomeMeasures(effects.name, subject, measures, _each_once(notes))


def _events(section: str, tables: SurvivalTables) -> Measure:
    return Measure.of(
        section,
        "Events / units",
        tables.levels,
        lambda row: f"{count_text(row['events'])} / {row['units']:,}",
        main=section == UNADJUSTED,
    )


def _follow_up(tables: SurvivalTables, unit: str) -> Measure:
    return Measure.of(
        UNADJUSTED,
        "Median follow-up" + after_comma(unit),
        tables.levels,
        lambda row: BLANK if math.isnan(time := row["median_follow_up"]) else f"{time:,.10g}",
    )


def _estimates(
    section: str, tables: SurvivalTables, effects: SurvivalEffects, write: Writer
) -> Iterator[Measure]:
    levels, contrasts, about = tables.levels, tables.contrasts, effects.about
    unit = after_comma(about.unit)
    times = replace(write, scale=survival_words.time_scale(about), units=TIME, time_unit=unit)

    def of_levels(name: str) -> dict[str, str]:
        return {name: "estimate", f"{name}_low": "low", f"{name}_high": "high"}

    yield write.means(section, levels.rename(columns=of_levels("risk")), main=section != MATCHED)
    measure = contrasts["measure"]
    yield from write.contrasts(section, contrasts[measure.str.startswith("risk")], main=True)
    means = times.means(section, levels.rename(columns=of_levels("rmst")))
    yield replace(means, label=write.with_interval(f"Restricted mean{unit}"))
    yield from times.contrasts(section, contrasts[measure == "rmst_difference"])
    ratios = contrasts[measure == "hazard_ratio"]
    drifting = set(ratios["level"][ratios["drift_p"] < DRIFT_LEVEL])
    for found in write.contrasts(section, ratios, main=section == ALL_DATA):
        cells = {
            level: cell + (" *" if level in drifting else "") for level, cell in found.cells.items()
        }
        yield replace(found, cells=cells)


def _each_once(notes: list[str]) -> list[str]:
    """The analyses repeat each other's notes, whole or in part."""
    distinct = list(dict.fromkeys(notes))
    return [note for note in distinct if sum(note in other for other in distinct) == 1]
