"""Estimates with their covariance: intervals and tests for any linear combination of them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse, special

from repmatch.analysis.all_data.features import Matrix, Sparse, blocks, rows_of
from repmatch.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Intervals:
    """Bonferroni's t intervals and p-values for a family. NaN where there is none."""

    estimate: Floats
    standard_error: Floats
    freedom: Floats
    low: Floats
    high: Floats
    p_value: Floats

    def exponentiated(self) -> Self:
        """From logarithms to ratios. The standard error stays that of the logarithm."""
        with np.errstate(over="ignore"):
            estimate, low, high = np.exp([self.estimate, self.low, self.high])
        return replace(self, estimate=estimate, low=low, high=high)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Several quantities, such as each level's mean. Make one with `Influence.estimates`.

    The error has a part for each quantity, from its own units, and a last one that all share.

    Attributes
    ----------
    values
        NaN for a quantity that has no units.
    own_variances
        NaN for a quantity whose units are all in one cluster, and which so has no interval.
    freedom
        The degrees of freedom of each part.
    overlap
        Parts × parts: 1 where two rest on the same clusters alike, 0 where they share none.
    sizes, clusters
        Each quantity's effective number of units, and its number of clusters (or of units).
    is_surveyed
        Whether weights or strata may have made the sample better than a simple random one.
    most_freedom
        With strata, no combination has more degrees of freedom than sampling units less strata.
    """

    values: Floats
    covariance: Floats
    own_variances: Floats
    shared_covariance: Floats
    freedom: Floats
    overlap: Floats
    sizes: Floats
    clusters: Indices
    is_surveyed: bool = False
    most_freedom: float = np.inf

    def at_least(self, variances: Floats) -> Self:
        """With each quantity's own variance raised to a floor."""
        added = np.nan_to_num(np.maximum(variances - self.own_variances, 0))
        return replace(
            self,
            covariance=self.covariance + np.diag(added),
            own_variances=self.own_variances + added,
        )

    def rescaled(self, factors: Floats, variance_factors: Floats) -> Self:
        both = np.sqrt(np.outer(variance_factors, variance_factors))
        return replace(
            self,
            values=self.values * factors,
            covariance=self.covariance * both,
            own_variances=self.own_variances * variance_factors,
            shared_covariance=self.shared_covariance * both,
        )

    def intervals(
        self, combinations: Matrix | None = None, alpha: float = 0.05, family: int | None = None
    ) -> Intervals:
        """Simultaneous intervals for each row of `combinations`; by default, each quantity.

        `family` is the number of intervals that must hold together, by default all these.
        """
        rows = sparse.csr_array(np.eye(len(self.values)) if combinations is None else combinations)
        rows.eliminate_zeros()
        variances, freedom = np.empty((2, rows.shape[0]))
        for part in blocks(*rows.shape):
            variances[part], freedom[part] = self._variances(rows_of(rows, part))
        errors = np.sqrt(variances)
        return t_intervals(rows @ self.values, errors, freedom, alpha, family or len(errors))

    def covariance_of(self, combinations: Floats) -> Floats:
        return combinations @ self.covariance @ combinations.T

    def joint_test(self, combinations: Floats) -> float:
        """The p-value for all the combinations being zero, by Hotelling's T² (Zhang's HTZ)."""
        found = self.intervals(combinations)
        if not np.isfinite(found.p_value).all():
            return np.nan
        covariance = self.covariance_of(combinations)
        rank = int(np.linalg.matrix_rank(covariance, hermitian=True))
        freedom = float(1 / np.mean(1 / found.freedom))
        if not rank or freedom <= rank - 1:
            return np.nan
        wald = found.estimate @ np.linalg.pinv(covariance, hermitian=True) @ found.estimate
        left = freedom - rank + 1
        return float(special.fdtrc(rank, left, wald * left / (freedom * rank)))

    def _variances(self, rows: Sparse) -> tuple[Floats, Floats]:
        """With Satterthwaite's degrees of freedom; parts from the same clusters count once."""
        dense = rows.toarray()

        def totalled(terms: Floats) -> Floats:
            """A quantity that a row does not use may be NaN."""
            return np.asarray(np.maximum(np.where(dense == 0, 0, dense * terms).sum(axis=1), 0))

        variances, shared = (
            totalled(rows @ self.covariance),
            totalled(rows @ self.shared_covariance),
        )
        parts = np.column_stack([np.where(dense == 0, 0, dense**2 * self.own_variances), shared])
        totals = parts.sum(axis=1)
        scaled = parts / np.where(totals > 0, totals, 1)[:, None] * self.freedom**-0.5
        inverse = (scaled * (scaled @ self.overlap)).sum(axis=1)
        freedom = 1 / np.where(totals == 0, 1 / self.freedom.max(), inverse)
        return np.where(np.isnan(totals), np.nan, variances), np.minimum(freedom, self.most_freedom)


def t_intervals(
    estimate: Floats, standard_error: Floats, freedom: Floats, alpha: float, family: int
) -> Intervals:
    margin = critical_value(freedom, alpha, family) * standard_error
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.where(estimate == 0, 0 * standard_error, np.abs(estimate) / standard_error)
    p_value = adjusted_p_value(statistic, freedom, family)
    return Intervals(
        estimate, standard_error, freedom, estimate - margin, estimate + margin, p_value
    )


def critical_value(freedom: Floats, alpha: float, family: int) -> Floats:
    return np.asarray(-special.stdtrit(freedom, alpha / (2 * family)))


def adjusted_p_value(statistic: Floats, freedom: Floats, family: int) -> Floats:
    return np.asarray(np.minimum(2 * family * special.stdtr(freedom, -statistic), 1))


def differences(first: Indices, second: Indices, quantities: int) -> Sparse:
    """The combinations that take each of `second` from its partner in `first`."""
    identity = sparse.eye_array(quantities, format="csr")
    return identity[first] - identity[second]
