"""Table 2: each level's outcome and contrasts: unadjusted, in the pairs and from all the data."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.estimate_table import CRUDE, PAIRS
from repmatch.analysis.kinds.scale import ScaleEstimates
from repmatch.analysis.measures import MEASURES, POINTS, units_of
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.notes import ties_spoil_ranks
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import SettingsError
from repmatch.pipeline.withholding import Withheld
from repmatch.report.manuscript.measures import (
    ALL_DATA,
    CRITICAL_GAMMA,
    MATCHED,
    UNADJUSTED,
    Measure,
    OutcomeMeasures,
    Writer,
    fragility_notes,
    outcome_table,
)
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.manuscript.survival_measures import survival_measures
from repmatch.report.manuscript.table_one import MOST_LEVELS_ACROSS, description_of, percentage
from repmatch.report.text.effect_numbers import BLANK
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.profiles import words as profile_words


def table_two(results: Withheld) -> list[PaperTable]:
    """A table for each outcome."""
    across = len(results.all_levels) <= MOST_LEVELS_ACROSS
    tables = [outcome_table(results, outcome, across) for outcome in outcome_measures(results)]
    if len(tables) == 1:
        return tables
    return [replace(table, name=f"Table 2.{number}") for number, table in enumerate(tables, 1)]


def table_two_frame(results: Withheld) -> pd.DataFrame:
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


def outcome_measures(results: Withheld) -> list[OutcomeMeasures]:
    return [_measures_of(results, position) for position in range(len(results.effects))]


def _measures_of(results: Withheld, position: int) -> OutcomeMeasures:
    effects = results.effects[position]
    if results.profiles:
        return _profile(results, results.profiles[position], effects)
    if isinstance(effects, SurvivalEffects):
        return survival_measures(results, effects)
    return _plain_outcome(results, position)


def _profile(results: Withheld, profile: Profile, effects: OutcomeEffects) -> OutcomeMeasures:
    """Each level against the average, so there is no reference and no contrast."""
    write = Writer(profile_words.scale_of(profile), profile.alpha, units_of(profile.measure))
    table = profile.table.assign(flag=profile_words.statuses(profile.table))
    seen = _of_outcome(description_of(results).outcomes, effects)
    is_weighted = description_of(results).is_weighted
    if len(seen):
        measures = [
            *_observed(UNADJUSTED, seen[seen["stage"] == "before"], write, is_weighted),
            *_observed(MATCHED, seen[seen["stage"] == "after"], write),
        ]
    else:
        measures = [
            write.counts(UNADJUSTED, "Units", table, "units", main=True),
            Measure.of(
                UNADJUSTED,
                "Risk, %",
                table,
                lambda row: write.scale.number(row["crude"]),
                main=True,
            ),
        ]
    measures += [
        write.counts(ALL_DATA, "Effective size", table, "effective_size", main=True),
        write.means(ALL_DATA, table, main=True),
        Measure.of(ALL_DATA, "Against the average", table, lambda row: row["flag"], main=True),
    ]
    average = f"The average is {write.scale.number(profile.average)}{write.scale.unit}."
    notes = [average] if len(profile.compared) else []
    notes += [profile_words.CAUTION, *_withheld(results, table)]
    return OutcomeMeasures(effects.name, wording_of(effects).title, measures, notes)


def _of_outcome(table: pd.DataFrame, effects: OutcomeEffects) -> pd.DataFrame:
    return table[table["outcome"] == effects.name]


def _plain_outcome(results: Withheld, position: int) -> OutcomeMeasures:
    effects, all_data = results.effects[position], results.all_data
    seen, rows = (
        _of_outcome(description_of(results).outcomes, effects),
        results.estimates_of(position),
    )
    crude, is_weighted = rows[rows["analysis"] == CRUDE], description_of(results).is_weighted
    write = Writer(Contrasts.of(results, effects).scale, effects.alpha, units_of(effects.measure))
    measures = [
        *_observed(UNADJUSTED, seen[seen["stage"] == "before"], write, is_weighted),
        *write.contrasts(UNADJUSTED, crude),
        *_observed(MATCHED, seen[seen["stage"] == "after"], write),
        *_pairs(effects, write),
    ]
    notes = [
        *_notes(effects, is_weighted or results.survey.strata is not None),
        *_withheld(results, seen),
    ]
    if all_data is not None:
        measures += _all_data(all_data.outcomes[position], write)
        notes += fragility_notes(all_data.outcomes[position].means)
    return OutcomeMeasures(effects.name, wording_of(effects).title, measures, notes)


def _observed(
    section: str, seen: pd.DataFrame, write: Writer, is_weighted: bool = False
) -> Iterator[Measure]:
    # A weighted risk times the units is no count of events.
    if write.units is POINTS and not is_weighted:
        yield Measure.of(section, "Events / units", seen, _events, main=section == UNADJUSTED)
    else:
        yield write.counts(section, "Units", seen, "units", main=section == UNADJUSTED)
    yield write.means(
        section, seen.rename(columns={"mean": "estimate"}), main=section == UNADJUSTED
    )
    if write.units is not POINTS:
        yield Measure.of(section, "SD", seen, lambda row: write.scale.number(row["sd"]))


def _events(row: "pd.Series[float]") -> str:
    events = BLANK if pd.isna(row["mean"]) else f"{row['mean'] * row['units']:,.0f}"
    return f"{events} / {row['units']:,}"


def _pairs(effects: OutcomeEffects, write: Writer) -> Iterator[Measure]:
    table, reference = effects.table, effects.reference
    yield write.counts(MATCHED, "Pairs", table, "pairs")
    means = effects.rows[effects.rows["analysis"] == PAIRS].drop_duplicates("level", keep="last")
    yield from write.contrasts(MATCHED, means, main=True)
    ranked = effects.is_ranked
    # Where ties spoil the ranks, their interval and p-value could contradict the mean's.
    usable = table[[not ties_spoil_ranks(row) for row in table.to_dict("records")]]
    if ranked:
        label = write.with_interval(MEASURES["shift"].label)
        yield Measure.of(MATCHED, label, usable, write.difference, reference=reference)
    yield write.p_values(MATCHED, usable, "p, from ranks" if ranked else "p")
    if effects.cluster is None:
        yield write.gammas(table)


def _all_data(found: OutcomeEstimates, write: Writer) -> Iterator[Measure]:
    yield write.counts(ALL_DATA, "Effective size", found.means, "effective_size")
    yield write.means(ALL_DATA, found.means, main=True)
    yield from write.contrasts(ALL_DATA, found.contrasts, main=True)
    yield write.p_values(ALL_DATA, found.differences)
    yield write.e_values(ALL_DATA, found.differences)
    if isinstance(found, ScaleEstimates):
        for step, shares in found.shares.groupby("step", sort=False):
            yield Measure.of(
                ALL_DATA, f"Share at “{step}”", shares, lambda row: percentage(row["share"])
            )


def _notes(effects: OutcomeEffects, is_surveyed: bool) -> Iterator[str]:
    wording = wording_of(effects)
    crude = wording.crude_method
    if is_surveyed:
        crude = "Unadjusted intervals are by linearisation, as for the all-data estimate."
    elif effects.cluster:
        crude = (
            "Unadjusted intervals use the CR2 variance, with Satterthwaite's degrees of freedom."
        )
    yield from filter(None, [wording.reading, crude])
    if effects.cluster is None:
        yield CRITICAL_GAMMA
    if effects.ties_spoil_ranks:
        yield "Where many pairs tie, ranks say little and are not shown, though Γ rests on them."
    if effects.table["pairs_dropped"].any():
        yield (
            "A pair needs both outcomes, so the pairs' difference need not equal that between the "
            "matched levels."
        )


def _withheld(results: Withheld, seen: pd.DataFrame) -> Iterator[str]:
    unlisted = set(results.all_levels) - set(seen["level"])
    if unlisted or seen["units"].between(1, FEWEST_UNITS - 1).any():
        yield f"Figures for fewer than {FEWEST_UNITS} units are withheld."
