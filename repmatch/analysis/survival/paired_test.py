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

    A unit's censoring also censors its partner, so a difference is positive if the level's unit is
    known to have had the event first, negative if the reference's is, and otherwise 0.
    """

    def __init__(self, times: Floats, events: Mask) -> None:
        until = np.where(events, np.inf, times).min(axis=1, keepdims=True)
        scores = prentice_scores(
            np.minimum(times, until).ravel(), (events & (times <= until)).ravel()
        )
        self.differences: Floats = scores[::2] - scores[1::2]
        telling = self.differences[self.differences != 0]
        sizes = np.abs(telling)
        super().__init__(
            telling, np.ceil(sizes * _STEPS) / 2 if len(sizes) < EXACT_BELOW else sizes
        )
