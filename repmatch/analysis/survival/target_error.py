"""What a small target adds to the error of a larger level's own risk."""

import numpy as np

from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.features import compact, gram
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.survival.cohort import Cohort
from repmatch.arrays import Floats, Indices


def target_factors(cohort: Cohort, inputs: Inputs, horizon: float) -> Floats:
    """By how much to multiply the variance of each level's risk or restricted mean.

    With fixed weights, the share of a variance that covariates explain shrinks with the level's
    effective size. If the target is a sample, it truly shrinks with the target's. That error is
    mostly common to all levels, so contrasts go without it.
    """
    factors, target = np.ones(len(cohort.levels)), inputs.target
    if not target.sampled:
        return factors
    influence = cohort.risk_influence(horizon)[1].own.sum(axis=1)
    for level, rows in enumerate(cohort.levels):
        shares = cohort.shares[rows]
        if not influence[rows].any():
            continue
        if (excess := (target.weights @ target.weights) / (shares @ shares) - 1) > 0:
            factors[level] += excess * _explained(inputs, rows, shares, influence[rows] / shares)
    return factors


def widened(estimates: Estimates, factors: Floats) -> Estimates:
    return estimates.at_least(estimates.own_variances * factors)


def _explained(inputs: Inputs, rows: Indices, shares: Floats, residuals: Floats) -> float:
    """The adjusted R² of a weighted regression on the features that the weights balance."""
    matrix = compact(inputs.features.matrix(rows))[0]
    products = (shares * residuals) @ matrix
    slopes, _, rank, _ = np.linalg.lstsq(gram(matrix, shares), products, rcond=1e-10)
    left = 1 - slopes @ products / (shares @ residuals**2)
    freedom = 1 - rank * (shares @ shares)
    return float(np.clip(1 - left / freedom, 0, 1)) if freedom > 0 else 1.0
