"""The outcome model's linear part: slopes common to all levels, and each level's own departure."""

from dataclasses import dataclass

import numpy as np

from repmatch.analysis.all_data.features import Matrix, Sparse, compact, gram, rows_of
from repmatch.analysis.all_data.folds import FOLDS, Training
from repmatch.analysis.all_data.weights import RIDGE_UNITS
from repmatch.arrays import Floats, Indices

_COMMON_PENALTIES = np.array([0.01, 0.1, 1, 3, 10, 30, 100, 300])
_OWN_PENALTIES = np.array([0.01, 0.1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e6])
# A penalty below 1 trusts single units, so it must be this many times the share of variance left.
_PENALTY_PER_ERROR = 100
# Plain generalised cross-validation now and then overfits badly (Kim and Gu 2004).
_COST_OF_FREEDOM = 1.4
# Levels' cross-products serve both fits. Beyond this many numbers they are worked out twice.
_MOST_KEPT = 20_000_000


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
    loose_slopes
        By level, shrunk no more than the weights are.
    common
        The slopes that the levels' own are shrunk toward.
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
    loose_slopes: Floats
    common: Floats
    residuals: Floats
    implied: Floats
    reach: Floats


def fit_linear(
    matrix: Sparse, response: Floats, training: Training, weights: Floats, wanted: Floats
) -> LinearFit:
    """`wanted` is levels × features: where each level's model is to be read off."""
    count, width = wanted.shape
    parts = {level: part for level, part in enumerate(training.slices) if part.start < part.stop}
    pooled = np.zeros((FOLDS + 1, width + 1, width + 1))
    kept: dict[int, Floats] = {}
    for level, part in parts.items():
        own, used = compact(rows_of(matrix, part))
        products = _products(own, response[part], training.base[part], training.folds[part])
        at = np.append(used, width)
        pooled[:, at[:, None], at] += products
        if len(kept) * pooled.size < _MOST_KEPT:
            kept[level] = products
    common = _ridge(pooled, training.base.sum() - len(parts), _COMMON_PENALTIES)
    means = np.full(count, np.nan)
    slopes, loose, centres, gaps = np.zeros((4, count, width))
    residuals, implied = np.zeros((2, len(response)))
    for level, part in parts.items():
        (own, used), shares = compact(rows_of(matrix, part)), weights[part]
        values, base, folds = response[part], training.base[part], training.folds[part]
        products = kept.pop(level) if level in kept else _products(own, values, base, folds)
        start = common.slopes[used], common.fold_slopes[:, used]
        ridge = _ridge(products, base.sum() - 1, _OWN_PENALTIES, start)
        centre = base @ own / base.sum()
        slopes[level], centres[level, used] = common.slopes, centre
        slopes[level, used], loose[level] = ridge.slopes, common.slopes
        square, cross = products[FOLDS, :-1, :-1], products[FOLDS, :-1, -1]
        loose[level, used] = np.linalg.solve(
            square + RIDGE_UNITS * np.eye(len(used)), cross + RIDGE_UNITS * ridge.slopes
        )
        fitted = (own @ ridge.fold_slopes.T)[np.arange(len(folds)), folds]
        fitted -= (ridge.fold_slopes @ centre)[folds]
        residuals[part] = values - np.average(values, weights=base) - fitted
        gaps[level] = wanted[level]
        gaps[level, used] -= shares @ own
        means[level] = shares @ values + gaps[level] @ slopes[level]
        tilt = ridge.inverse @ gaps[level, used]
        implied[part] = shares + base * (own @ tilt - centre @ tilt)
        gaps[level, used] = wanted[level, used] - implied[part] @ own
    reach = common.inverse @ gaps.T
    return LinearFit(means, slopes, centres, loose, common.slopes, residuals, implied, reach)


def unexplained(matrix: Sparse, training: Training, fit: LinearFit, *, own_slopes: bool) -> Floats:
    """What the level and the common slopes, or each level's own, leave of the response."""
    left = training.response.copy()
    for level, part in enumerate(training.slices):
        if part.start < part.stop:
            left[part] -= rows_of(matrix, part) @ (fit.slopes[level] if own_slopes else fit.common)
            left[part] -= np.average(left[part], weights=training.base[part])
    return left


def _ridge(
    products: Floats,
    freedom: float,
    penalties: Floats,
    start: tuple[Floats, Floats] | None = None,
) -> Ridge:
    """From `_products`, shrunk toward the slopes and fold slopes of `start`.

    `freedom` is the effective number of units, less that of the intercepts.
    """
    width = products.shape[1] - 1
    slopes, fold_slopes = start or (np.zeros(width), np.zeros((FOLDS, width)))
    square, cross = products[FOLDS, :width, :width], products[FOLDS, :width, width]
    left = products[FOLDS, width, width] - 2 * slopes @ cross + slopes @ square @ slopes
    roots, axes = np.linalg.eigh(square)
    roots, along = np.maximum(roots, 0), axes.T @ (cross - square @ slopes)
    shrunk = 1 / (roots + penalties[:, None])
    errors = left - (along**2 * shrunk * (2 - roots * shrunk)).sum(axis=1)
    spare = freedom - _COST_OF_FREEDOM * shrunk @ roots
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


def _products(matrix: Matrix, response: Floats, base: Floats, folds: Indices) -> Floats:
    """One level's [X y]'B[X y], centred: without each fold in turn, and last with them all."""
    width = matrix.shape[1]
    # The last column is of ones, so it holds the sums.
    moments = np.zeros((FOLDS + 1, width + 2, width + 2))
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        own, others = matrix[rows], np.column_stack([response[rows], np.ones(len(rows))])
        weighted = others.T * base[rows]
        moments[fold, :width, :width] = gram(own, base[rows])
        moments[fold, width:] = np.hstack([weighted @ own, weighted @ others])
    moments[:, :width, width:] = moments[:, width:, :width].transpose(0, 2, 1)
    moments = moments.sum(axis=0) - moments
    sums, sizes = moments[:, :-1, -1:], np.maximum(moments[:, -1:, -1:], 1e-12)
    return np.asarray(moments[:, :-1, :-1] - sums @ sums.transpose(0, 2, 1) / sizes)
