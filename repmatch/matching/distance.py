"""The rank-based Mahalanobis distance (Rosenbaum, Design of Observational Studies, chapter 8)."""

import numpy as np

from repmatch.arrays import Floats, mid_ranks

# Directions with less than this share of the largest variance are collinear, as in R's ginv.
_COLLINEAR = float(np.sqrt(np.finfo(np.float64).eps))


def rank_coordinates(features: Floats) -> Floats:
    """Points, one per unit, whose Euclidean distances are the rank-based Mahalanobis distances.

    Each column is replaced by its ranks, and their covariance is rescaled to the variance of
    untied ranks, so that neither an outlier nor a rare category dominates.
    """
    units = len(features)
    varying = features.T[(features != features[:1]).any(axis=0)]
    if not len(varying):
        return np.zeros((units, 0))
    ranks = np.array([mid_ranks(column) for column in varying]) - (units + 1) / 2
    products = ranks @ ranks.T
    spread = np.sqrt(np.diag(products))
    untied_variance = units * (units + 1) / 12
    variances, axes = np.linalg.eigh(untied_variance * products / np.outer(spread, spread))
    kept = variances > _COLLINEAR * variances[-1]
    points: Floats = ranks.T @ (axes[:, kept] / np.sqrt(variances[kept]))
    return points


def squared_distances(first: Floats, second: Floats) -> Floats:
    """From each point of `first` (rows) to each of `second` (columns)."""
    distances = (-2 * first) @ second.T
    distances += np.einsum("ij,ij->i", first, first)[:, None]
    distances += np.einsum("ij,ij->i", second, second)
    return distances
