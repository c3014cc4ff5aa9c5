"""How much hidden bias a finding could bear (Rosenbaum 2002, *Observational Studies*, ch. 4)."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd
from scipy import optimize

from repmatch.analysis.numeric_columns import as_numbers, is_numeric
from repmatch.analysis.pairs.differences import settle_ties
from repmatch.analysis.pairs.signed_rank import SignedRank
from repmatch.arrays import Floats
from repmatch.errors import DataError, SettingsError

_LARGEST_LOG_GAMMA = 100.0


def p_value_bound(differences: Iterable[float], gamma: float) -> float:
    """The largest one-sided p-value that hidden bias of size Γ allows.

    Rosenbaum's bound for the signed-rank test, in the direction that the data favour. It is
    exact below 50 pairs, and when all non-zero differences have one size, as a binary outcome's
    do (McNemar's test). Otherwise it is the normal approximation of R's ``DOS2::senWilcox``.

    Parameters
    ----------
    differences
        Each matched pair's outcome at the level less its outcome at the reference. Missing
        values are pairs without a difference, and take no part.
    gamma
        The most by which the odds of exposure may differ within a pair. 1 means no hidden bias.

    Examples
    --------
    >>> round(repmatch.p_value_bound([1, 2, 3, 4, 5], gamma=1), 5)
    0.03125
    """
    if not isinstance(gamma, Real) or not 1 <= gamma < math.inf:
        raise SettingsError(f"Γ is {gamma}. Give a number of at least 1; 1 means no hidden bias.")
    return float(SignedRank(_checked(differences)).bound(np.array([float(gamma)]))[0])


def critical_gamma(differences: Iterable[float], alpha: float = 0.05) -> float | None:
    """The Γ at which `p_value_bound` reaches α, or None if it is above α without hidden bias.

    Examples
    --------
    >>> round(repmatch.critical_gamma([1, 2, 3, 4, 5]), 2)
    1.22
    """
    check_alpha(alpha)
    return gamma_reaching(SignedRank(_checked(differences)), alpha)


def gamma_reaching(test: SignedRank, level: float) -> float | None:
    def excess(log_gamma: float) -> float:
        return float(test.bound(np.exp([log_gamma]))[0]) - level

    if excess(0.0) > 0:
        return None
    beyond = 1.0
    while excess(beyond) <= 0:
        beyond *= 2
        if beyond > _LARGEST_LOG_GAMMA:
            return math.inf
    return math.exp(optimize.brentq(excess, 0.0, beyond, xtol=1e-13))


def amplify(gamma: float, exposure_odds: Floats) -> Floats:
    """For each Λ > Γ, the Δ with Γ = (ΛΔ + 1)/(Λ + Δ) (Rosenbaum and Silber 2009)."""
    return (gamma * exposure_odds - 1) / (exposure_odds - gamma)


def equal_amplification(gamma: float) -> float:
    """The point of the amplification curve where Λ = Δ."""
    return gamma + math.sqrt(gamma**2 - 1)


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise SettingsError(f"α is {alpha}. Give a number between 0 and 1, such as 0.05.")


def _checked(differences: Iterable[float]) -> Floats:
    remedy = "Give one number per matched pair, as a list, an array or a single column."
    flat = isinstance(differences, Iterable) and getattr(differences, "ndim", 1) == 1
    if not flat or not is_numeric(column := pd.Series(differences)):
        raise DataError(f"The differences are not a sequence of numbers. {remedy}")
    values = as_numbers(column, "The difference")
    values = values[~np.isnan(values)]
    if len(values) == 0:
        raise DataError(f"There are no differences, or all are missing. {remedy}")
    return settle_ties(values)
