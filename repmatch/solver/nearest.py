"""How near fractions of a level's units can come to shares that they cannot meet exactly."""

import math
from dataclasses import dataclass, replace

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.solver.pool import Codes, Pool
from repmatch.solver.problem import MeanGoals, Problem
from repmatch.solver.relaxation import relax
from repmatch.solver.search_state import Objective, SearchState
from repmatch.solver.tilt import log_odds

_MOST_UNITS = 100_000
# A smaller miss than this is the LP's own rounding.
_NOISE = 1e-4


@dataclass(frozen=True)
class Misses:
    """By how much each category's share, and each mean in SDs, lies outside its range.

    A mean's miss is negative if it lies below.
    """

    categories: Floats
    means: Floats

    @property
    def total(self) -> float:
        return float(self.categories.sum() + np.abs(self.means).sum())


def least_misses(
    codes: Codes,
    starts: Indices,
    shares: Floats,
    size: int,
    means: MeanGoals | None = None,
    leeway: Floats | None = None,
    means_last: bool = False,
) -> Misses:
    """Of `size` units, with the least sum of misses. A share may be off by its `leeway`.

    With `means_last`, the categories come as near as they can, and only then the means.
    """
    problem = Problem(codes, starts, np.zeros(len(shares), np.int64), size, means=means)
    rows = np.random.default_rng(0).permutation(len(codes))[: max(_MOST_UNITS, 4 * size)]
    pool = Pool.of(problem, rows)
    is_category = np.arange(len(pool.target)) < len(shares)
    target, width = pool.target.copy(), pool.width.copy()
    target[is_category] = size * shares
    width[is_category] = 0 if leeway is None else size * leeway
    pool = replace(pool, target=target, width=width)
    ranking, state = log_odds(pool), SearchState(problem, math.inf)

    def solve(objective: Objective) -> Floats:
        amounts = relax(pool, objective, ranking, state).shares
        counts = sum(np.bincount(column, amounts, len(shares)) for column in pool.codes)
        surplus = np.r_[counts, pool.values @ amounts] - pool.target
        return np.where(is_category, 1, np.sign(surplus)) * pool.misses(surplus)

    misses = solve(Objective(0, np.ones(len(target), bool), (), True))
    if means_last and np.abs(misses).sum() > _NOISE * size:
        least = solve(Objective(0, is_category, (), True))[is_category].sum()
        misses = solve(Objective(1, ~is_category, ((is_category, least),), True))
    misses = np.where(np.abs(misses) > _NOISE * size, misses / size, 0.0)
    return Misses(misses[is_category], misses[~is_category])
