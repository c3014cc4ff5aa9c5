"""The outcome model as a whole: each level's mean by it, and its part in their error."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from repmatch.analysis.all_data.features import Matrix, Sparse, blocks, gram, rows_of
from repmatch.analysis.all_data.folds import Training
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.ridge import LinearFit, fit_linear
from repmatch.analysis.all_data.trees import own_scores
from repmatch.analysis.all_data.weights import effective_size
from repmatch.arrays import Floats, Indices

# The trees' prediction is a feature too, which undoes their shrinkage. At this SD the penalty
# hardly touches it. A faint one is not stretched that far, or its noise would be magnified.
_SCORE_SPREAD, _MOST_STRETCH = 3.0, 10.0
# Up to this many levels, influence values take less room than the terms that make them.
_MULTIPLIED_OUT = 30

# Some rows' values, and by how much each column moves each level's mean.
_Terms = list[tuple[Sparse, Floats]]


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """`scores` are the trees' predictions, if any, and the last column of `matrix` is theirs."""

    training: Training
    matrix: Sparse
    fit: LinearFit
    scores: Floats | None
    stretch: float
    means: Floats

    @classmethod
    def fitted(
        cls, inputs: Inputs, training: Training, weights: Floats, scores: Floats | None
    ) -> Self:
        target, count, response = inputs.target, len(inputs.levels), training.response
        wanted, offsets = np.tile(inputs.target_mean, (count, 1)), np.zeros(count)
        stretch, last = 0.0, None
        if scores is not None:
            own = own_scores(scores, training)
            offsets += target.weights @ scores[target.rows]
            stretch = _SCORE_SPREAD / max(float(own.std()), _SCORE_SPREAD / _MOST_STRETCH)
            response, last = response - own, stretch * own
            wanted = np.column_stack([wanted, stretch * offsets])
        matrix = inputs.features.matrix(training.rows, last)
        fit = fit_linear(matrix, response, training, weights[training.rows], wanted)
        means = training.centre + training.scale * (fit.means + offsets)
        return cls(training, matrix, fit, scores, stretch, means)

    def shared_influence(self, inputs: Inputs) -> tuple[Matrix, Floats]:
        """The `shared` terms and the `loadings` of an `Influence`."""
        training, count = self.training, self.training.level_count
        if count <= _MULTIPLIED_OUT:
            values = np.zeros((inputs.size, count))
            for terms, rows, factors in self._parts(inputs):
                for part in blocks(len(rows), count):
                    own = sum(rows_of(matrix, part) @ loadings for matrix, loadings in terms)
                    values[rows[part]] += factors[part, None] * own
            return values, training.scale * np.eye(count)
        matrices, loadings = [], []
        for terms, rows, factors in self._parts(inputs):
            matrices += [_placed(matrix, rows, factors, inputs.size) for matrix, _ in terms]
            loadings += [own for _, own in terms]
        return sparse.hstack(matrices, format="csr"), training.scale * np.vstack(loadings)

    def _parts(self, inputs: Inputs) -> Iterator[tuple[_Terms, Indices, Floats]]:
        """Terms, the rows that they are of, and each row's factor."""
        training, target = self.training, inputs.target
        yield self._slope_terms(), training.rows, training.base * self.fit.residuals
        if target.sampled:
            yield self._target_terms(inputs), target.rows, target.weights

    def _slope_terms(self) -> _Terms:
        """The error of the common slopes, which matters as far as a level is left unbalanced."""
        fit, training = self.fit, self.training
        levels = _indicators(training.levels, training.level_count)
        return [(self.matrix, fit.reach), (levels, -fit.centres @ fit.reach)]

    def _target_terms(self, inputs: Inputs) -> _Terms:
        """Each target row's centred prediction, at every level."""
        target, width, training = inputs.target, inputs.features.width, self.training
        # The weights follow the target in full, so shrunken slopes understate its error. That
        # matters where it is the smaller sample, and there the level's own slopes are steady.
        sizes = np.bincount(training.levels, training.base, training.level_count)
        is_larger = sizes > effective_size(target.weights) + 0.5
        slopes = np.where(is_larger[:, None], self.fit.loose_slopes, self.fit.slopes)
        matrix, loadings = inputs.features.matrix(target.rows), slopes[:, :width].T.copy()
        terms = [(matrix, loadings)]
        if self.scores is not None:
            factors = 1 + self.stretch * slopes[:, width]
            of_scores = np.diag(factors) if self.scores.shape[1] > 1 else factors[None, :]
            terms.append((sparse.csr_array(self.scores[target.rows]), of_scores))
        if len(given := target.given):
            # Only what the typed categories do not explain would differ in another sample.
            typed = matrix[:, given]
            weighted = typed.T @ sparse.diags_array(target.weights)
            crossed = sum((weighted @ part) @ loading for part, loading in terms)
            square = gram(typed, target.weights)
            loadings[given] -= np.linalg.lstsq(square, crossed, rcond=1e-10)[0]
        means = sum((target.weights @ part) @ loading for part, loading in terms)
        return [*terms, (_indicators(np.zeros_like(target.rows), 1), -np.atleast_2d(means))]


def _indicators(codes: Indices, count: int) -> Sparse:
    starts = np.arange(len(codes) + 1)
    return sparse.csr_array((np.ones(len(codes)), codes, starts), (len(codes), count))


def _placed(matrix: Sparse, rows: Indices, factors: Floats, size: int) -> Sparse:
    """Each row of `matrix` times its factor, at its position among `size` rows."""
    return sparse.csr_array((factors, (rows, np.arange(len(rows)))), (size, len(rows))) @ matrix
