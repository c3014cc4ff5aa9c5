"""Columns that say how the rows were sampled, and that the study does not use as such."""

import math
from collections.abc import Callable, Iterator

from repmatch import column_names as names
from repmatch.design import edits
from repmatch.design.doubts.doubt import Doubt, Fix, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.groups.agreement import codes_of, is_nested
from repmatch.errors import quoted
from repmatch.limits import Limit
from repmatch.settings import Settings

_MOST_FIXES = 4
# A table of counts has few columns, and a row for many of their combinations.
_MOST_COLUMNS, _LEAST_FILLED = 12, 0.1


def survey_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    if settings.exposure is not None:
        yield from _whole_weights(evidence, settings)
        yield from _unnamed_counts(evidence, settings)
        yield from _unnamed_design(evidence, settings)


def _whole_weights(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    name = settings.survey_weights
    if name is None or settings.analysis.counts or not (total := _units_in(evidence, name)):
        return

    def as_counts(old: Settings) -> Settings:
        return edits.with_survey_weights(old, None).changed_in("analysis", counts=name)

    def as_weights(old: Settings) -> Settings:
        return doubt.accept(old)

    rows = len(evidence.table)
    doubt = Doubt(
        "weights_or_counts",
        name,
        f"“{name}” holds whole numbers. They now count as survey weights, so the study is as "
        f"precise as its {rows:,} rows allow. If each row sums up that many units, all of them "
        f"observed, the study has {total:,} and its intervals are too wide.",
        (Fix("Each row is that many units", as_counts), Fix("They are survey weights", as_weights)),
    )
    yield doubt


def _unnamed_counts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    table = evidence.table
    if settings.analysis.counts is not None or table.shape[1] > _MOST_COLUMNS:
        return
    for name in _unused(evidence, settings, names.says_count_of_units):
        others = [column for column in table.columns if column != name]
        cells = math.prod(len(evidence.tally(column)) or 1 for column in others)
        is_table = len(table) >= _LEAST_FILLED * cells and not table[others].duplicated().any()
        if is_table and (total := _units_in(evidence, name)):
            yield Doubt(
                "counts",
                name,
                f"“{name}” seems to count the units that each row sums up, {total:,} in all. Each "
                f"of the {len(table):,} rows now counts as one, so every estimate may be wrong.",
                (Fix("Each row is that many units", _naming(counts=name)),),
            )


def _unnamed_design(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    analysis = settings.analysis
    units = [] if analysis.cluster else _unused(evidence, settings, names.says_sampling_unit)
    strata = (
        [] if analysis.strata else _unused(evidence, settings, names.says_strata, grouping=True)
    )
    weights = []
    if settings.survey_weights is None:
        weights = _weights(evidence, settings, names.says_survey_weight)
        if not weights and units and strata:
            weights = _weights(evidence, settings, names.says_only_weight)
    has_units = bool(units) or names.says_sampling_unit(analysis.cluster or "")
    # A trial has strata too, which are a covariate and no part of the sampling.
    if not (weights or settings.survey_weights or has_units):
        strata = []
    found = {
        "the survey weights": weights,
        "the strata": strata[:1],
        "the sampling units": units[:1],
    }
    if not (found := {role: columns for role, columns in found.items() if columns}):
        return
    column = next(iter(found.values()))[0]
    if is_accepted(settings, "survey_design", column):
        return
    listed = "; ".join(f"{quoted(own, _MOST_FIXES)} may be {role}" for role, own in found.items())
    harm = "estimates may be biased and intervals wrong" if weights else "intervals may be wrong"
    sentence = f"The data seem to come from a survey: {listed}. Left unused, {harm}."
    keys = {key: own[0] for key, own in (("strata", strata), ("cluster", units)) if own}
    choices = [{"weights": name} | keys for name in weights[:_MOST_FIXES]] or [keys]
    fixes = tuple(Fix(f"Use {quoted(each.values())}", _naming(**each)) for each in choices)
    nesting = _nesting(evidence, analysis.cluster, strata[0]) if strata else ""
    yield Doubt("survey_design", column, sentence + nesting, fixes)


def _nesting(evidence: Evidence, cluster: str | None, strata: str) -> str:
    if cluster is None or not evidence.is_usable(cluster):
        return ""
    table = evidence.table
    if is_nested(codes_of(table[cluster]), codes_of(table[strata])):
        return ""
    return (
        f" “{cluster}” now makes {len(evidence.tally(cluster)):,} clusters; if its numbers start "
        f"afresh in each stratum, there are {len(table[[strata, cluster]].drop_duplicates()):,}."
    )


def _naming(**keys: str) -> Callable[[Settings], Settings]:
    return lambda old: old.changed_in("analysis", **keys)


def _unused(
    evidence: Evidence, settings: Settings, says: Callable[[str], bool], grouping: bool = False
) -> list[str]:
    """The columns so named that vary and have no other part. A `grouping` may be a covariate."""
    analysis = settings.analysis
    taken = {*settings.outcome_columns, settings.exposure and settings.exposure.column}
    taken |= {settings.survey_weights, analysis.counts, analysis.strata, analysis.cluster}
    taken |= set(() if grouping else settings.covariate_columns)
    named = [name for name in evidence.table.columns if says(name) and name not in taken]
    return [name for name in named if evidence.is_usable(name) and len(evidence.tally(name)) > 1]


def _weights(evidence: Evidence, settings: Settings, says: Callable[[str], bool]) -> list[str]:
    return [
        name
        for name in _unused(evidence, settings, says)
        if (tally := evidence.tally(name)).kind == "number"
        and tally.numbers is not None
        and tally.numbers[0] >= 0
    ]


def _units_in(evidence: Evidence, name: str) -> int:
    """The column's sum if it could be of counts, and else 0."""
    if not evidence.is_usable(name):
        return 0
    tally = evidence.tally(name)
    if tally.kind != "number" or tally.numbers is None or tally.blanks or not len(tally):
        return 0
    numbers, total = tally.numbers, float(tally.numbers @ tally.counts)
    if numbers[0] < 0 or numbers[-1] <= 1 or total > Limit.COUNTED_UNITS.most:
        return 0
    return 0 if (numbers % 1).any() else int(total)
