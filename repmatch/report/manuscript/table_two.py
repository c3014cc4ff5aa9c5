"""Table 2: each level's outcome and contrasts: unadjusted, in the pairs and from all the data."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from repmatch.analysis.all_data.summary import AllData, OutcomeEstimates
from repmatch.analysis.description.groups import FEWEST_FOR_MEAN
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.notes import ties_spoil_ranks
from repmatch.errors import SettingsError
from repmatch.pipeline import Results
from repmatch.report.manuscript.measures import (
    ALL_DATA,
    MATCHED,
    UNADJUSTED,
    Measure,
    OutcomeMeasures,
    Writer,
    fragility_notes,
    outcome_table,
)
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.manuscript.table_one import MOST_LEVELS_ACROSS, description_of
from repmatch.report.text.contrasts import Contrasts
from repmatch.report.text.effect_numbers import BLANK, gamma_text


def table_two(results: Results) -> list[PaperTable]:
    """A table for each outcome."""
    across = len(results.all_levels) <= MOST_LEVELS_ACROSS
    tables = [outcome_table(results, outcome, across) for outcome in outcome_measures(results)]
    if len(tables) == 1:
        return tables
    return [replace(table, name=f"Table 2.{number}") for number, table in enumerate(tables, 1)]


def table_two_frame(results: Results) -> pd.DataFrame:
    """Every outcome and every level in one table, with each outcome's notes in `attrs`."""
    outcomes = outcome_measures(results)
    if not outcomes:
        raise SettingsError("Table 2 compares outcomes, and none is chosen. Choose one.")
    parts = [outcome_table(results, outcome, across=True).frame() for outcome in outcomes]
    notes = {
        outcome.name: part.attrs["notes"] for outcome, part in zip(outcomes, parts, strict=True)
    }
    frame = pd.concat(
        parts, keys=[outcome.subject for outcome in outcomes], names=["Outcome", None]
    )
    frame = frame.reset_index("Outcome").reset_index(drop=True)
    frame.attrs = {"notes": notes}
    return frame


def outcome_measures(results: Results) -> list[OutcomeMeasures]:
    return [_plain_outcome(results, position) for position in range(len(results.effects))]


def _plain_outcome(results: Results, position: int) -> OutcomeMeasures:
    effects, all_data = results.effects[position], results.all_data
    description = description_of(results)
    seen, crude = (
        table[table["outcome"] == effects.name]
        for table in (description.outcomes, description.contrasts)
    )
    write = Writer(Contrasts.of(results, effects).scale, effects.alpha, effects.binary)
    measures = [
        *_observed(UNADJUSTED, seen[seen["stage"] == "before"], write),
        *write.contrasts(UNADJUSTED, crude),
        *_observed(MATCHED, seen[seen["stage"] == "after"], write),
        *_pairs(effects, write),
    ]
    notes = [*_notes(results, effects, seen)]
    if all_data is not None:
        measures += _all_data(all_data, all_data.outcomes[position], write)
        notes += fragility_notes(all_data.outcomes[position].means)
    subject = f"Risk of {effects.name} being “{effects.event}”" if effects.binary else effects.name
    return OutcomeMeasures(effects.name, subject, measures, notes)


def _observed(section: str, seen: pd.DataFrame, write: Writer) -> Iterator[Measure]:
    if write.binary:
        yield Measure.of(section, "Events / units", seen, _events, main=section == UNADJUSTED)
    else:
        yield write.counts(section, "Units", seen, "units", main=section == UNADJUSTED)
    yield write.means(
        section, seen.rename(columns={"mean": "estimate"}), main=section == UNADJUSTED
    )
    if not write.binary:
        yield Measure.of(section, "SD", seen, lambda row: write.scale.number(row["sd"]))


def _events(row: "pd.Series[float]") -> str:
    events = BLANK if pd.isna(row["mean"]) else f"{row['mean'] * row['units']:,.0f}"
    return f"{events} / {row['units']:,}"


def _pairs(effects: OutcomeEffects, write: Writer) -> Iterator[Measure]:
    table, reference = effects.table, effects.reference
    yield write.counts(MATCHED, "Pairs", table, "pairs")
    names = {"mean_difference": "estimate", "mean_low": "low", "mean_high": "high"}
    means = table[["level", "reference", *names]].rename(columns=names)
    measure = "risk_difference" if effects.binary else "mean_difference"
    yield from write.contrasts(MATCHED, means.assign(measure=measure), main=True)
    ranked = not effects.binary and effects.cluster is None
    # Where ties spoil the ranks, their interval and p-value could contradict the mean's.
    usable = table[[not ties_spoil_ranks(row) for row in table.to_dict("records")]]
    if ranked:
        label = write.with_interval("Hodges–Lehmann estimate")
        yield Measure.of(
            MATCHED, label, usable, write.difference, reference=reference, absent=BLANK
        )
    yield replace(write.p_values(MATCHED, usable, "p, from ranks" if ranked else "p"), absent=BLANK)
    if effects.cluster is None:
        yield Measure.of(
            MATCHED, "Critical Γ", table, lambda row: gamma_text(row["critical_gamma"])
        )


def _all_data(all_data: AllData, found: OutcomeEstimates, write: Writer) -> Iterator[Measure]:
    yield write.counts(ALL_DATA, "Effective size", found.means, "effective_size")
    yield write.means(ALL_DATA, found.means, main=True)
    yield from write.contrasts(ALL_DATA, found.contrasts, main=True)
    yield write.p_values(ALL_DATA, found.differences)
    yield write.e_values(ALL_DATA, found.differences)


def _notes(results: Results, effects: OutcomeEffects, seen: pd.DataFrame) -> Iterator[str]:
    if effects.cluster is not None:
        yield "Unadjusted intervals use the CR2 variance, with Satterthwaite's degrees of freedom."
    elif effects.binary:
        yield "Unadjusted intervals are Wilson's, Newcombe's for differences and Wald's for ratios."
    else:
        yield "Unadjusted intervals are t intervals, Welch's for differences."
    if effects.cluster is None:
        yield (
            "Critical Γ is the hidden bias at which a significant result of the pairs ceases to be "
            "so, one-sided."
        )
    if effects.ties_spoil_ranks:
        yield "Where many pairs tie, ranks say little and their results are not shown."
    if effects.table["pairs_dropped"].any():
        yield (
            "A pair needs both outcomes, so the pairs' difference need not equal that between the "
            "matched levels."
        )
    if (seen["units"] < FEWEST_FOR_MEAN).any():
        yield f"Figures for fewer than {FEWEST_FOR_MEAN} units are withheld."
