"""The outcome model's linear part: slopes common to all levels, and each level's own departure."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from repmatch.analysis.all_data.features import Matrix, Sparse, compact, dense_if_small, gram
from repmatch.analysis.all_data.folds import FOLDS, Training
from repmatch.arrays import Floats, Indices

_COMMON_PENALTIES = np.array([0.01, 0.1, 1, 3, 10, 30, 100, 300])
_OWN_PENALTIES = np.array([0.01, 0.1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e6])
# A penalty below 1 trusts single units, so it must be this many times the share of variance left.
_PENALTY_PER_ERROR = 100
# Plain generalised cross-validation now and then overfits badly (Kim and Gu 2004).
_COST_OF_FREEDOM = 1.4


@dataclass(frozen=True, eq=False)
class Ridge:
    """`inverse` is (X'X + λI)⁻¹ for centred X. Row k of `fold_slopes` never saw fold k."""

    slopes: Floats
    fold_slopes: Floats
    inverse: Floats


@dataclass(frozen=True, eq=False)
class LinearFit:
    """Arrays by unit follow the training order.

    Attributes
    ----------
    means, slopes, centres
        By level: the mean response in the target, the slopes, and the level's mean features.
    residuals
        From slopes that did not see the unit's fold.
    implied
        The weights that the level's own slopes turn the given ones into.
    reach
        Features × levels: a unit moves each level's mean, through the common slopes, by its
        centred features times its residual times this.
    """

    means: Floats
    slopes: Floats
    centres: Floats
    residuals: Floats
    implied: Floats
    reach: Floats


def fit_linear(
    matrix: Sparse, response: Floats, training: Training, weights: Floats, wanted: Floats
) -> LinearFit:
    """`wanted` is levels × features: where each level's model is to be read off."""
    common = _ridge(matrix, response, training.levels, training.folds, _COMMON_PENALTIES)
    count, width = wanted.shape
    means = np.full(count, np.nan)
    slopes, centres, gaps = np.zeros((3, count, width))
    residuals, implied = np.zeros((2, len(response)))
    for level, part, own, used, ridge in _level_ridges(matrix, response, training, common):
        values, folds, shares = response[part], training.folds[part], weights[part]
        slopes[level], centres[level, used] = common.slopes, own.mean(axis=0)
        slopes[level, used] = ridge.slopes
        centre = centres[level, used]
        fitted = own @ ridge.fold_slopes.T - centre @ ridge.fold_slopes.T
        residuals[part] = values - values.mean() - fitted[np.arange(len(folds)), folds]
        gaps[level] = wanted[level]
        gaps[level, used] -= shares @ own
        means[level] = shares @ values + gaps[level] @ slopes[level]
        tilt = ridge.inverse @ gaps[level, used]
        implied[part] = shares + own @ tilt - centre @ tilt
        gaps[level, used] = wanted[level, used] - implied[part] @ own
    return LinearFit(means, slopes, centres, residuals, implied, common.inverse @ gaps.T)


def linear_residuals(matrix: Sparse, training: Training, *, own_slopes: bool) -> Floats:
    """What the level and the common slopes, or each level's own, leave of the response."""
    levels, response = training.levels, training.response
    common = _ridge(matrix, response, levels, training.folds, _COMMON_PENALTIES)
    left: Floats = response - matrix @ common.slopes
    if own_slopes:
        for _, part, own, _, ridge in _level_ridges(matrix, response, training, common):
            left[part] = response[part] - own @ ridge.slopes
    return left - (np.bincount(levels, left) / np.maximum(np.bincount(levels), 1))[levels]


def _level_ridges(
    matrix: Sparse, response: Floats, training: Training, common: Ridge
) -> Iterator[tuple[int, slice, Matrix, Indices, Ridge]]:
    """Each level that has units: where they are, the features that they use, and its slopes."""
    for level, part in enumerate(training.slices):
        if part.start < part.stop:
            (own, used), folds = compact(matrix[part]), training.folds[part]
            start = common.slopes[used], common.fold_slopes[:, used]
            ridge = _ridge(own, response[part], np.zeros_like(folds), folds, _OWN_PENALTIES, start)
            yield level, part, own, used, ridge


def _ridge(
    matrix: Matrix,
    response: Floats,
    groups: Indices,
    folds: Indices,
    penalties: Floats,
    start: tuple[Floats, Floats] | None = None,
) -> Ridge:
    """With a free intercept for each group, shrunk toward the slopes and fold slopes of `start`."""
    width = matrix.shape[1]
    slopes, fold_slopes = start or (np.zeros(width), np.zeros((FOLDS, width)))
    products = _products(matrix, response, groups, folds)
    square, cross = products[FOLDS, :width, :width], products[FOLDS, :width, width]
    left = products[FOLDS, width, width] - 2 * slopes @ cross + slopes @ square @ slopes
    roots, axes = np.linalg.eigh(square)
    roots, along = np.maximum(roots, 0), axes.T @ (cross - square @ slopes)
    shrunk = 1 / (roots + penalties[:, None])
    errors = left - (along**2 * shrunk * (2 - roots * shrunk)).sum(axis=1)
    spare = len(response) - len(np.unique(groups)) - _COST_OF_FREEDOM * shrunk @ roots
    noise = np.maximum(errors, 0) / np.maximum(spare, 1e-9)
    allowed = (spare > 0) & (penalties >= np.minimum(1, _PENALTY_PER_ERROR * noise))
    scores = np.where(allowed, noise / np.maximum(spare, 1e-9), np.inf)
    # Of penalties that do equally well, the largest.
    best = int(np.flatnonzero(scores <= scores.min() * (1 + 1e-9))[-1])
    inverse = (axes * shrunk[best]) @ axes.T
    penalised = products[:FOLDS, :width, :width] + penalties[best] * np.eye(width)
    pulled = products[:FOLDS, :width, width] + penalties[best] * fold_slopes
    return Ridge(
        slopes + inverse @ (cross - square @ slopes),
        np.linalg.solve(penalised, pulled[:, :, None])[:, :, 0],
        inverse,
    )


def _products(matrix: Matrix, response: Floats, groups: Indices, folds: Indices) -> Floats:
    """[X y]'[X y], centred within groups: without each fold in turn, and last with them all."""
    matrix = dense_if_small(matrix)
    if sparse.issparse(matrix):
        both = sparse.hstack([matrix, sparse.csr_array(response[:, None])], format="csr")
    else:
        both = np.column_stack([matrix, response])
    count, size = int(groups.max()) + 1, len(response)
    cells = folds * count + groups
    membership = sparse.csr_array((np.ones(size), (cells, np.arange(size))), (FOLDS * count, size))
    sums = membership @ both
    sums = (sums.toarray() if sparse.issparse(sums) else sums).reshape(FOLDS, count, -1)
    sizes = np.bincount(cells, minlength=FOLDS * count).reshape(FOLDS, count, 1)
    grams = np.array([gram(both[np.flatnonzero(folds == fold)]) for fold in range(FOLDS)])
    grams, sums, sizes = (
        np.concatenate([by_fold.sum(axis=0) - by_fold, by_fold.sum(axis=0, keepdims=True)])
        for by_fold in (grams, sums, sizes)
    )
    return np.asarray(grams - sums.transpose(0, 2, 1) @ (sums / np.maximum(sizes, 1)))
