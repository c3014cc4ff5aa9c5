"""The automatic design, step by step. It sees no outcome. docs/method.md gives the rules."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from repmatch.design.automatic import means
from repmatch.design.automatic.adjustments import MEAN_TOLERANCE, PairDesign
from repmatch.design.automatic.levels import LevelChoice, choose_levels, without_stragglers
from repmatch.design.automatic.pooling import RARE, UNCOMMON, rare_pools
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.adjusted import adjusted
from repmatch.design.templates.constraints import BalanceConstraints, SearchMonitor
from repmatch.design.templates.template import (
    Template,
    build_template,
    is_wide,
    largest_template,
    overlap_population,
    solved_template,
    template_of_overlap,
    template_of_size,
    wanted_size,
    with_note,
)
from repmatch.errors import DataError
from repmatch.settings import Settings

# Balanced means may cost this much of the size, in these steps.
_KEPT_SHARES = (1, 0.98, 0.95, 0.9)
# By the share below which categories are pooled, how many times larger the template must become.
_POOLING_GAINS = {RARE: 1.1, UNCOMMON: 2.0}
# A category is scarce if a level has less than this many times the units that the template needs.
_SPARE = 2
# Short of perfect balance, a larger template may have this much more imbalance for each unit.
_WORSE_BY_FACTOR, _WORSE_BY_SHARE = 1.1, 0.02
_SIZE_STEP = 1.1


def design_pairs(
    sample: Sample, target: Target, settings: Settings, monitor: SearchMonitor
) -> tuple[PairDesign, Template]:
    """`sample` and `target` are as the user chose them."""
    search = _Search(sample, target, settings, monitor)
    if settings.template.strict:
        return PairDesign(settings.template), build_template(search.constraints)
    template = search.overlap() if settings.target.overlap else search.template()
    written = search.constraints.settings.template.changed(strict=True, keep_levels=())
    # The overlap population hangs on the size that is asked for, so that has to stay.
    if not settings.target.overlap and settings.target.kind != "template":
        written = written.changed(size=template.size)
    levels = search.levels
    return PairDesign(written, levels.aside, levels.rests_on_reference), template


class _Search:
    """`constraints` carry the adjustments made so far."""

    def __init__(
        self, sample: Sample, target: Target, settings: Settings, monitor: SearchMonitor
    ) -> None:
        self.sample, self.target, self.settings, self.monitor = sample, target, settings, monitor
        self.own = settings.target.kind == "template"
        self.fixed = not settings.has_automatic_size
        self.levels = LevelChoice(0, {})
        self.constraints = self._with()
        # The levels that cannot be balanced perfectly at a useful size.
        self.weak: list[str] = []

    def template(self) -> Template:
        self._set_aside(choose_levels(self.constraints, by_distance=False))
        if found := self._perfect_at_once():
            return found
        self.monitor.report("Finding what each level can carry", 0.1)
        if not self.own and min(_bounds(self.constraints).values()) < self.levels.size:
            self._set_aside(choose_levels(self._with(), by_distance=True))
        while True:
            if not self.own:
                self._pool()
            self.monitor.report("Searching for the size", 0.3)
            template = self._with_means(self._sized())
            if template.solved or not self.weak or len(self.constraints.sample.levels) == 2:
                return template
            self.monitor.report("Checking the levels that fall short", 0.8)
            before = self.levels.aside
            self._set_aside(without_stragglers(self.constraints, template, self.weak, self.levels))
            if self.levels.aside == before:
                return template

    def overlap(self) -> Template:
        """Its shares move to where the levels are, so nothing is too rare or too far."""
        self._set_aside(choose_levels(self.constraints, by_distance=False))
        population = overlap_population(self.constraints)
        plain = template_of_overlap(self.constraints, population)

        def attempt(constraints: BalanceConstraints) -> Template | None:
            try:
                found = template_of_overlap(constraints, population)
            except DataError:
                return None
            as_good = found.solved or not plain.solved
            return found if as_good and found.size >= _KEPT_SHARES[-1] * plain.size else None

        if not means.open_means(self.constraints):
            return plain
        moved = replace(self.constraints, target=population.target)
        return (
            self._tightest(means.reachable_tolerances(moved, self._least(plain)), attempt) or plain
        )

    def _with(self, **keys: Any) -> BalanceConstraints:
        settings = self.settings.changed_in("template", **keys)
        return replace(adjusted(self.sample, self.target, settings), monitor=self.monitor)

    def _set_aside(self, levels: LevelChoice) -> None:
        """With other levels, every later adjustment is to be made afresh."""
        before, self.levels = self.levels, levels
        if levels.aside != before.aside:
            found = (level for level in self.sample.levels if level in levels.aside)
            aside = (*self.settings.template.set_aside, *found)
            self.constraints = self._with(set_aside=aside)

    def _perfect_at_once(self) -> Template | None:
        """Most studies need no more than their means, and should not wait for any LP."""
        size = wanted_size(self.constraints)
        if size < 2 and not self.fixed:
            return build_template(self.constraints)
        constraints = means.with_default_means(self.constraints)
        if self.own and constraints is self.constraints:
            return build_template(constraints)
        if is_wide(constraints) or constraints.with_choices(size=size).reachable(size).absent():
            return None
        found = _solved(constraints, size)
        if found:
            self.constraints = constraints
        return found

    def _pool(self) -> None:
        wanted, chosen = wanted_size(self.constraints), self.constraints.settings.template
        unpooled = self.constraints

        def pooled(pools: Mapping[str, object]) -> BalanceConstraints:
            return self._with(set_aside=chosen.set_aside, pool={**chosen.pool, **pools})

        for below, gain in _POOLING_GAINS.items():
            pools = rare_pools(unpooled, below)
            now = _bounds(self.constraints)
            if min(now.values()) * gain > wanted and min(now.values()) >= self.levels.size:
                return
            self.monitor.report("Pooling rare categories", 0.2)
            if not pools:
                continue
            best = pooled(pools)
            # A level that stays short of perfect balance has no say in what pooling gains.
            bounds = {level: b for level, b in _bounds(best).items() if b >= self.levels.size}
            if not bounds or min(bounds.values()) < gain * min(now[level] for level in bounds):
                continue
            reach = min(bounds.values())
            fewer = rare_pools(unpooled, below, _SPARE * reach)
            if fewer and fewer != pools:
                lighter = pooled(fewer)
                if min(_bounds(lighter)[level] for level in bounds) >= 0.95 * reach:
                    best = lighter
            self.constraints = best

    def _sized(self) -> Template:
        """The template without automatic means."""
        constraints, wanted = self.constraints, wanted_size(self.constraints)
        bounds = _bounds(constraints)
        weak = [level for level, bound in bounds.items() if bound < max(self.levels.size, 2)]
        self.weak = [] if self.own else weak
        if self.fixed:
            possible = self.own or min(bounds.values()) >= wanted - 1
            solved = _solved(constraints, wanted) if possible else None
            return solved or build_template(constraints)
        if not weak:
            return largest_template(constraints, wanted, hurry=True)
        most = min([wanted, *(0.9 * bounds[level] for level in bounds if level not in weak)])
        template = template_of_size(constraints, self._nearest_size(weak, int(most)))
        # Rounding to whole units can bring the counts within reach after all.
        if solved := solved_template(constraints, template):
            return solved
        note = (
            "Perfect balance is out of reach at any useful size, so the automatic size is the "
            "largest that comes about as near as a small one. Matching will come as near as it can."
        )
        return with_note(template, note)

    def _nearest_size(self, weak: list[str], most: int) -> int:
        least = min(max(self.levels.size, 2), wanted_size(self.constraints))
        unavoidable = self.constraints.least_misses(weak, least)

        def is_too_large(size: int) -> bool:
            return any(
                misses.total > _WORSE_BY_FACTOR * unavoidable[level].total + _WORSE_BY_SHARE
                for level, misses in self.constraints.least_misses(weak, size).items()
            )

        steps = math.ceil(math.log(max(most / least, 1), _SIZE_STEP))
        sizes = sorted({max(int(most / _SIZE_STEP**step), least) for step in range(steps)})
        return [least, *sizes][bisect_left(sizes, True, key=is_too_large)]

    def _with_means(self, plain: Template) -> Template:
        constraints = self.constraints
        if not means.open_means(constraints):
            return plain
        self.monitor.report("Balancing the means", 0.6)
        least, size = self._least(plain), plain.size
        tolerances = means.reachable_tolerances(constraints, size)
        if least < size and _is_relaxed(tolerances):
            looser, tolerances = tolerances, means.reachable_tolerances(constraints, least)
            size = size if looser == tolerances else least
        if _is_relaxed(tolerances):
            shifted = means.with_offsets(constraints, size)
            if shifted.settings != constraints.settings:
                tighter = means.reachable_tolerances(shifted, size)
                if _width(tighter) < _width(tolerances):
                    self.constraints, tolerances = shifted, tighter
        if not plain.solved:
            self.constraints = means.with_means(self.constraints, tolerances)
            if size == plain.size:
                return plain
            # The last note says how the size was found.
            return with_note(template_of_size(constraints, size), plain.notes[-1])
        sizes = sorted({max(math.ceil(share * plain.size), least) for share in _KEPT_SHARES})

        def attempt(tighter: BalanceConstraints) -> Template | None:
            return next(filter(None, (_solved(tighter, size) for size in reversed(sizes))), None)

        return self._tightest(tolerances, attempt) or plain

    def _least(self, plain: Template) -> int:
        least = max(math.ceil(_KEPT_SHARES[-1] * plain.size), min(self.levels.size, plain.size))
        return plain.size if self.fixed else least

    def _tightest(
        self, tolerances: means.Tolerances, attempt: Callable[[BalanceConstraints], Template | None]
    ) -> Template | None:
        """Loosen the means until whole units meet them too. None if no goal is left."""
        plain = self.constraints
        while True:
            self.constraints = means.with_means(plain, tolerances)
            if not any(tolerances.values()):
                return None
            if found := attempt(self.constraints):
                return found
            tolerances = means.loosened(tolerances)


def _bounds(constraints: BalanceConstraints) -> dict[str, float]:
    """The most units that each level could supply in perfect balance, up to the size wanted."""
    wanted = wanted_size(constraints)
    capacities = constraints.reachable(wanted).capacities(enough=wanted)
    return {level: min(found.size + 1e-6, wanted) for level, found in capacities.items()}


def _is_relaxed(tolerances: means.Tolerances) -> bool:
    return set(tolerances.values()) != {MEAN_TOLERANCE}


def _width(tolerances: means.Tolerances) -> float:
    return sum(tolerance or 1 for tolerance in tolerances.values())


def _solved(constraints: BalanceConstraints, size: int) -> Template | None:
    return solved_template(constraints, template_of_size(constraints, size))
