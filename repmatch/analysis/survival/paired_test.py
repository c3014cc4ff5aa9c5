"""O'Brien and Fleming's paired Prentice–Wilcoxon test, and Rosenbaum's bound on it."""

import numpy as np

from repmatch.analysis.pairs.signed_rank import EXACT_BELOW, SignedRank
from repmatch.arrays import Floats, Mask

# The exact distribution needs scores in halves, so they are kept to two decimals.
_STEPS = 100


def prentice_scores(times: Floats, events: Mask) -> Floats:
    """From 1 for the earliest event towards −1 for the longest time without one. They sum to 0.

    Tied events share the mean of the scores that they would have in any order.
    """
    order = np.lexsort((~events, times))
    ended = events[order]
    survival = np.cumprod(1 - ended / np.arange(len(times) + 1, 1, -1))
    scores = np.empty(len(times))
    scores[order] = (1 + ended) * survival - 1
    _, tie = np.unique(times[events], return_inverse=True)
    scores[events] = (np.bincount(tie, scores[events]) / np.bincount(tie))[tie]
    return scores


class PrenticeWilcoxon(SignedRank):
    """`times` and `events` have a row per pair: the level's unit, then the reference's.

    A positive `direction` means earlier events at the level. Each unit keeps its own follow-up:
    censoring a pair together is biased when partners are alike and censoring differs by level.
    """

    def __init__(self, times: Floats, events: Mask) -> None:
        scores = prentice_scores(times.ravel(), events.ravel()).reshape(times.shape)
        self.differences: Floats = scores[:, 0] - scores[:, 1]
        telling = self.differences[self.differences != 0]
        super().__init__(telling, _sizes(telling))
        # A unit's event is first if its partner is known to have been free of it at that time.
        partner, partner_event = times[:, ::-1], events[:, ::-1]
        self.first: Mask = events & ((times < partner) | ((times == partner) & ~partner_event))
        # Many censored pairs would pass a handful of events off as a large sample.
        ordered = self.differences[self.first.any(axis=1)]
        self._ordered_alone = None
        if len(ordered) < EXACT_BELOW <= len(telling):
            self._ordered_alone = SignedRank(ordered, _sizes(ordered))

    def bound(self, gammas: Floats) -> Floats:
        bounds, alone = super().bound(gammas), self._ordered_alone
        if alone is None:
            return bounds
        agrees = alone.direction == self.direction
        return np.maximum(bounds, alone.bound(gammas) if agrees else 0.5)


def _sizes(differences: Floats) -> Floats:
    sizes = np.abs(differences)
    return np.round(sizes * _STEPS) / 2 if len(sizes) < EXACT_BELOW else sizes
