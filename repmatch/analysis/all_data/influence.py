"""Each unit's part in the error of some estimates, and from that their covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, sparse

from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.features import Matrix, Sparse, gram, scaled_rows
from repmatch.analysis.all_data.grouping import Grouping
from repmatch.analysis.all_data.tails import steadiness
from repmatch.arrays import Floats, Indices

# A level of this effective size takes half of its variance floor from the other levels.
_HALF_POOLED = 30


@dataclass(frozen=True, eq=False)
class Influence:
    """The influence values `own + shared @ loadings`, a row per unit and a column per quantity.

    With many levels they are never multiplied out, so that time and memory stay linear.

    Attributes
    ----------
    own
        Sparse, units × quantities.
    shares
        Sparse, units × quantities: the weights, which sum to 1 for each quantity that has units.
    floors
        The least variance of each quantity's own part.
    shared, loadings
        Units × terms, and terms × quantities: what comes from the target and the model.
    shared_shares
        Each unit's weight in the shared part.
    has_base
        Whether the weights rest on a survey's, which may know the outcome.
    """

    own: Sparse
    shares: Sparse
    floors: Floats
    shared: Matrix | None = None
    loadings: Floats | None = None
    shared_shares: Floats | None = None
    has_base: bool = False

    @classmethod
    def of_levels(
        cls,
        levels: Sequence[Indices],
        weights: Floats,
        residuals: Floats,
        *,
        pool: bool = True,
        implied: Floats | None = None,
        base: Floats | None = None,
    ) -> Self:
        """For one weighted mean in each level, from a weight and a residual for every row.

        Any statistic fits whose influence value is a weight times a residual. Weights are scaled
        and residuals centred here. With `pool`, a small level's variance is kept from falling
        far below the others'. `implied` are the weights that an outcome model turns these into,
        and `base` the survey weights in them.
        """
        rows, codes = np.concatenate(levels), level_codes(levels)

        def totals(values: Floats) -> Floats:
            return np.bincount(codes, values, minlength=len(levels)).astype(np.float64)

        shares = weights[rows] / totals(weights[rows])[codes]
        centred = residuals[rows] - totals(shares * residuals[rows])[codes]
        applied = shares if implied is None else implied[rows]
        squares = totals(shares**2)
        sizes = np.divide(1, squares, out=np.zeros(len(levels)), where=squares > 0)
        # A survey's weights, unlike the tilt, may be small just where residuals are large.
        counted = shares
        if base is not None:
            counted = shares * base[rows] / totals(shares * base[rows])[codes]
        spreads = totals(counted * centred**2) / np.maximum(1 - squares, 1e-9)
        if pool and (freedom := np.maximum(sizes - 1, 0)).any():
            borrowed = 1 / (1 + (freedom * steadiness(centred, shares, codes) / _HALF_POOLED) ** 2)
            spreads += borrowed * np.maximum(np.average(spreads, weights=freedom) - spreads, 0)
        shape = len(weights), len(levels)
        return cls(
            own=sparse.csr_array((applied * centred, (rows, codes)), shape),
            shares=sparse.csr_array((shares, (rows, codes)), shape),
            floors=spreads * totals(applied**2),
            has_base=base is not None,
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The quantities of several analyses of the same rows, such as subgroups, side by side."""
        size = parts[0].own.shape[0]
        shared = [sparse.csr_array((size, 0) if p.shared is None else p.shared) for p in parts]
        loadings = [
            np.empty((0, len(p.floors))) if p.loadings is None else p.loadings for p in parts
        ]
        shares = [part.shared_shares for part in parts if part.shared_shares is not None]
        joined = cls(
            sparse.hstack([part.own for part in parts], format="csr"),
            sparse.hstack([part.shares for part in parts], format="csr"),
            np.concatenate([part.floors for part in parts]),
            has_base=parts[0].has_base,
        )
        if not shares:
            return joined
        return replace(
            joined,
            shared=sparse.hstack(shared, format="csr"),
            loadings=linalg.block_diag(*loadings),
            shared_shares=np.mean(shares, axis=0),
        )

    def estimates(
        self, values: Floats, clusters: Indices | None = None, strata: Indices | None = None
    ) -> Estimates:
        """Add the influence values within clusters, and allow for few of them, or for strata.

        `clusters` and `strata` have a code for each row of the data, and a cluster lies in one
        stratum. Later rows are each their own cluster.
        """
        size, count = self.own.shape
        grouping = Grouping(size, clusters, strata)
        common = np.zeros(size) if self.shared_shares is None else self.shared_shares
        shares, common = sparse.csc_array(grouping.sums(self.shares)), grouping.sums(common)
        shares = sparse.hstack([shares, sparse.csc_array(common[:, None])], format="csc")
        shares.eliminate_zeros()
        growth, freedom = grouping.small_sample(shares)
        own = sparse.csr_array(grouping.sums(self.own))
        own = sparse.csr_array(own + own.multiply(growth[:, :count]))
        covariance, shared_covariance = grouping.covariance(own), np.zeros((count, count))
        own_variances, floors = covariance.diagonal().copy(), self.floors
        if strata is not None:
            # What the strata explain is no part of the floor either.
            whole = own.power(2).sum(axis=0)
            floors = floors * np.divide(own_variances, whole, out=np.ones(count), where=whole > 0)
        if self.shared is not None and self.loadings is not None:
            factors = 1 + growth[:, [count]].toarray().ravel()
            shared = scaled_rows(grouping.sums(self.shared), factors)
            shared_covariance = self.loadings.T @ grouping.covariance(shared) @ self.loadings
            crossed = grouping.covariance(own, shared) @ self.loadings
            covariance += shared_covariance + crossed + crossed.T
        overlap = np.eye(count + 1)
        if clusters is not None:
            products = gram(sparse.csr_array(shares))
            norms = np.sqrt(np.maximum(products.diagonal(), 1e-300))
            overlap = products / np.outer(norms, norms)
            np.fill_diagonal(overlap, 1)
        groups = np.diff(shares.indptr)[:count].astype(np.int64)
        # One unit has a variance only if it can borrow one. One cluster never has.
        borrows = (self.floors > 0) & (groups == 1) & (clusters is None)
        own_variances[(groups < 2) & ~borrows] = np.nan
        most = grouping.most_freedom(shares)
        squares = np.bincount(self.shares.indices, self.shares.data**2, count)
        return Estimates(
            values=np.where(groups > 0, values, np.nan),
            covariance=covariance,
            own_variances=own_variances,
            shared_covariance=shared_covariance,
            freedom=np.minimum(freedom, most),
            overlap=overlap,
            sizes=np.divide(1, squares, out=np.zeros(count), where=squares > 0),
            clusters=groups,
            is_surveyed=self.has_base or strata is not None,
            most_freedom=most,
        ).at_least(floors)


def level_codes(levels: Sequence[Indices]) -> Indices:
    """The level of each row of `np.concatenate(levels)`."""
    return np.repeat(np.arange(len(levels)), [len(rows) for rows in levels])
