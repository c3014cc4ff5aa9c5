"""Wilcoxon's signed-rank test, Rosenbaum's bound on it, and the intervals that invert them.

Γ = 1 is the ordinary test. See Rosenbaum (2002), *Observational Studies*, sections 4.3 and 4.6,
and Pratt (1959) for zeros, which are ranked and then given no weight.
"""

from bisect import bisect_left
from functools import cache, lru_cache

import numpy as np
from scipy import special

from repmatch.analysis.pairs.walsh import walsh_at, walsh_count
from repmatch.arrays import Floats, mid_ranks

EXACT_BELOW = 50


class SignedRank:
    """The test of no effect, one-sided in the direction that the data favour.

    Other `scores` may take the ranks' place. Below `EXACT_BELOW` pairs they must be in halves.
    """

    def __init__(self, differences: Floats, scores: Floats | None = None) -> None:
        scores = mid_ranks(np.abs(differences)) if scores is None else scores
        signed = np.sign(differences) * scores
        self.direction = int(np.sign(signed.sum()))
        self._signed = signed[signed != 0] * (self.direction or 1)
        self._scores = np.abs(self._signed)
        # Equal scores make it the sign test, or McNemar's, whose exact tail is a binomial's.
        self._binomial = bool(np.all(self._scores == self._scores[:1]))
        self.exact = self._binomial or len(differences) < EXACT_BELOW

    def bound(self, gammas: Floats) -> Floats:
        """The largest p-value possible when hidden bias is at most each Γ."""
        against = self._scores[self._signed < 0]
        tail: Floats
        if len(self._scores) == 0:
            tail = np.ones(len(gammas))
        elif self._binomial:
            favouring = len(self._scores) - len(against)
            tail = special.betaincc(len(against) + 1, favouring, 1 / (1 + gammas))
        elif self.exact:
            tail = _exact_tails(_doubled(self._scores), gammas, int(2 * against.sum()))[:, -1]
        else:
            excess = self._scores.sum() - (1 + gammas) * against.sum()
            tail = special.ndtr(-excess / np.sqrt(gammas * (self._scores**2).sum()))
        return np.minimum(tail, 1.0)


def shift_limits(differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, Floats]:
    """At each Γ, the ends of the shifts that neither one-sided test rejects at level `tail`."""
    pairs = len(differences)
    if pairs < EXACT_BELOW:
        return _exact_lower(differences, gammas, tail), -_exact_lower(-differences, gammas, tail)
    # Between two Walsh averages the statistic counts the averages above the shift, and only
    # equal differences tie, so one variance serves every shift.
    total = walsh_count(pairs)
    spread = np.sqrt(gammas * (mid_ranks(differences) ** 2).sum())
    rank = np.ceil((total + special.ndtri(tail) * spread) / (1 + gammas)).astype(np.int64)
    low, high = walsh_at(differences, np.array([rank, total + 1 - rank]))
    return low, high


def _exact_lower(differences: Floats, gammas: Floats, tail: float) -> Floats:
    averages = np.add.outer(differences, differences) / 2
    steps = np.r_[-np.inf, np.unique(averages)]
    centred = 2 * mid_ranks(differences) - len(differences) - 1

    @cache
    def just_above(step: int) -> tuple[tuple[int, ...], int]:
        # Twice dᵢ's signed rank is sign(dᵢ) + Σⱼ sign(dᵢ + dⱼ) + Σⱼ sign(dᵢ − dⱼ).
        signs = np.where(averages > steps[step], 1, -1)
        twice_signed_ranks = signs.sum(axis=1) + signs.diagonal() + centred
        against = -twice_signed_ranks[twice_signed_ranks < 0].sum()
        return _doubled(np.abs(twice_signed_ranks) / 2), int(against)

    def first_kept(gamma: float) -> int:
        def kept(step: int) -> bool:
            scores, against = just_above(step)
            return bool(_exact_distribution(scores, gamma)[against] >= tail)

        return bisect_left(range(len(steps) - 1), True, key=kept)

    limits: Floats = steps[[first_kept(gamma) for gamma in gammas.tolist()]]
    return limits


def _doubled(scores: Floats) -> tuple[int, ...]:
    """Mean ranks end in a half at worst, so doubled they can index an array."""
    return tuple(np.sort(2 * scores).astype(int).tolist())


@lru_cache(maxsize=256)
def _exact_distribution(scores: tuple[int, ...], gamma: float) -> Floats:
    tails: Floats = _exact_tails(scores, np.array([gamma]), sum(scores))[0]
    return tails


def _exact_tails(scores: tuple[int, ...], gammas: Floats, most: int) -> Floats:
    """For each Γ, the chance that the scores of contrary sign total at most 0, 1, … `most`."""
    odds = 1 / gammas[:, None]
    weights = np.zeros((len(gammas), most + 1))
    weights[:, 0] = 1.0
    reach = 0
    for score in scores:
        reach = min(reach + score, most)
        if score <= most:
            weights[:, score : reach + 1] += odds * weights[:, : reach + 1 - score]
    tails: Floats = np.cumsum(weights, axis=1) * (1 + odds) ** -len(scores)
    return tails
