"""Each level's mean in the target: its weighted mean, corrected by an outcome model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from repmatch.analysis.all_data import trees
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.families import MEANS, Family
from repmatch.analysis.all_data.folds import Training, training_of
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.outcome_model import OutcomeModel
from repmatch.analysis.all_data.plans import Plan, slow_task
from repmatch.analysis.all_data.weights import effective_size, weighing
from repmatch.arrays import Floats, Indices, Mask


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
    others
        The outcome's other figures in each level, such as a restricted mean beside a risk.
    revealing
        The levels whose value would date a few units' events. Only the main table gives it.
    """

    estimates: Estimates
    weights: Floats
    residuals: Floats
    weighted: Floats
    trees: bool
    influence: Influence | None = None
    others: Mapping[Family, "Means"] = field(default_factory=dict)
    revealing: Mask | None = None

    @property
    def open_estimates(self) -> Estimates:
        if self.revealing is None:
            return self.estimates
        values = np.where(self.revealing, np.nan, self.estimates.values)
        return replace(self.estimates, values=values)


def fitting(
    inputs: Inputs,
    values: Floats,
    family: Family = MEANS,
    *,
    weights: Floats | None = None,
    keep_influence: bool = False,
) -> Plan[Means]:
    """`values` has a number for each row of the data, NaN if missing.

    `weights` save working out `level_weights(inputs.observed(values))` again.
    """
    inputs = inputs.observed(values)
    values = np.pad(values, (0, inputs.size - len(values)), constant_values=np.nan)
    if not any(map(len, inputs.levels)):
        none = np.zeros(inputs.size)
        influence = Influence.of_levels(inputs.levels, none, none)
        empty = influence.estimates(np.full(len(inputs.levels), np.nan))
        return Means(empty, none, none, empty.values, False, influence)
    if weights is None:
        weights = yield from weighing(inputs)
    job = _Job(inputs, values, family, weights, keep_influence)
    [first] = yield [slow_task(job.without_trees)]
    if isinstance(first, Means):
        return first
    training, residuals = first
    folds = range(trees.TREE_FOLDS)
    parts = yield [slow_task(trees.grow_fold, inputs, training, residuals, k) for k in folds]
    scores = trees.joined_scores(parts, inputs.size, training, residuals)
    means: Means = (yield [slow_task(job.with_trees, training, scores)])[0]
    return means


def weighted_means(
    levels: Sequence[Indices],
    values: Floats,
    weights: Floats | None = None,
    clusters: Indices | None = None,
    family: Family = MEANS,
    strata: Indices | None = None,
) -> Estimates:
    """Each level's mean with no outcome model. Any `weights` are a survey's."""
    base, weights = weights, np.ones(len(values)) if weights is None else weights
    levels = [rows[~np.isnan(values[rows])] for rows in levels]
    influence = Influence.of_levels(levels, weights, values, pool=family.pools_variance, base=base)
    return influence.estimates(level_averages(levels, values, weights), clusters, strata)


def weighted_spread(values: Floats, rows: Indices, weights: Floats | None) -> float:
    """The SD. With equal weights it is the usual one, over n − 1."""
    own = None if weights is None else weights[rows]
    if len(rows) < 2 or (own is not None and effective_size(own) < 1 + 1e-9):
        return np.nan
    return float(np.sqrt(np.cov(values[rows], aweights=own)))


def level_averages(levels: Sequence[Indices], values: Floats, weights: Floats | None) -> Floats:
    """Taken from the least value, so that equal values have exactly that mean."""

    def average(rows: Indices) -> float:
        least, own = values[rows].min(), None if weights is None else weights[rows]
        return float(least + np.average(values[rows] - least, weights=own))

    return np.array([average(rows) if len(rows) else np.nan for rows in levels])


@dataclass(frozen=True, eq=False)
class _Job:
    """What a worker needs for one fit."""

    inputs: Inputs
    values: Floats
    family: Family
    weights: Floats
    keep_influence: bool

    def without_trees(self) -> Means | tuple[Training, Floats]:
        """The means or, if trees are worth growing, what they are to learn."""
        training = training_of(self.inputs, self.values)
        model = self._model(training, None)
        residuals = trees.worth_growing(self.inputs, training, model.matrix, model.fit)
        return self._means(model) if residuals is None else (training, residuals)

    def with_trees(self, training: Training, scores: Floats | None) -> Means:
        return self._means(self._model(training, scores))

    def _model(self, training: Training, scores: Floats | None) -> OutcomeModel:
        return OutcomeModel.fitted(self.inputs, training, self.weights, scores)

    def _means(self, model: OutcomeModel) -> Means:
        inputs, values, family, weights = self.inputs, self.values, self.family, self.weights
        training, fit, means = model.training, model.fit, model.means
        residuals, implied, shares = np.zeros((3, inputs.size))
        residuals[training.rows] = training.scale * fit.residuals
        implied[training.rows] = fit.implied
        weighted = level_averages(inputs.levels, values, weights)
        if inputs.target.sampled:
            shares[inputs.target.rows] = inputs.target.weights
        else:
            shares[training.rows] = 1 / len(training.rows)
        terms, loadings = model.shared_influence(inputs)
        # A model cannot improve on a level whose units all have the same outcome.
        constant = family.are_constant([values[rows] for rows in inputs.levels], weighted)
        for level in np.flatnonzero(constant):
            means[level], loadings[:, level] = weighted[level], 0
            residuals[inputs.levels[level]] = 0
        own = Influence.of_levels(
            inputs.levels,
            weights,
            residuals,
            pool=family.pools_variance,
            implied=implied,
            base=inputs.base,
        )
        influence = replace(own, shared=terms, loadings=loadings, shared_shares=shares)
        found = family.bounded(influence.estimates(means, inputs.clusters, inputs.strata), weighted)
        kept = influence if self.keep_influence else None
        return Means(found, weights, residuals, weighted, model.scores is not None, kept)
