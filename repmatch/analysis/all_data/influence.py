"""Each unit's part in the error of some estimates, and from that their covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, sparse

from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.features import Sparse, gram
from repmatch.arrays import Floats, Indices

# A level of this effective size takes half of its variance floor from the other levels.
_HALF_POOLED = 30


@dataclass(frozen=True, eq=False)
class Influence:
    """The influence values `own + shared @ loadings`, a row per unit and a column per quantity.

    They are never multiplied out, so that time and memory stay linear in units and levels.

    Attributes
    ----------
    own
        Sparse, units × quantities.
    shares
        Sparse, units × quantities: the weights, which sum to 1 for each quantity that has units.
    floors
        The least variance of each quantity's own part.
    shared, loadings
        Sparse units × terms, and terms × quantities: what comes from the target and the model.
    shared_shares
        Each unit's weight in the shared part.
    """

    own: Sparse
    shares: Sparse
    floors: Floats
    shared: Sparse | None = None
    loadings: Floats | None = None
    shared_shares: Floats | None = None

    @classmethod
    def of_levels(
        cls,
        levels: Sequence[Indices],
        weights: Floats,
        residuals: Floats,
        *,
        pool: bool = True,
        implied: Floats | None = None,
    ) -> Self:
        """For one weighted mean in each level, from a weight and a residual for every row.

        Any statistic fits whose influence value is a weight times a residual. Weights are scaled
        and residuals centred here. With `pool`, a small level's variance is kept from falling
        far below the others'. `implied` are the weights that an outcome model turns these into.
        """
        rows, codes = np.concatenate(levels), level_codes(levels)

        def totals(values: Floats) -> Floats:
            return np.bincount(codes, values, minlength=len(levels)).astype(np.float64)

        shares = weights[rows] / totals(weights[rows])[codes]
        centred = residuals[rows] - totals(shares * residuals[rows])[codes]
        applied = shares if implied is None else implied[rows]
        squares = totals(shares**2)
        sizes = np.divide(1, squares, out=np.zeros(len(levels)), where=squares > 0)
        spreads = totals(shares * centred**2) / np.maximum(1 - squares, 1e-9)
        if pool and (freedom := np.maximum(sizes - 1, 0)).any():
            borrowed = 1 / (1 + (freedom / _HALF_POOLED) ** 2)
            spreads += borrowed * np.maximum(np.average(spreads, weights=freedom) - spreads, 0)
        shape = len(weights), len(levels)
        return cls(
            own=sparse.csr_array((applied * centred, (rows, codes)), shape),
            shares=sparse.csr_array((shares, (rows, codes)), shape),
            floors=spreads * totals(applied**2),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The quantities of several analyses of the same rows, such as subgroups, side by side."""
        size = parts[0].own.shape[0]
        shared = [sparse.csr_array((size, 0)) if p.shared is None else p.shared for p in parts]
        loadings = [
            np.empty((0, len(p.floors))) if p.loadings is None else p.loadings for p in parts
        ]
        shares = [part.shared_shares for part in parts if part.shared_shares is not None]
        joined = cls(
            sparse.hstack([part.own for part in parts], format="csr"),
            sparse.hstack([part.shares for part in parts], format="csr"),
            np.concatenate([part.floors for part in parts]),
        )
        if not shares:
            return joined
        return replace(
            joined,
            shared=sparse.hstack(shared, format="csr"),
            loadings=linalg.block_diag(*loadings),
            shared_shares=np.mean(shares, axis=0),
        )

    def estimates(self, values: Floats, clusters: Indices | None = None) -> Estimates:
        """Add the influence values within clusters, and correct for few of them as CR2 does.

        `clusters` has a code for each row of the data. Later rows are each their own cluster.
        """
        size, count = self.own.shape
        membership = _membership(clusters, size)
        common = np.zeros(size) if self.shared_shares is None else self.shared_shares
        unit_shares = sparse.hstack([self.shares, sparse.csr_array(common[:, None])], format="csr")
        shares = sparse.csc_array(membership @ unit_shares)
        shares.eliminate_zeros()
        inflation, freedom = _small_sample(shares, clustered=clusters is not None)
        own = membership @ self.own
        own = sparse.csr_array(own + own.multiply(inflation[:, :count]))
        covariance, shared_covariance = gram(own), np.zeros((count, count))
        own_variances = covariance.diagonal().copy()
        if self.shared is not None and self.loadings is not None:
            factors = 1 + inflation[:, [count]].toarray()
            shared = sparse.csr_array((membership @ self.shared).multiply(factors))
            shared_covariance = self.loadings.T @ gram(shared) @ self.loadings
            crossed = (own.T @ shared) @ self.loadings
            covariance += shared_covariance + crossed + crossed.T
        products = gram(sparse.csr_array(shares))
        norms = np.sqrt(np.maximum(products.diagonal(), 1e-300))
        overlap = products / np.outer(norms, norms) if clusters is not None else np.eye(count + 1)
        np.fill_diagonal(overlap, 1)
        groups = np.diff(shares.indptr)[:count].astype(np.int64)
        # One unit has a variance only if it can borrow one. One cluster never has.
        borrows = (self.floors > 0) & (groups == 1) & (clusters is None)
        own_variances[(groups < 2) & ~borrows] = np.nan
        squares = self.shares.power(2).sum(axis=0)
        return Estimates(
            values=np.where(groups > 0, values, np.nan),
            covariance=covariance,
            own_variances=own_variances,
            shared_covariance=shared_covariance,
            freedom=freedom,
            overlap=overlap,
            sizes=np.divide(1, squares, out=np.zeros(count), where=squares > 0),
            clusters=groups,
        ).at_least(self.floors)


def level_codes(levels: Sequence[Indices]) -> Indices:
    """The level of each row of `np.concatenate(levels)`."""
    return np.repeat(np.arange(len(levels)), [len(rows) for rows in levels])


def _membership(clusters: Indices | None, size: int) -> Sparse:
    """Clusters × rows."""
    codes = np.arange(size)
    if clusters is not None:
        codes[: len(clusters)] = np.unique(clusters, return_inverse=True)[1]
    return sparse.csr_array((np.ones(size), (codes, np.arange(size))), (codes.max() + 1, size))


def _small_sample(shares: Sparse, clustered: bool) -> tuple[Sparse, Floats]:
    """By what fraction each cluster's sum is to grow, and each column's degrees of freedom.

    Both are Bell and McCaffrey's, for a weighted mean of clusters that vary alike. Units' degrees
    of freedom are more, because their variance has a floor that is steadier than it is itself.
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
