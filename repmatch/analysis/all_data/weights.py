"""Ridge entropy-balancing weights. No outcome is used, and there is always an answer."""

import numpy as np
from scipy import linalg

from repmatch.analysis.all_data.features import Matrix, compact, gram
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.arrays import Floats

# The penalty is this over the number of units: a category is left unbalanced rather than have
# fewer than about this many units stand for it.
RIDGE_UNITS = 3.0
_MOST_STEPS = 200
_CONVERGED = 1e-20
_SHORTEST_STEP = 1e-12
# A decrease below this is lost in the rounding of the objective.
_ROUNDING = 1e-11


def level_weights(inputs: Inputs) -> Floats:
    """A weight for every row. Each level's sum to 1; a row that is in no level has 0."""
    weights = np.zeros(inputs.size)
    for rows in inputs.levels:
        if len(rows):
            # A category that the level lacks cannot move its weights.
            matrix, used = compact(inputs.features.matrix(rows))
            weights[rows] = entropy_weights(matrix, inputs.target_mean[used])
    return weights


def entropy_weights(matrix: Matrix, target_mean: Floats) -> Floats:
    """w ∝ exp(λ·x), where λ minimises log Σ exp(λ·(x − m)) + ρ|λ|²/2, by damped Newton steps."""
    ridge = RIDGE_UNITS / matrix.shape[0]

    def evaluate(tilt: Floats) -> tuple[float, Floats]:
        scores = matrix @ tilt
        weights = np.exp(scores - scores.max())
        total = weights.sum()
        loss = scores.max() + np.log(total) - tilt @ target_mean + ridge * (tilt @ tilt) / 2
        return float(loss), weights / total

    tilt = np.zeros(matrix.shape[1])
    loss, weights = evaluate(tilt)
    for _ in range(_MOST_STEPS):
        mean = weights @ matrix
        gradient = mean - target_mean + ridge * tilt
        hessian = gram(matrix, weights) - np.outer(mean, mean) + ridge * np.eye(len(tilt))
        step = linalg.cho_solve(linalg.cho_factor(hessian), gradient)
        decrease, length = float(gradient @ step), 1.0
        if decrease < _CONVERGED:
            break
        trial = evaluate(tilt - step)
        while (
            decrease > _ROUNDING
            and trial[0] > loss - length * decrease / 4
            and length > _SHORTEST_STEP
        ):
            length /= 2
            trial = evaluate(tilt - length * step)
        tilt, (loss, weights) = tilt - length * step, trial
        if decrease < _ROUNDING:
            break
    return weights


def effective_size(weights: Floats) -> float:
    """The number of equally weighted units that would be as precise (Kish)."""
    return float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0
