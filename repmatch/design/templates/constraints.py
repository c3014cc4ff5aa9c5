"""What the solver is asked about each level: its problem, and the most units it could supply."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Integers, Mask
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.solving import selection_task
from repmatch.settings import Covariate, Settings
from repmatch.solver import Capacity, Misses, capacity, least_misses, overlap_capacity
from repmatch.solver.problem import MeanGoals, Problem, Selection
from repmatch.workers import Task, run_all, worker_count

# A quick search is bounded by counts, so this limit only guards against a hang.
QUICK_SEARCH_SECONDS = 60
_MOST_ROUNDED_AWAY = 0.02
# In SDs: how far above its share in the target a pooled category may rise.
_POOLED_EXCESS = 0.1

T = TypeVar("T")


@dataclass
class SearchMonitor:
    """Through this, another thread follows the search for a template and can cancel it."""

    cancel: threading.Event | None = None
    status: str = "Making the template"
    share_done: float = 0.0

    def report(self, status: str, share_done: float = 0.0) -> None:
        self.status, self.share_done = status, max(share_done, self.share_done)


class PooledCategory(NamedTuple):
    """A rare category that was pooled: which rows have it, its share in the target, and its SD."""

    has: Mask
    share: float
    spread: float


class MeanGoal(NamedTuple):
    """`values` are in SDs from the mean aimed at. `blank` is each category's share without one."""

    covariate: int
    values: Floats
    tolerance: float
    blank: Floats

    def observed(self, wanted: Integers | Floats) -> float:
        """The solver averages over all units, the user's tolerance over those with a value."""
        return max(1 - float(wanted @ self.blank / wanted.sum()), 0.01)


def mean_tolerance(settings: Settings, covariate: Covariate) -> float | None:
    """A covariate's own tolerance comes before the one in the `[template]` table."""
    return (
        covariate.mean_tolerance or settings.template.mean_tolerances.get(covariate.column) or None
    )


def mean_offset(settings: Settings, covariate: Covariate) -> float:
    """In SDs, how far from the target's mean the levels aim."""
    return (
        0 if covariate.mean_tolerance else settings.template.mean_offsets.get(covariate.column, 0)
    )


@dataclass(frozen=True)
class BalanceConstraints:
    """A sample and the target that each of its levels must mirror."""

    sample: Sample
    target: Target
    settings: Settings
    pooled: tuple[PooledCategory, ...] = ()
    # By column and name, the user's own categories that make up each pool.
    parts: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    monitor: SearchMonitor = field(default_factory=SearchMonitor)
    _reachable: dict[int, "BalanceConstraints | None"] = field(
        default_factory=dict, init=False, repr=False
    )
    _capacities: dict[float | None, dict[str, Capacity]] = field(
        default_factory=dict, init=False, repr=False
    )

    def run(self, tasks: Sequence[Task[T]]) -> list[T]:
        return run_all(tasks, self.monitor.cancel)

    def own_labels(self, column: str, *labels: str) -> list[str]:
        """These categories as the settings know them, with pools taken apart."""
        return [part for label in labels for part in self.parts.get((column, label), (label,))]

    def with_choices(self, **keys: object) -> "BalanceConstraints":
        """As if the user had typed these keys of `[template]`. The sample stays as it is."""
        return replace(self, settings=self.settings.changed_in("template", **keys))

    def problem(self, level: str, counts: Integers) -> Problem:
        margins = self.sample.margins
        return Problem(
            margins.codes[self.sample.levels[level]],
            margins.starts,
            counts,
            size=margins.size_of(counts),
            priority=margins.priority,
            means=self._means(level, counts),
        )

    def selections(
        self, levels: list[str], counts: Integers, quick: bool = False
    ) -> list[Selection]:
        """What matching will find, unless it is asked to search longer.

        `quick` takes only the first steps of that very search, so a success here is one there.
        """
        task = partial(
            selection_task, seed=self.settings.seed, time_limit=QUICK_SEARCH_SECONDS, patient=False
        )
        return self.run([task(self.problem(level, counts), quick=quick) for level in levels])

    def first_failure(self, counts: Integers, tightest_first: list[str]) -> Selection | None:
        """A selection that misses perfect balance, if any does. The likeliest are tried first."""
        ends = [0, *(worker_count() * 4**power for power in range(4)), len(tightest_first)]
        batches = filter(None, (tightest_first[start:end] for start, end in pairwise(ends)))
        tried = (found for batch in batches for found in self.selections(batch, counts, quick=True))
        return next((found for found in tried if not found.perfect), None)

    def all_match(self, counts: Integers, tightest_first: list[str]) -> bool:
        return self.first_failure(counts, tightest_first) is None

    def capacities(self, enough: float | None = None) -> dict[str, Capacity]:
        """For each level, the LP bound on the template size at the target's exact shares."""
        if enough in self._capacities:
            return self._capacities[enough]
        margins, shares = self.sample.margins, self.target.shares
        tasks: list[Task[Capacity]] = [
            Task(
                capacity,
                (margins.codes[rows], margins.starts, shares, self._means(level, shares), enough),
            )
            for level, rows in self.sample.levels.items()
        ]
        self._capacities[enough] = dict(zip(self.sample.levels, self.run(tasks), strict=True))
        return self._capacities[enough]

    def least_misses(
        self, levels: list[str], size: int, leeway: Floats | None = None, means_last: bool = False
    ) -> dict[str, Misses]:
        """How near each level can come to the target with fractions of `size` units."""
        margins, shares = self.sample.margins, self.target.shares
        tasks: list[Task[Misses]] = [
            Task(
                least_misses,
                (margins.codes[self.sample.levels[level]], margins.starts, shares, size),
                {"means": self._means(level, shares), "leeway": leeway, "means_last": means_last},
            )
            for level in levels
        ]
        return dict(zip(levels, self.run(tasks), strict=True))

    def overlap_bound(self, enough: float | None = None) -> float:
        """The LP bound on the template size when the shares may move."""
        arguments = (self.level_codes(), self.sample.margins.starts, self.target.shares > 0, enough)
        task: Task[float] = Task(overlap_capacity, arguments)
        return self.run([task])[0]

    def level_codes(self) -> list[NDArray[np.int32]]:
        return [self.sample.margins.codes[rows] for rows in self.sample.levels.values()]

    def absent(self) -> dict[str, Indices]:
        """For each level that lacks categories of the target, those categories."""
        lacking = {
            level: np.flatnonzero(
                (self.sample.margins.counts(rows) == 0) & (self.target.shares > 0)
            )
            for level, rows in self.sample.levels.items()
        }
        return {level: categories for level, categories in lacking.items() if len(categories)}

    def reachable(self, most: int) -> "BalanceConstraints":
        """The same without absent categories, if rounding would drop those from the template.

        One stray row then does not block a study. If any is commoner, nothing changes.
        """
        if most not in self._reachable:
            self._reachable[most] = self._without_absent(most)
        return self._reachable[most] or self

    def _without_absent(self, most: int) -> "BalanceConstraints | None":
        target, margins = self.target, self.sample.margins
        absent = np.array([category for found in self.absent().values() for category in found], int)
        weights = target.weights * ~np.isin(margins.codes[target.rows], absent).any(axis=1)
        if not len(absent) or weights.sum() < 1 - _MOST_ROUNDED_AWAY:
            return None
        rows, weights = target.rows[weights > 0], weights[weights > 0] / weights.sum()
        shares = margins.counts(rows, weights)
        rest = replace(self, target=replace(target, rows=rows, weights=weights, shares=shares))
        size = float(most)
        if self.settings.has_automatic_size:
            size = min(size, *(found.size for found in rest.capacities(enough=most).values()))
        return rest if size * target.shares[absent].max() < 0.5 else None

    @cached_property
    def mean_goals(self) -> list[MeanGoal]:
        """In the order of the solver's columns. The caps on pooled categories come after them."""
        sample, goals = self.sample, []
        for index, choice in enumerate(self.settings.covariates):
            covariate, tolerance = sample.covariates[index], mean_tolerance(self.settings, choice)
            if tolerance is None or covariate.values is None:
                continue
            spread, centre = sample.spread(covariate.values), self.target.mean(covariate)
            if not spread > 0 or np.isnan(centre):
                continue
            variable = sample.margins.variables[index]
            codes, is_blank = variable.codes[sample.rows], np.isnan(covariate.values[sample.rows])
            blanks = np.bincount(codes, is_blank, len(variable.labels))
            blank = blanks / variable.counts(sample.rows).clip(min=1)
            offset = mean_offset(self.settings, choice)
            values = np.nan_to_num((covariate.values - centre) / spread - offset)
            goals.append(MeanGoal(index, values, tolerance, blank))
        return goals

    def _means(self, level: str, wanted: Integers | Floats) -> MeanGoals | None:
        sample, rows = self.sample, self.sample.levels[level]
        columns = [goal.values[rows] for goal in self.mean_goals]
        tolerances = [
            goal.tolerance * goal.observed(wanted[sample.margins.block(goal.covariate)])
            for goal in self.mean_goals
        ]
        for category in self.pooled:
            # Left free, a category that is common in this level would fill its pool.
            most, own = category.share + _POOLED_EXCESS * category.spread, category.has[rows]
            if category.spread > 0 and own.mean() > most:
                columns.append((own - most / 2) / category.spread)
                tolerances.append(most / 2 / category.spread + 1e-6)
        return MeanGoals(np.column_stack(columns), np.array(tolerances)) if columns else None
