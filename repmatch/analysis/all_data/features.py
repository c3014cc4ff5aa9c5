"""The covariates as the weights and the outcome model see them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repmatch.arrays import Floats, Indices

# SciPy has no types. A `Matrix` is a sparse array or, where that is faster, a dense one.
Sparse = Any
Matrix = Any

_MOST_DENSE_CELLS = 2_000_000
# Beyond this many columns for each value in a row, sparse products beat dense ones.
_MOST_COLUMNS_PER_VALUE = 15


@dataclass(frozen=True, eq=False)
class Features:
    """Every category's indicator, then each binned number's standardised value.

    Attributes
    ----------
    codes
        Rows × covariates: the feature that stands for each row's category.
    numbers
        Rows × binned numbers, standardised; 0 where missing, which has its own category.
    ranks
        Rows × covariates, unbinned, for the trees; NaN where missing.
    keys
        A hash of each row's covariates, which orders rows without regard to their position.
    """

    codes: NDArray[np.int32]
    numbers: Floats
    categories: int
    ranks: NDArray[np.float32]
    keys: NDArray[np.uint64]

    @property
    def width(self) -> int:
        return self.categories + int(self.numbers.shape[1])

    def matrix(self, rows: Indices) -> Sparse:
        """Rows × features."""
        last = np.arange(self.categories, self.width, dtype=np.int32)
        codes = self.codes[rows]
        columns = np.hstack([codes, np.broadcast_to(last, (len(rows), len(last)))])
        values = np.hstack([np.ones(codes.shape), self.numbers[rows]])
        starts = np.arange(len(rows) + 1) * columns.shape[1]
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(rows), self.width))

    def mean(self, rows: Indices, weights: Floats) -> Floats:
        """Each feature's mean, given weights that sum to 1."""
        shares = np.zeros(self.categories)
        for column in self.codes[rows].T:
            shares += np.bincount(column, weights, minlength=self.categories)
        return np.concatenate([shares, weights @ self.numbers[rows]])


def row_keys(ranks: NDArray[np.float32]) -> NDArray[np.uint64]:
    """Equal for rows with equal covariates, and otherwise as good as random (SplitMix64)."""
    keys = np.zeros(len(ranks), dtype=np.uint64)
    for column in ranks.T:
        keys += np.nan_to_num(column + 1).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        keys ^= keys >> np.uint64(31)
    return keys


def compact(matrix: Sparse) -> tuple[Matrix, Indices]:
    """The columns that these rows use, dense if that is small, and their positions."""
    used = np.flatnonzero(np.bincount(matrix.indices, minlength=matrix.shape[1]))
    return dense_if_small(matrix)[:, used], used


def dense_if_small(matrix: Matrix) -> Matrix:
    small = matrix.shape[0] * matrix.shape[1] <= _MOST_DENSE_CELLS
    return matrix.toarray() if small and sparse.issparse(matrix) else matrix


def gram(matrix: Matrix, weights: Floats | None = None) -> Floats:
    """X'WX, for weights that are not negative, without a large dense copy of X."""
    rows, width = matrix.shape
    roots = None if weights is None else np.sqrt(weights)[:, None]
    if sparse.issparse(matrix) and rows * width > _MOST_COLUMNS_PER_VALUE * matrix.nnz:
        scaled = sparse.csr_array(matrix if roots is None else matrix.multiply(roots))
        return np.asarray((scaled.T @ scaled).toarray())
    total = np.zeros((width, width))
    for part in blocks(rows, width):
        block = matrix[part].toarray() if sparse.issparse(matrix) else matrix[part]
        block = block if roots is None else block * roots[part]
        total += block.T @ block
    return total


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that are each small enough to hold densely."""
    step = max(_MOST_DENSE_CELLS // max(width, 1), 1)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
