"""The template: the units that stand for the target, and how many of them there can be."""

from dataclasses import dataclass, replace

import numpy as np

from repmatch.arrays import Indices, Integers
from repmatch.design.targets.target import Target
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.picking import best_draw, closest_rows, rows_with_counts
from repmatch.errors import DataError, quoted
from repmatch.limits import Limit
from repmatch.solver import overlap_template
from repmatch.workers import Task

# Sizes tried, as shares of the LP bound. Whole units can seldom reach the bound itself.
_STEPS = (1, 0.995, 0.99, 0.98, 0.97, 0.96, 0.945, 0.93, 0.915, 0.9, 0.85, 0.8, 0.7, 0.55, 0.4)
# A search that ends this far above its bound is beaten by the number of covariates, not by the
# size, so a slightly smaller template is not worth the wait.
_FAR_OFF, _LONG_STEP = 14, 0.7
_UNSOLVED_SHARE = 0.9
# With this many covariates, perfect balance is seldom found at any size.
_WIDE = 20
_MOST_NAMED = 4
REMEDIES = (
    "Merge the category with a neighbour (merge), use fewer bins (quantiles), leave it out of the "
    "target (target.leave_out), drop the level (exposure.drop), or use the overlap population "
    "(target.overlap = true). A smaller template would only hide the category."
)


@dataclass(frozen=True)
class Template:
    """`rows` index the sample's covariate arrays. Only their `counts` enter the match.

    `solved` says that every level has been matched to these counts with perfect balance.
    """

    target: Target
    rows: Indices
    counts: Integers
    solved: bool = False
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class OverlapPopulation:
    """`solved` says that every level has been matched to its `counts`, whatever the means."""

    target: Target
    counts: Integers
    solved: bool


def build_template(constraints: BalanceConstraints) -> Template:
    """The template of these very constraints, with nothing adjusted."""
    settings = constraints.settings
    if settings.target.overlap:
        return template_of_overlap(constraints, overlap_population(constraints))
    if settings.has_automatic_size:
        return largest_template(constraints, wanted_size(constraints))
    return template_of_size(constraints, wanted_size(constraints))


def template_of_size(constraints: BalanceConstraints, size: int) -> Template:
    """What typing this size gives. The user's own template has only its own size."""
    _check_size(constraints, size)
    if constraints.settings.target.kind == "template":
        return _template(constraints, constraints.target.rows)
    return _picked(constraints, constraints.with_choices(size=size).reachable(size), size)


def solved_template(constraints: BalanceConstraints, template: Template) -> Template | None:
    """The template, if every level matches it perfectly."""
    levels = constraints.sample.levels
    smallest_first = sorted(levels, key=lambda level: len(levels[level]))
    solved = constraints.all_match(template.counts, smallest_first)
    return replace(template, solved=True) if solved else None


def is_wide(constraints: BalanceConstraints) -> bool:
    return len(constraints.sample.covariates) >= _WIDE


def with_note(template: Template, note: str) -> Template:
    return replace(template, notes=(*template.notes, note))


def wanted_size(constraints: BalanceConstraints) -> int:
    """The size asked for, or the most that the automatic size could be."""
    settings, sample = constraints.settings, constraints.sample
    if settings.target.kind == "template":
        return len(constraints.target.rows)
    most = min(settings.template.max_size, Limit.TEMPLATE_SIZE.most)
    return settings.template.size or min(most, len(sample.levels[sample.smallest_level]))


def largest_template(constraints: BalanceConstraints, most: int, hurry: bool = False) -> Template:
    """The largest template, up to `most`, that every level is really matched to.

    In a `hurry` it starts from the LP's bounds, and tries only one size on a wide study.
    """
    sample = constraints.sample
    if most < 2:
        raise DataError(
            f"Level “{sample.smallest_level}” of “{sample.exposure.column}” has only "
            "one unit. Bin the exposure into fewer levels, or merge or drop that level."
        )
    source = constraints.reachable(most)
    if source.absent():
        raise DataError(f"{describe_absent(constraints)} {REMEDIES}")
    if not hurry and (template := solved_template(constraints, _picked(constraints, source, most))):
        return template
    bounds = {level: found.size for level, found in source.capacities(enough=most).items()}
    tightest_first = sorted(bounds, key=bounds.__getitem__)
    bound = min(bounds[tightest_first[0]] + 1e-6, most)
    if bound < 2:
        raise DataError(
            f"No mix of the units of level “{tightest_first[0]}” has the target's shares, so no "
            f"template size works. Some category is too scarce there. {REMEDIES}"
        )
    sizes = sorted({int(bound * step) for step in _STEPS} - {0, 1, 0 if hurry else most})
    while sizes:
        template = _picked(constraints, source, sizes.pop())
        failure = constraints.first_failure(template.counts, tightest_first)
        if failure is None:
            return replace(template, solved=True)
        if failure.imbalance - failure.lower_bound >= _FAR_OFF:
            sizes = [size for size in sizes if size <= _LONG_STEP * template.size]
            if hurry and is_wide(constraints):
                break
    template = _picked(constraints, source, max(int(bound * _UNSOLVED_SHARE), 2))
    note = (
        "A quick search found perfect balance at no size, so the automatic size is "
        f"at most {_UNSOLVED_SHARE:.0%} of its upper bound. Matching will come as near as it can."
    )
    return with_note(template, note)


def describe_absent(constraints: BalanceConstraints) -> str:
    """A sentence naming the target's categories that some level lacks."""
    margins = constraints.sample.margins
    lacking: dict[int, list[str]] = {}
    for level, categories in constraints.absent().items():
        for category in categories:
            lacking.setdefault(int(category), []).append(level)
    phrases = []
    for category, levels in list(lacking.items())[:_MOST_NAMED]:
        index, code = margins.locate(category)
        variable = margins.variables[index]
        phrases.append(
            f"category “{variable.labels[code]}” of “{variable.column}” "
            f"({100 * constraints.target.shares[category]:.2g}% of the target) is absent from "
            f"level {quoted(levels, most=3)}"
        )
    if more := len(lacking) - len(phrases):
        phrases.append(f"and {more:,} more like these")
    unknown = any(len(levels) == len(constraints.sample.levels) for levels in lacking.values())
    sentence = f"No template size can mirror the target: {'; '.join(phrases)}."
    if unknown:
        sentence += " If a category is another spelling of one in your data, merge the two."
    return sentence


def _check_size(constraints: BalanceConstraints, size: int) -> None:
    Limit.TEMPLATE_SIZE.check(size, "The template", "Choose a smaller one.")
    sample = constraints.sample
    short = [level for level, rows in sample.levels.items() if len(rows) < size]
    if short:
        smallest = sample.smallest_level
        units = len(sample.levels[smallest])
        others = f" (and {len(short) - 1:,} more levels are too small)" if len(short) > 1 else ""
        raise DataError(
            f"Level “{smallest}” of “{sample.exposure.column}” has {units:,} "
            f"units, fewer than the template's {size:,}{others}. Use a smaller template or the "
            "automatic size, or merge or drop that level, or set it aside (template.set_aside)."
        )


def _picked(constraints: BalanceConstraints, source: BalanceConstraints, size: int) -> Template:
    """A template for `constraints`, of units from the target of `source`."""
    pick = closest_rows if constraints.settings.template.method == "closest" else best_draw
    return _template(constraints, pick(source, size))


def _template(constraints: BalanceConstraints, rows: Indices) -> Template:
    margins = constraints.sample.margins
    counts = margins.counts(rows).astype(np.int64)
    unseen = margins.names()[(counts == 0) & (constraints.target.shares > 0)]
    notes = []
    if len(unseen):
        names = quoted(unseen["covariate"] + ": " + unseen["category"])
        notes.append(f"Too rare for a template of {len(rows):,}, and so not in it: {names}.")
    return Template(constraints.target, rows, counts, notes=tuple(notes))


def overlap_population(constraints: BalanceConstraints) -> OverlapPopulation:
    """The units that the levels can all supply, taken together. Means play no part in it."""
    sample, settings = constraints.sample, constraints.settings
    levels, size = list(sample.levels), settings.template.size
    if size is not None:
        _check_size(constraints, size)
    counts_only = settings.changed(
        covariates=[c.changed(mean_tolerance=None, balance_bins=True) for c in settings.covariates]
    ).changed_in("template", mean_tolerances={})
    counts = _overlap_counts(constraints, wanted_size(constraints), exactly=size is not None)
    plain = replace(constraints, settings=counts_only, pooled=())
    selections = plain.selections(levels, counts, quick=True)
    chosen = zip(levels, selections, strict=True)
    rows = np.concatenate([sample.levels[level][found.rows] for level, found in chosen])
    target = Target(
        name=f"the overlap population nearest to {constraints.target.name}",
        rows=rows,
        weights=np.full(len(rows), 1 / len(rows)),
        shares=counts / len(selections[0].rows),
        notes=constraints.target.notes,
    )
    return OverlapPopulation(target, counts, all(found.perfect for found in selections))


def template_of_overlap(constraints: BalanceConstraints, population: OverlapPopulation) -> Template:
    moved, counts = replace(constraints, target=population.target), population.counts
    has_goals = moved.mean_goals or moved.pooled
    solved = population.solved and (
        not has_goals or moved.all_match(counts, list(moved.sample.levels))
    )
    if not solved and constraints.settings.template.size is None:
        # The counts were found without the means, which can hold the size down further.
        return largest_template(moved, moved.sample.margins.size_of(counts))
    return Template(population.target, rows_with_counts(moved, counts), counts, solved)


def _overlap_counts(constraints: BalanceConstraints, most: int, exactly: bool) -> Integers:
    margins, shares = constraints.sample.margins, constraints.target.shares
    arguments = (constraints.level_codes(), margins.starts, shares, most, constraints.settings.seed)
    task: Task[Integers | None] = Task(overlap_template, arguments)
    counts = constraints.run([task])[0]
    size = 0 if counts is None else margins.size_of(counts)
    if counts is None or size < min(most, 2):
        raise DataError(
            "No overlap population was found: the levels have too little in common, or there are "
            "too many categories to balance exactly. Remove a covariate that all but fixes the "
            "exposure, use fewer bins, or drop a level."
        )
    if exactly and size < most:
        raise DataError(
            f"The overlap population holds about {size:,} units, fewer than the template's "
            f"{most:,}. Use a smaller template or the automatic size."
        )
    return counts
