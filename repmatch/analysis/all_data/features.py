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
# A block of this many stays in the processor's cache.
_BLOCK_CELLS = 250_000
# Beyond this many columns for each value in a row, sparse products beat dense ones.
_MOST_COLUMNS_PER_VALUE = 15


@dataclass(frozen=True, eq=False)
class Features:
    """Every category's indicator, each binned number's standardised value, then any products.

    Attributes
    ----------
    codes
        Rows × covariates: the feature that stands for each row's category.
    numbers
        Rows × binned numbers and products, standardised. A missing number has its own category,
        and is 0 here.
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

    def matrix(self, rows: Indices, last: Floats | None = None) -> Sparse:
        """Rows × features, and a `last` column if one is given."""
        count, width = self.codes.shape[1], self.width + (last is not None)
        shape = len(rows), count + width - self.categories
        kind = np.int32 if shape[0] * shape[1] < 2**31 else np.int64
        columns, values = np.empty(shape, kind), np.ones(shape)
        columns[:, :count] = self.codes.take(rows, axis=0)
        columns[:, count:] = np.arange(self.categories, width)
        values[:, count : count + self.numbers.shape[1]] = self.numbers.take(rows, axis=0)
        if last is not None:
            values[:, -1] = last
        starts = np.arange(0, columns.size + 1, shape[1], dtype=kind)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(rows), width))

    def mean(self, rows: Indices, weights: Floats) -> Floats:
        """Each feature's mean, given weights that sum to 1."""
        means = np.zeros(self.width)
        for part in blocks(len(rows), self.codes.shape[1]):
            means += weights[part] @ self.matrix(rows[part])
        return means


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
    is_used = np.zeros(matrix.shape[1], dtype=bool)
    is_used[matrix.indices] = True
    used = np.flatnonzero(is_used)
    if matrix.shape[0] * matrix.shape[1] <= _MOST_DENSE_CELLS:
        matrix = matrix.toarray()
    return matrix if is_used.all() else matrix[:, used], used


def scaled_rows(matrix: Matrix, factors: Floats) -> Matrix:
    if not sparse.issparse(matrix):
        return matrix * factors[:, None]
    matrix = matrix.tocsr()
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def gram(matrix: Matrix, weights: Floats | None = None) -> Floats:
    """X'WX, for weights that are not negative, without a large dense copy of X."""
    rows, width = matrix.shape
    scaled = matrix if weights is None else scaled_rows(matrix, np.sqrt(weights))
    if not sparse.issparse(scaled):
        return np.asarray(scaled.T @ scaled)
    if rows * width > _MOST_COLUMNS_PER_VALUE * scaled.nnz:
        return np.asarray((scaled.T @ scaled).toarray())
    total = np.zeros((width, width))
    for part in blocks(rows, width):
        block = rows_of(scaled, part).toarray()
        total += block.T @ block
    return total


def rows_of(matrix: Sparse, part: slice) -> Sparse:
    """A run of rows that shares the matrix's memory, which SciPy's own slices would copy."""
    starts = matrix.indptr[part.start : part.stop + 1]
    held = slice(starts[0], starts[-1])
    found = sparse.csr_array((len(starts) - 1, matrix.shape[1]))
    found.data, found.indices = matrix.data[held], matrix.indices[held]
    found.indptr = starts - starts[0]
    return found


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that are each small enough to hold densely."""
    step = max(_BLOCK_CELLS // max(width, 1), 500)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
