"""Each level's mean in the target: its weighted mean, corrected by an outcome model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from repmatch.analysis.all_data import trees
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.families import MEANS, Family
from repmatch.analysis.all_data.features import Sparse, gram
from repmatch.analysis.all_data.folds import Training, training_of
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.ridge import LinearFit, fit_linear
from repmatch.analysis.all_data.weights import level_weights
from repmatch.arrays import Floats, Indices
from repmatch.workers import Task

Runner = Callable[[Sequence[Task[Any]]], list[Any]]

# The weights, a trial of trees, their folds, and the rest.
MOST_TASKS = trees.TREE_FOLDS + 3
_TIMEOUT = 3600.0
# The trees' prediction is a feature too, which undoes their shrinkage. At this SD the penalty
# hardly touches it. A faint one is not stretched that far, or its noise would be magnified.
_SCORE_SPREAD, _MOST_STRETCH = 3.0, 10.0


@dataclass(frozen=True, eq=False)
class Means:
    """One outcome's fit. Arrays by row cover the data and then the target's file.

    Attributes
    ----------
    weights
        Sum to 1 in each level; 0 where the outcome is missing.
    residuals
        Out of fold; 0 where there is no weight.
    weighted
        Each level's mean by the weights alone.
    influence
        Only if asked for: it is large.
    """

    estimates: Estimates
    weights: Floats
    residuals: Floats
    weighted: Floats
    trees: bool
    influence: Influence | None = None


def run_here(tasks: Sequence[Task[Any]]) -> list[Any]:
    return [task.function(*task.args, **task.kwargs) for task in tasks]


def fit_means(
    inputs: Inputs,
    values: Floats,
    family: Family = MEANS,
    *,
    weights: Floats | None = None,
    keep_influence: bool = False,
    run: Runner = run_here,
) -> Means:
    """`values` has a number for each row of the data, NaN if missing.

    `weights` save working out `level_weights(inputs.observed(values))` again. The slow steps are
    handed to `run` in up to three batches, so that they can go to the workers.
    """
    inputs = inputs.observed(values)
    values = np.pad(values, (0, inputs.size - len(values)), constant_values=np.nan)
    if not any(map(len, inputs.levels)):
        none = np.zeros(inputs.size)
        influence = Influence.of_levels(inputs.levels, none, none)
        empty = influence.estimates(np.full(len(inputs.levels), np.nan))
        return Means(empty, none, none, empty.values, False, influence)
    tasks = [slow_task(_prepare, inputs, values)]
    (training, residuals), *made = run(
        tasks + ([slow_task(level_weights, inputs)] if weights is None else [])
    )
    scores = None
    if residuals is not None:
        folds = range(trees.TREE_FOLDS)
        parts = run([slow_task(trees.grow_fold, inputs, training, residuals, k) for k in folds])
        scores = trees.joined_scores(parts, inputs.size, training, residuals)
    arguments = inputs, values, made[0] if made else weights, training, scores
    means: Means = run([slow_task(_finish, *arguments, family, keep_influence)])[0]
    return means


def weighted_means(
    levels: Sequence[Indices],
    values: Floats,
    weights: Floats | None = None,
    clusters: Indices | None = None,
    family: Family = MEANS,
) -> Estimates:
    """Each level's mean with no outcome model, by default with equal weights."""
    weights = np.ones(len(values)) if weights is None else weights
    levels = [rows[~np.isnan(values[rows])] for rows in levels]
    influence = Influence.of_levels(levels, weights, values, pool=family.pools_variance)
    return influence.estimates(_averages(levels, values, weights), clusters)


def slow_task(function: Callable[..., Any], *arguments: object) -> Task[Any]:
    return Task(function, arguments, timeout=_TIMEOUT)


def _averages(levels: Sequence[Indices], values: Floats, weights: Floats) -> Floats:
    """Taken from the least value, so that equal values have exactly that mean."""

    def average(rows: Indices) -> float:
        least = values[rows].min()
        return float(least + np.average(values[rows] - least, weights=weights[rows]))

    return np.array([average(rows) if len(rows) else np.nan for rows in levels])


def _prepare(inputs: Inputs, values: Floats) -> tuple[Training, Floats | None]:
    training = training_of(inputs, values)
    return training, trees.worth_growing(inputs, training)


def _finish(
    inputs: Inputs,
    values: Floats,
    weights: Floats,
    training: Training,
    scores: Floats | None,
    family: Family,
    keep_influence: bool,
) -> Means:
    target, count = inputs.target, len(inputs.levels)
    matrix, response = inputs.features.matrix(training.rows), training.response
    wanted, offsets = np.tile(inputs.target_mean, (count, 1)), np.zeros(count)
    stretch = 0.0
    if scores is not None:
        own = trees.own_scores(scores, training)
        offsets += target.weights @ scores[target.rows]
        stretch = _SCORE_SPREAD / max(float(own.std()), _SCORE_SPREAD / _MOST_STRETCH)
        matrix = sparse.hstack([matrix, sparse.csr_array(stretch * own[:, None])], format="csr")
        response, wanted = response - own, np.column_stack([wanted, stretch * offsets])
    fit = fit_linear(matrix, response, training, weights[training.rows], wanted)
    residuals, implied = np.zeros((2, inputs.size))
    residuals[training.rows], implied[training.rows] = training.scale * fit.residuals, fit.implied
    means = training.centre + training.scale * (fit.means + offsets)
    weighted = _averages(inputs.levels, values, weights)

    terms, loadings = _model_terms(matrix, fit, training, inputs.size)
    shares = np.bincount(training.rows, minlength=inputs.size) / len(training.rows)
    if target.sampled:
        more_terms, more_loadings = _target_terms(inputs, fit.slopes, scores, stretch)
        terms = sparse.hstack([terms, more_terms], format="csr")
        loadings = np.vstack([loadings, more_loadings])
        shares = np.zeros(inputs.size)
        shares[target.rows] = target.weights
    # A model cannot improve on a level whose units all have the same outcome.
    constant = family.are_constant([values[rows] for rows in inputs.levels], weighted)
    for level in np.flatnonzero(constant):
        means[level], residuals[inputs.levels[level]], loadings[:, level] = weighted[level], 0, 0
    influence = replace(
        Influence.of_levels(
            inputs.levels, weights, residuals, pool=family.pools_variance, implied=implied
        ),
        shared=terms,
        loadings=training.scale * loadings,
        shared_shares=shares,
    )
    estimates = family.bounded(influence.estimates(means, inputs.clusters), weighted)
    kept = influence if keep_influence else None
    return Means(estimates, weights, residuals, weighted, scores is not None, kept)


def _model_terms(
    matrix: Sparse, fit: LinearFit, training: Training, size: int
) -> tuple[Sparse, Floats]:
    """The error of the common slopes, which matters as far as a level is left unbalanced."""
    units = len(training.rows)
    levels = sparse.csr_array(
        (np.ones(units), training.levels, np.arange(units + 1)), (units, training.level_count)
    )
    terms = _placed(
        sparse.hstack([matrix, levels], format="csr"), training.rows, fit.residuals, size
    )
    return terms, np.vstack([fit.reach, -fit.centres @ fit.reach])


def _target_terms(
    inputs: Inputs, slopes: Floats, scores: Floats | None, stretch: float
) -> tuple[Sparse, Floats]:
    """Each target row's weight times its centred prediction, at every level."""
    target, width = inputs.target, inputs.features.width
    parts, loadings = [inputs.features.matrix(target.rows)], slopes[:, :width].T
    if scores is not None:
        parts.append(sparse.csr_array(scores[target.rows]))
        factors = 1 + stretch * slopes[:, width]
        loadings = np.vstack([loadings, np.diag(factors) if scores.shape[1] > 1 else factors])
    basis = sparse.hstack([*parts, sparse.csr_array(np.ones((len(target.rows), 1)))], format="csr")
    loadings = np.vstack([loadings, np.zeros(len(slopes))])
    if len(given := target.given):
        # Only what the typed categories do not explain would differ in another sample.
        products = gram(basis, target.weights)[given]
        loadings[given] -= np.linalg.lstsq(products[:, given], products @ loadings, rcond=1e-10)[0]
    loadings[-1] = -(target.weights @ basis) @ loadings
    return _placed(basis, target.rows, target.weights, inputs.size), loadings


def _placed(matrix: Sparse, rows: Indices, factors: Floats, size: int) -> Sparse:
    """Each row of `matrix` times its factor, at its position among `size` rows."""
    return sparse.csr_array((factors, (rows, np.arange(len(rows)))), (size, len(rows))) @ matrix
