"""The paper's comparison of each level with the reference, by ranks within matched sets.

See Hollander, Wolfe and Chicken (2014), *Nonparametric Statistical Methods*, section 7.4. Arrays
have a row per complete set and a column per level, the reference first.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from itertools import permutations
from typing import Literal

import numpy as np
from scipy import optimize, special

from repmatch.analysis.pairs.differences import pair_differences
from repmatch.analysis.pairs.signed_rank import EXACT_BELOW
from repmatch.arrays import Floats, Integers

Distribution = Literal["exact", "simulated", "normal"]
Patterns = tuple[tuple[int, ...], ...]
Tail = Callable[[int], float]

PERMUTATIONS = 19_999
# The most sets, by number of levels, whose orderings can all be counted in a moment.
_COUNTABLE = {2: EXACT_BELOW, 3: 25, 4: 9, 5: 4, 6: 2}
_GRID = np.linspace(-40, 40, 1601)


def distribution(sets: int, levels: int) -> Distribution:
    """Where the null distribution of the largest difference in rank sums comes from."""
    if sets >= EXACT_BELOW:
        return "normal"
    return "exact" if sets <= _COUNTABLE.get(levels, 0) else "simulated"


def max_normal_tail(z: float, comparisons: int) -> float:
    """P(max |Z| ≥ z) for standard normals correlated ½ (Dunnett 1955)."""
    outside = special.ndtr(_GRID - z * np.sqrt(2)) + special.ndtr(-_GRID - z * np.sqrt(2))
    any_outside = -np.expm1(special.xlog1py(comparisons, -np.minimum(outside, 1.0)))
    density = np.exp(-(_GRID**2) / 2)
    return min(1.0, float(density @ any_outside / density.sum()))


@cache
def max_normal_point(alpha: float, comparisons: int) -> float:
    """The z whose `max_normal_tail` is α."""
    return float(optimize.brentq(lambda z: max_normal_tail(z, comparisons) - alpha, 0.0, 40.0))


class Friedman:
    """Ranks are kept doubled throughout, which makes mean ranks whole."""

    def __init__(self, outcomes: Floats, seed: int) -> None:
        self._outcomes = outcomes
        self._sets, self._levels = outcomes.shape
        self.distribution = distribution(self._sets, self._levels)
        self._null = cache(
            _counted if self.distribution == "exact" else partial(_simulated, seed=seed)
        )
        below = [np.sign(self._gaps(level)).sum(axis=1) for level in range(self._levels)]
        self._ranks: Integers = np.column_stack(below).astype(np.int64) + self._levels + 1

    def rank_sums(self) -> Floats:
        sums: Floats = self._ranks.sum(axis=0) / 2
        return sums

    def p_values(self) -> list[float]:
        """For each level after the first, its p-value adjusted for all the comparisons."""
        sums = self._ranks.sum(axis=0)
        sizes = np.abs(sums[1:] - sums[0]).tolist()
        if self.distribution != "normal":
            tail = self._null(_patterns(self._ranks))
            return [tail(size) for size in sizes]
        spread = _spread(self._ranks) or 1.0
        return [max_normal_tail(size / spread, self._levels - 1) for size in sizes]

    def limits(self, level: int, alpha: float) -> tuple[float, float]:
        """The ends of the shifts of `level` alone that are not rejected."""
        gaps = np.delete(self._gaps(level), level, axis=1)
        # The other levels' ranks among themselves.
        others = np.delete(self._ranks, level, axis=1) - 1 + np.sign(gaps).astype(np.int64)
        steps = np.r_[-np.inf, np.unique(gaps), np.inf]
        untied = np.broadcast_to(2 * np.arange(1, self._levels + 1), self._ranks.shape)

        def rejected(step: int, side: int) -> bool:
            """Whether a shift just above this step leaves the level too far to one side."""
            above = gaps > steps[step]
            ranks = np.column_stack([others + 2 * ~above, 2 + 2 * above.sum(axis=1)])
            size = side * int(ranks[:, -1].sum() - ranks[:, 0].sum())
            if size <= 0:
                return False
            if self.distribution == "normal":
                return size > max_normal_point(alpha, self._levels - 1) * _spread(ranks)
            # Simulating afresh for each shift's ties is too slow. Ignoring them errs wide.
            pattern = _patterns(ranks if self.distribution == "exact" else untied)
            return self._null(pattern)(size) < alpha

        stretches = range(len(steps) - 1)
        low = bisect_left(stretches, True, key=lambda step: not rejected(step, 1))
        high = bisect_left(stretches, True, key=lambda step: rejected(step, -1))
        return float(steps[low]), float(steps[high])

    def _gaps(self, level: int) -> Floats:
        return pair_differences(self._outcomes[:, [level]], self._outcomes)


def _spread(ranks: Integers) -> float:
    """The null standard deviation of a difference of two rank sums, given the ties."""
    levels = ranks.shape[1]
    return float(np.sqrt(2 * ((ranks - levels - 1) ** 2).sum() / (levels - 1)))


def _patterns(ranks: Integers) -> Patterns:
    """The sets' ranks, in a form that is the same if sets are reordered or outcomes negated."""
    mirrored = 2 * (ranks.shape[1] + 1) - ranks
    return min(tuple(sorted(map(tuple, np.sort(each).tolist()))) for each in (ranks, mirrored))


def _counted(patterns: Patterns) -> Tail:
    """Convolve the sets' orderings. A state packs every level's lead into one integer."""
    levels = len(patterns[0])
    reach = 2 * (levels - 1) * len(patterns)
    base = 2 * reach + 1
    places = base ** np.arange(levels - 1)
    states, chances = np.array([reach * places.sum()]), np.ones(1)
    for pattern in patterns:
        orders = np.array(sorted(set(permutations(pattern))))
        moves = (orders[:, 1:] - orders[:, :1]) @ places
        states, group = np.unique(np.add.outer(moves, states).ravel(), return_inverse=True)
        chances = np.asarray(np.bincount(group, np.tile(chances / len(moves), len(moves))), float)
    largest = np.abs(states[:, None] // places % base - reach).max(axis=1)
    return lambda size: min(1.0, float(chances[largest >= size].sum())) if size else 1.0


def _simulated(patterns: Patterns, seed: int) -> Tail:
    generator = np.random.default_rng(seed)
    sums = np.zeros((PERMUTATIONS, len(patterns[0])), dtype=np.int64)
    for pattern in patterns:
        sums += generator.permuted(np.broadcast_to(pattern, sums.shape), axis=1)
    largest = np.abs(sums[:, 1:] - sums[:, :1]).max(axis=1)
    return lambda size: (1 + int(np.sum(largest >= size))) / (1 + PERMUTATIONS)
