"""Boosted trees for what the linear model misses. They are grown only where they find some."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repmatch.analysis.all_data.features import Sparse
from repmatch.analysis.all_data.folds import Training
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.ridge import LinearFit, unexplained
from repmatch.analysis.all_data.weights import effective_size
from repmatch.arrays import Floats, Indices

TREE_FOLDS = 5
_FEWEST_UNITS = 150
_MOST_UNITS = 40_000
# With more levels the trees do not see the level, so that one prediction serves them all.
_MOST_LEVELS_SEEN = 6
_TRIAL = {"max_iter": 40, "learning_rate": 0.2, "n_iter_no_change": 5}
_GROWTH = {"max_iter": 400, "learning_rate": 0.1, "n_iter_no_change": 10}
# Held-out units times the share of error removed: about twice a log likelihood ratio.
_EVIDENCE = 3.0
# A fold smaller than this can miss a weak pattern, so a second one is tried.
_AMPLE_FOLD = 1000


@dataclass(frozen=True, eq=False)
class Scores:
    """Trees' predictions for some `rows`: a column for each level, or one for all."""

    rows: Indices
    values: Floats


def worth_growing(
    inputs: Inputs, training: Training, matrix: Sparse, fit: LinearFit
) -> Floats | None:
    """The linear model's residuals, if a few quick trees can predict them out of fold."""
    if len(training.rows) < _FEWEST_UNITS or len(np.unique(training.folds)) < TREE_FOLDS:
        return None
    residuals = unexplained(matrix, training, fit, own_slopes=_sees_level(training))
    if residuals.std() < 1e-6:
        return None
    for fold in range(1 if len(residuals) >= TREE_FOLDS * _AMPLE_FOLD else 2):
        model, held_out = _boosted(inputs, training, residuals, fold, _TRIAL)
        losses = -model.validation_score_
        if held_out * (losses[0] - losses.min()) > _EVIDENCE * losses[0]:
            return residuals
    return None


def grow_fold(inputs: Inputs, training: Training, residuals: Floats, fold: int) -> Scores:
    """Predictions for a fold's units, and for its part of the target, by trees that saw neither."""
    folds = (inputs.features.keys % np.uint64(TREE_FOLDS)).astype(np.int64)
    folds[training.rows] = training.folds % TREE_FOLDS
    needed = np.zeros(inputs.size, dtype=bool)
    needed[training.rows] = needed[inputs.target.rows] = True
    rows = np.flatnonzero(needed & (folds == fold))
    model, _ = _boosted(inputs, training, residuals, fold, _GROWTH)
    levels = range(training.level_count if _sees_level(training) else 1)
    columns = [
        model.predict(_predictors(inputs, training, rows, np.full(len(rows), level)))
        for level in levels
    ]
    return Scores(rows, np.column_stack(columns))


def joined_scores(
    parts: list[Scores], size: int, training: Training, residuals: Floats
) -> Floats | None:
    """Every row's predictions, unless they turn out to be worse than none."""
    scores = np.zeros((size, parts[0].values.shape[1]))
    for part in parts:
        scores[part.rows] = part.values
    left = residuals - own_scores(scores, training)
    return scores if training.base @ (left**2 - residuals**2) < 0 else None


def own_scores(scores: Floats, training: Training) -> Floats:
    """Each unit's prediction at the level that it has."""
    own: Floats = scores[training.rows, np.minimum(training.levels, scores.shape[1] - 1)]
    return own


def _sees_level(training: Training) -> bool:
    return training.level_count <= _MOST_LEVELS_SEEN


def _predictors(
    inputs: Inputs, training: Training, rows: Indices, levels: Indices
) -> NDArray[np.float32]:
    ranks = inputs.features.ranks[rows]
    # Below every rank. scikit-learn cannot bin a column in which a fold has only NaN.
    ranks = np.nan_to_num(ranks, nan=-1)
    return np.column_stack([ranks, levels.astype(np.float32)]) if _sees_level(training) else ranks


def _boosted(
    inputs: Inputs, training: Training, residuals: Floats, fold: int, schedule: dict[str, Any]
) -> tuple[Any, float]:
    """Trees grown without a fold until they stop improving on it, and how many units judged."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    def drawn(among: Indices, most: int) -> tuple[NDArray[np.float32], Floats, Floats | None]:
        if len(among) > most:
            among = np.sort(np.random.default_rng(fold).choice(among, most, replace=False))
        rows, levels = training.rows[among], training.levels[among]
        # scikit-learn bins weighted columns much more slowly.
        base = None if inputs.base is None else training.base[among]
        return _predictors(inputs, training, rows, levels), residuals[among], base

    held_out = training.folds % TREE_FOLDS == fold
    judged, truth, base = drawn(np.flatnonzero(held_out), _MOST_UNITS // 2)
    model = HistGradientBoostingRegressor(
        max_leaf_nodes=12, early_stopping=True, tol=1e-5, random_state=0, **schedule
    )
    learnt = drawn(np.flatnonzero(~held_out), _MOST_UNITS)
    model.fit(*learnt, X_val=judged, y_val=truth, sample_weight_val=base)
    return model, len(truth) if base is None else effective_size(base)
