"""The pairs' mean difference when units come in clusters.

A pair belongs to the clusters of both its units, and two pairs may be correlated if they have any
cluster in common. That is the dyadic variance of Aronow, Samii and Assenova (2015), here with
corrections for few clusters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from repmatch.arrays import Floats, Integers


@dataclass(frozen=True)
class ClusteredMean:
    mean: float
    standard_error: float
    degrees_of_freedom: float

    def limits(self, tail: float) -> tuple[float, float]:
        """The interval, each end at one-sided level `tail`."""
        margin = -float(special.stdtrit(self.degrees_of_freedom, tail)) * self.standard_error
        return self.mean - margin, self.mean + margin

    @property
    def p_value(self) -> float:
        """Two-sided, for this comparison alone."""
        if self.standard_error == 0:
            return float(self.mean == 0)
        size = abs(self.mean) / self.standard_error
        return 2 * float(special.stdtr(self.degrees_of_freedom, -size))


def clustered_mean(
    differences: Floats, level: Integers, reference: Integers
) -> ClusteredMean | None:
    """`level` and `reference` are the clusters of each pair's two units.

    None if either side has one cluster, whose own quirks cannot be told from an effect.
    """
    pairs = len(differences)
    sides = np.unique(np.r_[level, reference], return_inverse=True)[1].reshape(2, pairs)
    clusters = int(sides.max()) + 1
    shares = np.array([np.bincount(side, minlength=clusters) for side in sides]) / pairs
    if (np.count_nonzero(shares, axis=1) < 2).any():
        return None
    mean = math.fsum(differences) / pairs
    errors = (differences - mean) / pairs
    variance = _dyadic_variance(errors, sides, shares)
    # From few clusters the estimate is noisy, and can fall below that of independent pairs.
    independent = float(differences.var(ddof=1)) / pairs
    freedom = min(_degrees_of_freedom(shares), pairs - 1)
    return ClusteredMean(mean, math.sqrt(max(variance, independent)), freedom)


def _dyadic_variance(errors: Floats, sides: Integers, shares: Floats) -> float:
    """Add up errors by cluster, and take off what two clusters have both counted."""
    pairs, clusters = len(errors), shares.shape[1]
    within = sides[0] == sides[1]
    # A pair within one cluster reaches it from both sides. If all its pairs do, that is double.
    inward = np.bincount(sides[0], within, clusters) / (pairs * shares.mean(axis=0))
    once = errors / (1 + within * inward[sides[0]])
    by_cluster, leftover = np.zeros(clusters), errors.copy()
    for side, share in zip(sides, shares, strict=True):
        by_cluster += np.bincount(side, once, clusters) * _inflation(share)
        leftover -= np.bincount(side, errors, clusters)[side] / (pairs * share[side])
    links = np.unique(sides.min(axis=0) * clusters + sides.max(axis=0), return_inverse=True)[1]
    twice = np.bincount(links, leftover * ~within) * _inflation(np.bincount(links) / pairs)
    return float(by_cluster @ by_cluster - twice @ twice)


def _inflation(shares: Floats) -> Floats:
    """A large cluster pulls the mean towards itself, which shrinks its own residuals."""
    if shares.max() == 1:
        return np.zeros(len(shares))
    return math.sqrt(1 - float(shares @ shares)) / (1 - shares)


def _degrees_of_freedom(shares: Floats) -> float:
    """The effective number of clusters, less one, on the side that has fewer."""
    return max(1 / float((shares**2).sum(axis=1).max()) - 1, 1.0)
