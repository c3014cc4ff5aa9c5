"""Fractions of the units of several levels whose totals must all come out the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, pairwise
from typing import Self

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.solver.pool import Codes, alike

# Past this many covariates and values, one product of dense matrices beats all the tabulations.
_WIDE, _DENSE = 20, 10_000_000


@dataclass(frozen=True)
class System:
    """The matrix of each level: a column per kind of unit, a row per category, then per value.

    Units that are alike are one kind, of which the level has `copies`. `cells` (covariates ×
    kinds) index the flattened levels × rows table of totals.
    """

    cells: Indices
    values: Floats
    level: Indices
    copies: Floats
    starts: Indices
    shape: tuple[int, int]

    @classmethod
    def of(cls, levels: Sequence[Codes], starts: Indices, values: Floats | None = None) -> Self:
        """`values` has a line per unit of all levels. A last row is added that counts units."""
        codes = np.concatenate(levels).T
        level = np.repeat(np.arange(len(levels)), [len(units) for units in levels])
        numbers = np.empty((0, len(level))) if values is None else values.T
        first, kind = alike([level, *codes, *numbers], len(level))
        rows = int(starts[-1]) + len(numbers) + 1
        return cls(
            cells=np.ascontiguousarray(codes[:, first] + level[first] * rows, dtype=np.int64),
            values=np.vstack([numbers[:, first], np.ones(len(first))]),
            level=level[first],
            copies=np.bincount(kind).astype(float),
            starts=starts,
            shape=(len(levels), rows),
        )

    def __len__(self) -> int:
        return len(self.level)

    @property
    def value_cells(self) -> Indices:
        return np.arange(self.starts[-1], self.shape[1])[:, None] + self.level * self.shape[1]

    def totals(self, amounts: Floats) -> Floats:
        """Levels × rows, for this much of each kind."""
        totals = np.zeros(self.shape)
        for cells in self.cells:
            totals += np.bincount(cells, amounts, totals.size).reshape(self.shape)
        for row, values in enumerate(self.values, int(self.starts[-1])):
            totals[:, row] = np.bincount(self.level, amounts * values, self.shape[0])
        return totals

    def scores(self, prices: Floats) -> Floats:
        """What a unit of each kind is worth at its level's prices (levels × rows)."""
        scores = np.zeros(len(self))
        for cells in self.cells:
            scores += prices.take(cells)
        for row, values in enumerate(self.values, int(self.starts[-1])):
            scores += prices[:, row].take(self.level) * values
        return scores

    @cached_property
    def _dense(self) -> Floats:
        """The matrix of a single level."""
        matrix = np.zeros((self.shape[1], len(self)))
        matrix[self.cells, np.arange(len(self))] = 1
        matrix[self.starts[-1] :] = self.values
        return matrix

    def gram(self, weights: Floats) -> Floats:
        """Each level's A · diag(weights) · Aᵀ, as weighted cross-tabulations."""
        levels, rows = self.shape
        if levels == 1 and len(self.cells) + len(self.values) > _WIDE and rows * len(self) < _DENSE:
            return ((self._dense * weights) @ self._dense.T)[None]
        gram = np.zeros((levels, rows, rows))
        spans = list(pairwise(self.starts.tolist()))
        widest = int(np.diff(self.starts).max(initial=1))
        within = self.cells - self.level * rows - self.starts[:-1, None]
        lines = (self.level * widest + within) * widest
        for one, other in combinations_with_replacement(range(len(spans)), 2):
            (top, bottom), (left, right) = spans[one], spans[other]
            table = np.bincount(lines[one] + within[other], weights, levels * widest**2)
            block = table.reshape(levels, widest, widest)[:, : bottom - top, : right - left]
            gram[:, top:bottom, left:right] = block
            gram[:, left:right, top:bottom] = block.transpose(0, 2, 1)
        for row, values in enumerate(self.values, int(self.starts[-1])):
            gram[:, row, :] = gram[:, :, row] = self.totals(weights * values)
        return gram


@dataclass(frozen=True)
class Common:
    """Variables x ≥ 0 that fix every level's totals at `link` · x + `offset`.

    They cost `cost` · x + ½ `curvature` · x².
    """

    link: Floats
    cost: Floats
    offset: Floats | float = 0.0
    curvature: Floats | float = 0.0


@dataclass(frozen=True)
class Optimum:
    """The common variables, and the duals of the totals (levels × rows)."""

    x: Floats
    prices: Floats
