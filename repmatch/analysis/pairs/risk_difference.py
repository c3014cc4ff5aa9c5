"""The difference of two paired proportions, with an interval that agrees with McNemar's test.

At Γ = 1 the interval is the melded one of Fay and Lumbard (2021). Under hidden bias the quantity
bounded is the root of Fogarty's (2020) equation for the average effect, in which differences
below the root weigh Γ times as much as those above it.
"""

from functools import lru_cache

import numpy as np
from scipy import optimize, special

from repmatch.arrays import Floats

_SCORES = np.linspace(-7.5, 7.5, 601)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def risk_range(differences: Floats, gammas: Floats) -> tuple[Floats, Floats]:
    """The smallest and largest estimate at each Γ, from differences of −1, 0 and 1."""
    up, down = float(np.mean(differences > 0)), float(np.mean(differences < 0))
    return _least(up, down, gammas), -_least(down, up, gammas)


def risk_limits(differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, Floats]:
    """The interval at each Γ, each end at one-sided level `tail`."""
    up, down, pairs = int(np.sum(differences > 0)), int(np.sum(differences < 0)), len(differences)
    return _lower(up, down, pairs, gammas, tail), -_lower(down, up, pairs, gammas, tail)


def _least(up: float, down: float, gammas: Floats) -> Floats:
    excess = up - gammas * down
    return excess / np.where(excess > 0, up + gammas * (1 - up), 1 + (gammas - 1) * down)


@lru_cache(maxsize=128)
def _beta_quantiles(a: int, b: int) -> Floats:
    if a == 0 or b == 0:
        return np.full(len(_SCORES), float(b == 0))
    quantiles: Floats = special.betaincinv(a, b, special.ndtr(_SCORES))
    return quantiles


def _lower(up: int, down: int, pairs: int, gammas: Floats, tail: float) -> Floats:
    discordant = up + down
    fewest = _beta_quantiles(discordant, pairs - discordant + 1)
    most = _beta_quantiles(discordant + 1, pairs - discordant)
    if up == 0:
        share_down = special.betaincinv(down + 1, pairs - down, 1 - tail) if down < pairs else 1.0
        return _least(0.0, share_down, gammas)
    share_up = _beta_quantiles(up, down + 1)

    def excess_chance(limit: float, gamma: float) -> float:
        """The chance that the melded quantity is at most `limit`, less `tail`."""
        if limit > 0:
            needed = gamma * (limit / fewest + 1)
        else:
            needed = limit / most + limit * (gamma - 1) + gamma
        needed /= 1 + gamma + limit * (gamma - 1)
        return float(_WEIGHTS @ special.ndtr(np.interp(needed, share_up, _SCORES))) - tail

    def root(gamma: float, low: float, high: float) -> float:
        if not excess_chance(low, gamma) < 0 < excess_chance(high, gamma):
            if excess_chance(-1.0, gamma) >= 0:
                return -1.0
            low, high = -1.0, 1.0
        return float(optimize.brentq(excess_chance, low, high, args=(gamma,), xtol=1e-10))

    # A limit lies about as far below its estimate as at the last Γ, which narrows the search.
    limits, near, far = [], -2.0, 2.0
    for gamma, estimate in zip(gammas, _least(up / pairs, down / pairs, gammas), strict=True):
        low, high = (min(max(estimate - below, -1.0), 1.0) for below in (far, near))
        limits.append(root(gamma, low, high))
        near, far = (share * (estimate - limits[-1]) for share in (0.4, 1.3))
    return np.array(limits)
