"""What was adjusted for the pairs, in words, and the settings that undo each adjustment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from repmatch.design.sample import Sample
from repmatch.design.templates.adjusted import pool_name, pooled_codes
from repmatch.errors import counted, plural, quoted
from repmatch.settings import Settings, TemplateSettings

MEAN_TOLERANCE = 0.02
NEAR_ENOUGH = 0.25

Kind = Literal["set_aside", "pooled", "relaxed", "means", "combination"]
Reason = Literal["too small", "too far"]

_MOST_LEVELS_ONE_BY_ONE = 4
_WHY = {
    "too small": "too few units to carry a useful template",
    "too far": f"no useful template comes within {NEAR_ENOUGH} SD of the target",
    None: "as the settings ask",
}


@dataclass(frozen=True)
class PairDesign:
    """`settings` hold the user's choices and the automatic ones, and adjust nothing further.

    `reasons` say why levels were set aside. `rests_on_reference` says that a level stayed in only
    because the user made it the reference.
    """

    settings: TemplateSettings
    reasons: Mapping[str, Reason] = field(default_factory=dict)
    rests_on_reference: bool = False

    def carried_to(self, sample: Sample, settings: Settings) -> Settings:
        """Other settings, with those pools and levels set aside that still fit their `sample`."""
        overlap, target = settings.target.overlap, settings.target
        pools = {}
        for column, groups in ({} if overlap else self.settings.pool).items():
            if covariate := sample.covariate(column):
                usable = set(covariate.labels) - set(
                    covariate.known(target.leave_out.get(column, ()))
                )
                pools[column] = [group for group in groups if usable.issuperset(group)]
        aside = [level for level, why in self.reasons.items() if why == "too small" or not overlap]
        return settings.changed_in(
            "template",
            pool={**pools, **settings.template.pool},
            set_aside=[*settings.template.set_aside, *sample.exposure.known(aside)],
        )


@dataclass(frozen=True)
class Adjustment:
    """`subjects` are the levels or columns that it concerns, as the settings name them."""

    kind: Kind
    subjects: tuple[str, ...]
    text: str


def adjustments_of(sample: Sample, settings: Settings, design: PairDesign) -> list[Adjustment]:
    """Weightiest first. `sample` is as the user chose it."""
    chosen, settings = settings.template, settings.changed(template=design.settings)
    titles = {covariate.column: covariate.title for covariate in sample.covariates}
    combinations = (
        Adjustment("combination", pair, f"Balanced the combination of {_titled(pair, titles)}.")
        for pair in design.settings.combinations
    )
    return [
        *_set_aside(sample, design, settings.target.overlap),
        *_pooled(sample, settings, chosen),
        *_means(settings, titles, design.settings.mean_tolerances),
        *combinations,
    ]


def undone(settings: Settings, adjustment: Adjustment) -> Settings:
    """Settings under which the adjustment is not made, by hand or automatically."""
    choices, subjects = settings.template, adjustment.subjects
    if adjustment.kind == "set_aside":
        aside = [level for level in choices.set_aside if level not in subjects]
        kept = () if choices.strict else (*choices.keep_levels, *subjects)
        return settings.changed_in("template", set_aside=aside, keep_levels=kept)
    if adjustment.kind == "pooled":
        return settings.changed_in("template", pool=choices.pool | dict.fromkeys(subjects, ()))
    if adjustment.kind == "combination":
        others = [pair for pair in choices.combinations if pair != subjects]
        return settings.changed_in("template", combinations=others)
    tolerance = MEAN_TOLERANCE if adjustment.kind == "relaxed" else False
    tolerances = {**choices.mean_tolerances, **dict.fromkeys(subjects, tolerance)}
    offsets = {c: offset for c, offset in choices.mean_offsets.items() if c not in subjects}
    return settings.changed_in("template", mean_tolerances=tolerances, mean_offsets=offsets)


def without_stale_adjustments(old: Settings, new: Settings, always: bool = False) -> Settings:
    """`new` without adjustments that name the bins or levels which it has just replaced.

    Unless `always`, a new `[template]` table, such as a settings file brings, is taken as it is.
    """
    choices = new.template
    is_new = choices.changed(pair_reference=old.template.pair_reference) != old.template
    if is_new and not always:
        return new
    binning = {"cuts", "quantiles", "closed", "missing_codes", "merge", "as_is", "missing"}
    before = {c.column: c.model_dump(include=binning) for c in old.covariates}
    same = {
        c.column for c in new.covariates if before.get(c.column) == c.model_dump(include=binning)
    }
    unrelated = {"reference", "ordered", "drop"}
    levels = [s.exposure and s.exposure.model_dump(exclude=unrelated) for s in (old, new)]
    same_levels, columns = levels[0] == levels[1], set(new.covariate_columns)
    dropped = new.exposure.drop if new.exposure else ()
    paired = (*dropped, new.paired_reference)
    return new.changed_in(
        "template",
        mean_tolerances={c: t for c, t in choices.mean_tolerances.items() if c in columns},
        mean_offsets={c: offset for c, offset in choices.mean_offsets.items() if c in columns},
        pool={column: groups for column, groups in choices.pool.items() if column in same},
        combinations=[pair for pair in choices.combinations if columns.issuperset(pair)],
        set_aside=[level for level in choices.set_aside if same_levels and level not in paired],
        keep_levels=[
            level for level in choices.keep_levels if same_levels and level not in dropped
        ],
    )


def _set_aside(sample: Sample, design: PairDesign, overlap: bool) -> Iterator[Adjustment]:
    exposure, typed = sample.exposure, design.settings.set_aside
    labels = {level: exposure.called(level) for level in typed}
    for reason, why in _WHY.items():
        alike = [level for level in typed if design.reasons.get(level) == reason]
        singly = len(alike) <= _MOST_LEVELS_ONE_BY_ONE
        for levels in [[level] for level in alike] if singly else [alike]:
            units = sum(len(sample.levels[labels[level]]) for level in levels)
            names = quoted((labels[level] for level in levels), most=len(levels))
            stays = f"{'Its' if singly else 'Their'} units are not taken out of the target."
            if overlap:
                stays = "The overlap population is that of the other levels."
            size = counted(units, "unit")
            text = (
                f"Set level {names} ({size}) aside from the pairs: {why}."
                if singly
                else f"Set {len(levels):,} levels ({size}) aside from the pairs: {why}. They "
                f"are {names}."
            )
            yield Adjustment("set_aside", tuple(levels), f"{text} {stays}")


def _pooled(sample: Sample, settings: Settings, chosen: TemplateSettings) -> Iterator[Adjustment]:
    for covariate in sample.covariates:
        if groups := pooled_codes(covariate, settings):
            names = quoted((pool_name(covariate, group, sample) for group in groups), len(groups))
            whole = len(groups[0]) == len(covariate.labels)
            lost = " That leaves one category, so its counts are not balanced." if whole else ""
            why = (
                "" if covariate.column in chosen.pool else ": some level has too few of a rare one"
            )
            text = f"Pooled categories of {covariate.title} into {names}{why}.{lost}"
            yield Adjustment("pooled", (covariate.column,), text)


def _means(
    settings: Settings, titles: Mapping[str, str], tolerances: Mapping[str, float]
) -> Iterator[Adjustment]:
    told = {covariate.column for covariate in settings.covariates if covariate.mean_tolerance}
    for column, offset in settings.template.mean_offsets.items():
        if offset and tolerances.get(column) and column not in told:
            told.add(column)
            text = (
                f"Relaxed the mean of {titles[column]}: the levels meet {abs(offset):g} SD "
                f"{'above' if offset > 0 else 'below'} the target's, each within "
                f"{tolerances[column]:g} SD of that point."
            )
            yield Adjustment("relaxed", (column,), text)
    for tolerance in sorted(set(tolerances.values()), key=lambda t: -(t or float("inf"))):
        columns = tuple(c for c, t in tolerances.items() if t == tolerance and c not in told)
        if not columns:
            continue
        means = f"{plural(len(columns), 'mean')} of {_titled(columns, titles)}"
        if not tolerance:
            yield Adjustment("relaxed", columns, f"Balanced only the bins, not the {means}.")
        elif tolerance > MEAN_TOLERANCE:
            text = f"Relaxed the {means} to within {tolerance:g} SD of the target's."
            yield Adjustment("relaxed", columns, text)
        else:
            text = f"Balanced the {means} to within {tolerance:g} SD of the target's."
            yield Adjustment("means", columns, text)


def _titled(columns: Sequence[str], titles: Mapping[str, str]) -> str:
    names = [titles[column] for column in columns]
    *first, last = (f"“{name}”" if " " in "".join(names) else name for name in names)
    return f"{', '.join(first)} and {last}" if first else last
