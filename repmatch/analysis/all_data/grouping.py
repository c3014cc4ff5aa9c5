"""How units were sampled, in clusters and strata, and so how their influence values add up."""

import numpy as np
from scipy import sparse

from repmatch.analysis.all_data.features import Matrix, Sparse, gram
from repmatch.arrays import Floats, Indices


class Grouping:
    """Of `size` rows. Those past the end of the codes are each a cluster, and in no stratum.

    With strata, the variance is that of R's ``survey``: every cluster of the file counts in its
    stratum, also if none of its rows is used, and a stratum's only cluster is set against the
    overall mean (``survey.lonely.psu = "adjust"``).
    """

    def __init__(self, size: int, clusters: Indices | None, strata: Indices | None) -> None:
        self._membership, self._strata, codes = None, None, np.arange(size)
        if clusters is not None:
            codes[: len(clusters)] = np.unique(clusters, return_inverse=True)[1]
            self._membership = _membership(codes, np.ones(size))
        if strata is not None:
            self._strata = np.full(codes.max() + 1, strata.max() + 1)
            self._strata[codes[: len(strata)]] = strata
            counts = np.bincount(self._strata)[self._strata]
            has_own_mean = (counts > 1) & (self._strata <= strata.max())
            self._growth = np.where(
                has_own_mean, np.sqrt(counts / np.maximum(counts - 1, 1)) - 1, 0
            )
            self._centring = _membership(self._strata, has_own_mean / np.sqrt(counts))

    def sums(self, values: Matrix) -> Matrix:
        """A row per cluster."""
        return values if self._membership is None else self._membership @ values

    def covariance(self, first: Matrix, second: Matrix | None = None) -> Floats:
        """From the clusters' sums: of the columns of `first`, or of those with `second`'s."""
        total = _products(first, second)
        if self._strata is not None:
            other = None if second is None else self._centring @ second
            total = total - _products(self._centring @ first, other)
            if second is None:
                np.fill_diagonal(total, np.maximum(total.diagonal(), 0))
        return total

    def small_sample(self, shares: Sparse) -> tuple[Sparse, Floats]:
        """By what fraction each cluster's sum is to grow, and each column's degrees of freedom.

        `shares` has each cluster's weight in each quantity, by columns.
        """
        growth, freedom = _bell_mccaffrey(shares, clustered=self._membership is not None)
        if self._strata is not None:
            # A sum that is not 0 may lie outside the target, so the last column has every cluster.
            common = sparse.csc_array(self._growth[:, None])
            growth.data = self._growth[growth.indices]
            growth = sparse.hstack([growth[:, :-1], common], format="csc")
        return growth, freedom

    def most_freedom(self, shares: Sparse) -> float:
        if self._strata is None:
            return np.inf
        used = np.unique(shares.indices)
        return max(len(used) - len(np.unique(self._strata[used])), 1)


def _membership(codes: Indices, values: Floats) -> Sparse:
    """Groups × members."""
    starts = np.arange(len(codes) + 1)
    return sparse.csc_array((values, codes, starts), (codes.max() + 1, len(codes))).tocsr()


def _products(first: Matrix, second: Matrix | None) -> Floats:
    if second is None:
        return gram(first)
    found = first.T @ second
    return np.asarray(found.toarray() if sparse.issparse(found) else found)


def _bell_mccaffrey(shares: Sparse, clustered: bool) -> tuple[Sparse, Floats]:
    """CR2 and its degrees of freedom, for a weighted mean of clusters that vary alike.

    Units' degrees of freedom are more, because their variance has a floor that is steadier than it
    is itself.
    """
    count, share = shares.shape[1], shares.data
    members = np.diff(shares.indptr)
    column = np.repeat(np.arange(count), members)

    def totals(values: Floats) -> Floats:
        return np.bincount(column, values, minlength=count).astype(np.float64)

    squares = np.maximum(totals(share**2), 1e-300)
    left = np.maximum(1 - 2 * share + squares[column], 1e-12)
    growth = np.where(members[column] > 1, left**-0.5 - 1, 0)
    freedom = 1 / squares - 1
    if clustered:
        part, pull = share**2 / left, share - squares[column] / 2
        spread = totals(part**2 * (1 - 4 * pull)) + 2 * totals(part * pull) ** 2
        spread += 2 * totals(part) * totals(part * pull**2)
        freedom = squares**2 / np.maximum(spread, 1e-300)
    inflation = sparse.csc_array((growth, shares.indices, shares.indptr), shares.shape)
    return inflation, np.clip(freedom, 1, np.maximum(members - 1, 1))
