"""Units of a level in random order, seen as columns of a linear system."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.problem import Problem

Codes = NDArray[np.integer[Any]]

# NumPy indexes fastest with full-width integers, but a huge level must keep its narrow ones.
_WIDE_CODES_UP_TO = 4_000_000


@dataclass(frozen=True)
class Pool:
    """A *total* is a category's count or, after the categories, a numeric column's sum.

    Each total should lie within `width` of `target`. `codes` is covariates × units and `values`
    is numeric columns × units.
    """

    codes: Codes
    values: Floats
    starts: Indices
    target: Floats
    width: Floats
    size: int

    @classmethod
    def of(cls, problem: Problem, rows: Indices) -> Self:
        codes = np.take(problem.codes, rows, axis=0).T
        kind = np.intp if codes.size <= _WIDE_CODES_UP_TO else codes.dtype
        values, tolerance = np.empty((0, len(rows))), np.empty(0)
        if problem.means is not None:
            values, tolerance = problem.means.values[rows].T, problem.means.tolerance
        return cls(
            codes=np.ascontiguousarray(codes, dtype=kind),
            values=np.ascontiguousarray(values),
            starts=problem.starts,
            target=np.r_[problem.counts, np.zeros(len(tolerance))],
            width=np.r_[np.zeros(len(problem.counts)), tolerance * problem.size],
            size=problem.size,
        )

    def __len__(self) -> int:
        return int(self.codes.shape[1])

    @property
    def categories(self) -> int:
        return len(self.target) - len(self.values)

    def subset(self, units: Indices) -> Self:
        codes = self.codes.take(units, axis=1).astype(np.intp, copy=False)
        return replace(self, codes=codes, values=self.values.take(units, axis=1))

    def narrowed(self, factor: float) -> Self:
        """With tighter ranges, so that a later step has room to stray."""
        return replace(self, width=self.width * factor)

    def totals(self, units: Indices) -> Floats:
        counts = np.bincount(self.codes.take(units, axis=1).ravel(), minlength=self.categories)
        return np.concatenate([counts, self.values.take(units, axis=1).sum(axis=1)])

    def surplus(self, chosen: Mask) -> Floats:
        return self.totals(np.flatnonzero(chosen)) - self.target

    def misses(self, surplus: Floats) -> Floats:
        """How far each total lies outside its range."""
        return np.maximum(np.abs(surplus) - self.width, 0.0)

    def scores(self, prices: Floats) -> Floats:
        """What each unit is worth at a price for each total."""
        scores = prices[self.categories :] @ self.values
        for codes in self.codes:
            scores += prices.take(codes)
        return scores

    def columns(self, units: Indices) -> tuple[Indices, Floats]:
        """For each unit, the totals it adds to and how much; the last entry is the size."""
        others = np.arange(self.categories, len(self.target) + 1)
        codes = self.codes[:, units].T
        rows = np.hstack([codes, np.broadcast_to(others, (len(units), len(others)))])
        amounts = np.hstack(
            [np.ones(codes.shape), self.values[:, units].T, np.ones((len(units), 1))]
        )
        return rows, amounts


def largest(scores: NDArray[Any], count: int) -> Indices:
    """The positions of the `count` largest scores, in no particular order."""
    if count >= len(scores):
        return np.arange(len(scores))
    return np.argpartition(-scores, count)[:count]


def mask_of(units: Indices, length: int) -> Mask:
    chosen = np.zeros(length, dtype=bool)
    chosen[units] = True
    return chosen


def alike(columns: list[NDArray[Any]], length: int) -> tuple[Indices, Indices]:
    """Group units that agree on every column: each group's first unit, and each unit's group."""
    keys, span = np.zeros(length, dtype=np.int64), 1
    for column in columns:
        if column.dtype.kind == "f":
            column = np.unique(column, return_inverse=True)[1]
        digits = column.astype(np.int64) - int(column.min(initial=np.iinfo(column.dtype).max))
        base = int(digits.max(initial=0)) + 1
        if span * base >= 2**62:
            keys, span = np.unique(keys, return_inverse=True)[1], length
        keys, span = keys * base + digits, span * base
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group
