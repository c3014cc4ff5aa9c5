"""The goals in their order, the best selection so far, and what has been proved about it."""

import math
import time
from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.pool import Pool
from repmatch.solver.problem import Problem

# Sums of numeric columns that differ by less than this, in SDs, count as equal to the LP solver.
NOISE = 1e-5


class OutOfTimeError(Exception):
    """The clock ended the search."""


@dataclass(frozen=True)
class Objective:
    """Minimise one goal's miss while each earlier goal's stays within its cap."""

    goal: int
    totals: Mask
    caps: tuple[tuple[Mask, float], ...]
    is_count: bool

    def round_up(self, bound: float) -> float:
        """Each covariate's surplus equals its deficit, so an imbalance is even."""
        return max(0.0, 2.0 * math.ceil(bound / 2 - NOISE) if self.is_count else bound)


class SearchState:
    """The goals are the means if any, each priority from the highest, and the whole imbalance."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self._mean_count = 0 if problem.means is None else len(problem.means.tolerance)
        priority = np.array(problem.priority or [0] * problem.codes.shape[1], dtype=int)
        of_category = np.repeat(priority, np.diff(problem.starts))
        tiers = [of_category == tier for tier in np.unique(priority)[:0:-1]]
        goals = [np.pad(tier, (0, self._mean_count)) for tier in tiers]
        is_category = np.arange(len(of_category) + self._mean_count) < len(of_category)
        means = [~is_category] if self._mean_count else []
        self.goals = np.array([*means, *goals, is_category])
        self._sums = self.goals.astype(float)
        self._bounds: list[tuple[int, tuple[float, ...], float]] = []
        self._deadline = deadline
        self.units: Indices = np.empty(0, dtype=np.int64)
        self.misses: tuple[float, ...] = (math.inf,) * len(self.goals)

    def seconds_left(self) -> float:
        """Raises OutOfTimeError when there are none."""
        left = self._deadline - time.perf_counter()
        if left <= 0:
            raise OutOfTimeError
        return left

    def judge(self, misses: Floats) -> tuple[float, ...]:
        """Each goal's miss; the smaller tuple is the better selection."""
        return tuple((self._sums @ misses).round(8).tolist())

    def offer(self, pool: Pool, chosen: Mask) -> None:
        """Keep the selection if, recounted, it is the best so far."""
        misses = self.judge(pool.misses(pool.surplus(chosen)))
        if misses < self.misses and np.count_nonzero(chosen) == pool.size:
            self.units, self.misses = np.flatnonzero(chosen), misses

    def objective(self, goal: int) -> Objective:
        """Improve `goal` without losing ground on the earlier ones."""
        return self._objective(goal, self.misses[:goal])

    def objective_of_perfect_balance(self) -> Objective:
        """Meet the means and minimise the whole imbalance, whatever the priorities."""
        last = len(self.goals) - 1
        return self._objective(
            last, tuple(math.inf if self._is_count(g) else 0.0 for g in range(last))
        )

    def _objective(self, goal: int, caps: tuple[float, ...]) -> Objective:
        return Objective(
            goal, self.goals[goal], tuple(zip(self.goals, caps, strict=False)), self._is_count(goal)
        )

    def _is_count(self, goal: int) -> bool:
        return goal > 0 or self._mean_count == 0

    def prove(self, objective: Objective, bound: float) -> None:
        """Record that no selection from the whole level within these caps is below `bound`."""
        self._bounds.append(
            (objective.goal, tuple(cap for _, cap in objective.caps), objective.round_up(bound))
        )

    def bound(self, goal: int) -> float:
        """The best bound that holds for selections as good as ours on the earlier goals."""
        valid = [
            bound
            for proved, caps, bound in self._bounds
            if proved == goal and all(m <= cap for m, cap in zip(self.misses, caps, strict=False))
        ]
        return max(valid, default=0.0)

    def settled(self, goal: int) -> bool:
        miss, bound = self.misses[goal], self.bound(goal)
        # Missing the means by a hair is not proved to be necessary by a bound of zero.
        return miss == 0 or (bound > 0 and miss <= bound + NOISE)

    def reached(self, objective: Objective) -> bool:
        """Whether the best selection keeps the objective's caps and is proved best on its goal."""
        kept = all(miss <= cap for miss, (_, cap) in zip(self.misses, objective.caps, strict=False))
        return kept and self.settled(objective.goal)

    @property
    def optimal(self) -> bool:
        return all(self.settled(goal) for goal in range(len(self.goals)))

    @property
    def means_met(self) -> bool:
        return self._mean_count == 0 or self.misses[0] == 0
