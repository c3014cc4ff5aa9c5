"""Ridge entropy-balancing weights. No outcome is used, and there is always an answer."""

import numpy as np
from scipy import linalg

from repmatch.analysis.all_data.features import Matrix, compact, gram
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.plans import Plan, slow_task
from repmatch.arrays import Floats
from repmatch.workers import worker_count

# The penalty is this over the effective number of units: a category is left unbalanced rather than
# have fewer than about this many units stand for it.
RIDGE_UNITS = 3.0
_MOST_STEPS = 400
_CONVERGED = 1e-22
_SHORTEST_STEP = 1e-12
# A decrease below this is lost in the rounding of the objective.
_ROUNDING = 1e-11
# The Hessian takes most of a step's time, so it is kept while steps shrink at least this fast.
_FAST = 0.1


def weighing(inputs: Inputs) -> Plan[Floats]:
    """`level_weights`, with the levels dealt out among the workers."""
    shares = min(worker_count(), len(inputs.levels))
    hands = [inputs.of_levels(inputs.levels[first::shares]) for first in range(shares)]
    return np.asarray(sum((yield [slow_task(level_weights, hand) for hand in hands])))


def level_weights(inputs: Inputs) -> Floats:
    """A weight for every row. Each level's sum to 1; a row that is in no level has 0."""
    weights = np.zeros(inputs.size)
    for rows in filter(len, inputs.levels):
        # A category that the level lacks cannot move its weights.
        matrix, used = compact(inputs.features.matrix(rows))
        weights[rows] = entropy_weights(matrix, inputs.target_mean[used], inputs.base_of(rows))
    return weights


def entropy_weights(matrix: Matrix, target_mean: Floats, base: Floats | None = None) -> Floats:
    """The `base` weights sum to the effective number of units."""
    base = np.ones(matrix.shape[0]) if base is None else base
    return tilted(matrix, target_mean, base, RIDGE_UNITS / base.sum())[1]


def tilted(matrix: Matrix, wanted: Floats, base: Floats, ridge: float) -> tuple[Floats, Floats]:
    """λ and w ∝ b exp(λ·x), where λ minimises log Σ b exp(λ·(x − m)) + ρ|λ|²/2.

    It is found by damped Newton steps. m is `wanted`, and the `base` weights b are positive.
    """
    offsets = np.log(np.maximum(base, np.finfo(float).tiny))

    def evaluate(tilt: Floats) -> tuple[float, Floats]:
        scores = matrix @ tilt + offsets
        weights = np.exp(scores - scores.max())
        total = weights.sum()
        loss = scores.max() + np.log(total) - tilt @ wanted + ridge * (tilt @ tilt) / 2
        return float(loss), weights / total

    tilt, factor, last = np.zeros(matrix.shape[1]), None, np.inf
    loss, weights = evaluate(tilt)
    for _ in range(_MOST_STEPS):
        mean = weights @ matrix
        gradient = mean - wanted + ridge * tilt
        if factor is None or gradient @ linalg.cho_solve(factor, gradient) > _FAST * last:
            if last < _ROUNDING**1.5:
                break
            hessian = gram(matrix, weights) - np.outer(mean, mean) + ridge * np.eye(len(tilt))
            factor = linalg.cho_factor(hessian)
        step = linalg.cho_solve(factor, gradient)
        last, length = float(gradient @ step), 1.0
        if last < _CONVERGED:
            break
        trial = evaluate(tilt - step)
        while last > _ROUNDING and trial[0] > loss - length * last / 4 and length > _SHORTEST_STEP:
            length /= 2
            trial = evaluate(tilt - length * step)
        tilt, (loss, weights) = tilt - length * step, trial
    return tilt, weights


def effective_size(weights: Floats) -> float:
    """The number of equally weighted units that would be as precise (Kish)."""
    return float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0
