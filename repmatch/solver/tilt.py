"""A random first selection whose expected totals are the target's."""

import numpy as np

from repmatch.arrays import Floats
from repmatch.solver.pool import Pool

_SWEEPS = 6
_RIDGE = 0.25


def log_odds(pool: Pool) -> Floats:
    """Fit inclusion probabilities logistic(λ · x) by damped Newton steps, a covariate at a time.

    This is raking with the weights kept below one. It need not converge: the LP does the rest.
    """
    odds = np.full(len(pool), pool.size / (len(pool) - pool.size + 1))
    wanted = pool.target[: pool.categories]
    for _ in range(_SWEEPS):
        for codes in pool.codes:
            chance, variance = _moments(odds)
            gap = wanted - np.bincount(codes, chance, len(wanted))
            step = gap / (np.bincount(codes, variance, len(wanted)) + _RIDGE)
            odds *= np.exp(step.clip(-1.5, 1.5)).take(codes)
        for values in pool.values:
            chance, variance = _moments(odds)
            step = -(chance @ values) / (variance @ values**2 + _RIDGE)
            odds *= np.exp((step * values).clip(-1.5, 1.5))
        odds.clip(1e-12, 1e12, out=odds)
    return np.asarray(np.log(odds))


def _moments(odds: Floats) -> tuple[Floats, Floats]:
    against = 1 / (1 + odds)
    chance = odds * against
    return chance, chance * against
