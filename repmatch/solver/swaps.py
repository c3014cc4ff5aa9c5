"""Best-first search over swaps of one selected unit for one unselected.

It always goes on from the best selection not yet tried, wherever that was met. With dozens of
covariates nearly every swap does harm, and a tabu search, which must keep walking, drifts uphill.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.pool import Pool, largest

_DROPS, _ADDS, _CHILDREN = 100, 480, 16
_FRONTIER = 2_000
_STEPS = np.array([[0], [-1], [1]])
# A covariate with more categories is compared by its codes, not through indicator columns.
_NARROW = 24


class SearchNode(NamedTuple):
    """A selection among the pool's units, its surplus, and the penalty being lowered."""

    chosen: Mask
    surplus: Floats
    cost: float


@dataclass(frozen=True)
class Penalty:
    """What a selection's misses cost, total by total.

    Each unit of miss costs `weights`, and each past the first `bend` more. `lean` is added for a
    unit of surplus and taken off for one of deficit. Means have neither bend nor lean.
    """

    weights: Floats
    bend: Floats
    lean: Floats

    def of(self, pool: Pool, surplus: Floats) -> Floats:
        misses = pool.misses(surplus)
        return self.weights * misses + self.bend * np.maximum(misses - 1, 0) + self.lean * surplus


def explore(
    pool: Pool, chosen: Mask, surplus: Floats, penalty: Penalty, rng: np.random.Generator
) -> Iterator[SearchNode]:
    """Visit selections, most promising first, never two with the same totals."""
    neighbours = _Neighbours(pool, penalty, rng)
    fingerprints = pool.scores(rng.uniform(0, 2**40, len(surplus)).round()).astype(np.int64)
    frontier: list[tuple[float, int, SearchNode, int, int, int]] = []
    seen, fingerprint = {0}, 0
    visit = SearchNode(chosen, surplus, float(penalty.of(pool, surplus).sum()))
    while True:
        yield visit
        for cost, leaving, entering in neighbours.best(visit):
            child = fingerprint + int(fingerprints[entering] - fingerprints[leaving])
            if child not in seen:
                seen.add(child)
                heapq.heappush(frontier, (cost, -len(seen), visit, leaving, entering, child))
        if not frontier:
            return
        if len(frontier) > 2 * _FRONTIER:
            frontier = sorted(frontier)[:_FRONTIER]
        _, _, parent, leaving, entering, fingerprint = heapq.heappop(frontier)
        chosen, surplus = parent.chosen.copy(), parent.surplus.copy()
        chosen[leaving], chosen[entering] = False, True
        surplus[pool.codes[:, leaving]] -= 1
        surplus[pool.codes[:, entering]] += 1
        surplus[pool.categories :] += pool.values[:, entering] - pool.values[:, leaving]
        visit = SearchNode(chosen, surplus, float(penalty.of(pool, surplus).sum()))


class _Neighbours:
    """Prices every swap between the most promising units exactly, by one matrix product."""

    def __init__(self, pool: Pool, penalty: Penalty, rng: np.random.Generator) -> None:
        self.pool, self.penalty, self.rng = pool, penalty, rng
        sizes = np.diff(pool.starts)
        narrow = sizes <= _NARROW
        self.wide = pool.codes[~narrow]
        in_table = np.repeat(narrow, sizes)
        self.tabled = np.flatnonzero(in_table)
        self.table = np.zeros((len(pool), len(self.tabled)), dtype=np.float32)
        cells = (np.cumsum(in_table) - 1)[pool.codes[narrow]]
        self.table.ravel()[cells + np.arange(len(pool)) * len(self.tabled)] = 1
        self.values = pool.values.astype(np.float32)
        self.noise = rng.random(2 * len(pool), dtype=np.float32) / 4

    def best(self, visit: SearchNode) -> Iterator[tuple[float, int, int]]:
        """The cost after each of the best few swaps, with the units that leave and enter."""
        pool, surplus = self.pool, visit.surplus
        (inside,), (outside,) = visit.chosen.nonzero(), (~visit.chosen).nonzero()
        if len(inside) == 0 or len(outside) == 0:
            return iter(())
        around = self.penalty.of(pool, surplus + _STEPS).astype(np.float32)
        on_drop, on_add = around[1:] - around[0]
        pull = self._pull((on_add - on_drop) / 2)
        drops = inside[largest(pull[inside], _DROPS)]
        adds = outside[largest(-pull[outside], _ADDS)]
        costs = self._count_changes(drops, adds, on_drop, on_add)
        costs += self._mean_changes(drops, adds, surplus.astype(np.float32))
        partner = costs.argmin(axis=1)
        least = costs[np.arange(len(drops)), partner]
        best = least.argsort(kind="stable")[:_CHILDREN][::-1]
        after = (least[best].astype(float) + visit.cost).round(3)
        return zip(after.tolist(), drops[best].tolist(), adds[partner[best]].tolist(), strict=True)

    def _pull(self, slope: NDArray[np.float32]) -> NDArray[np.float32]:
        """Roughly what each unit adds to the penalty, with noise to break ties."""
        shift = int(self.rng.integers(len(self.pool)))
        pull = self.table @ slope[self.tabled] + self.noise[shift : shift + len(self.pool)]
        for codes in self.wide:
            pull += slope.take(codes)
        if len(self.values):
            pull += slope[self.pool.categories :] @ self.values / 2
        return pull

    def _count_changes(
        self,
        drops: Indices,
        adds: Indices,
        on_drop: NDArray[np.float32],
        on_add: NDArray[np.float32],
    ) -> NDArray[np.float32]:
        # Two units that share a category leave its count alone, which cancels both its terms.
        both = on_drop + on_add
        leaving = self.table.take(drops, axis=0)
        changes: NDArray[np.float32] = (
            on_add[self.tabled] - leaving * both[self.tabled]
        ) @ self.table.take(adds, axis=0).T
        changes += (leaving @ on_drop[self.tabled])[:, None]
        for codes in self.wide:
            left, entered = codes[drops][:, None], codes[adds]
            changes += (on_drop[left] + on_add[entered]) * (left != entered)
        return changes

    def _mean_changes(
        self, drops: Indices, adds: Indices, surplus: NDArray[np.float32]
    ) -> NDArray[np.float32] | np.float32:
        changes: NDArray[np.float32] | np.float32 = np.float32(0)
        for total, values in enumerate(self.values, self.pool.categories):
            width = np.float32(self.pool.width[total])
            after = np.abs((surplus[total] - values[drops])[:, None] + values[adds])
            before = max(abs(surplus[total]), width)
            changes = changes + np.float32(self.penalty.weights[total]) * (
                np.maximum(after, width) - before
            )
        return changes
