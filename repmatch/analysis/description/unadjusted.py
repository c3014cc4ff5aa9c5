"""Each level's outcome as observed, and the contrasts that no covariate has adjusted.

Without clusters, means have t intervals and their differences Welch's; risks have Wilson's and
their differences Newcombe's; ratios have Wald's on the log scale. With clusters, variances are CR2,
with Satterthwaite's degrees of freedom (Bell and McCaffrey 2002).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from repmatch.analysis.all_data.families import MEANS, RISKS, Family
from repmatch.arrays import Floats, Integers
from repmatch.disclosure import FEWEST_UNITS

Interval = tuple[float, float]
_NONE = (math.nan, math.nan)


@dataclass(frozen=True)
class Observed:
    """One group's outcome. If it is too small to describe, all but `units` is NaN.

    `clusters` are the codes of those in the group, `shares` their shares of its units, and
    `errors` what each adds to the error of its mean.
    """

    units: int
    mean: float = math.nan
    sd: float = math.nan
    clusters: Integers | None = None
    shares: Floats | None = None
    errors: Floats | None = None

    # What gives the intervals instead, if the units have weights or strata.
    family: ClassVar[Family] = MEANS

    @classmethod
    def of(cls, values: Floats, rows: NDArray[np.intp], clusters: Integers | None) -> Self:
        rows = rows[~np.isnan(values[rows])]
        if len(rows) < FEWEST_UNITS:
            return cls(len(rows))
        mean, sd = math.fsum(values[rows]) / len(rows), float(values[rows].std(ddof=1))
        if clusters is None:
            return cls(len(rows), mean, sd)
        codes, members = np.unique(clusters[rows], return_inverse=True)
        shares = np.bincount(members) / len(rows)
        errors = np.bincount(members, values[rows] - mean) / len(rows)
        if len(codes) > 1:
            errors /= np.sqrt(1 - shares)
        return cls(len(rows), mean, sd, codes, shares, errors)

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.mean) and (self.clusters is None or len(self.clusters) > 1)

    def interval(self, tail: float) -> Interval:
        """Each end at one-sided level `tail`."""
        return _around(self.mean, *self._variance([], [1]), tail) if self.has_interval else _NONE

    def against(self, reference: Self, tail: float) -> Iterator[tuple[str, float, float, float]]:
        """Each measure's name, estimate and limits. One that cannot be formed is NaN."""
        difference, limits = self.mean - reference.mean, _NONE
        if self.has_interval and reference.has_interval:
            limits = _around(difference, *self._variance([reference], [1, -1]), tail)
        yield "mean_difference", difference, *limits

    def _variance(self, others: Sequence[Self], slopes: Sequence[float]) -> tuple[float, float]:
        """Of the sum of the groups' means times `slopes`, with its degrees of freedom."""
        groups = [self, *others]
        if self.clusters is not None:
            return _clustered_variance(groups, slopes)
        means, sds, units = np.array([(group.mean, group.sd, group.units) for group in groups]).T
        return self._independent_variance(np.array(slopes, dtype=float), means, sds, units)

    @staticmethod
    def _independent_variance(
        slopes: Floats, means: Floats, sds: Floats, units: Floats
    ) -> tuple[float, float]:
        parts = np.square(slopes * sds) / units
        if not parts.any():
            return 0.0, math.inf
        return float(parts.sum()), float(1 / (np.square(parts / parts.sum()) / (units - 1)).sum())


class ObservedRisk(Observed):
    family = RISKS

    def interval(self, tail: float) -> Interval:
        if not self.has_interval:
            return _NONE
        (variance, freedom), size = self._variance([], [1]), float(self.units)
        if self.clusters is not None:
            # With no events, nothing shows how alike a cluster's units are: assume the worst.
            spread = self.mean * (1 - self.mean)
            size = min(size, spread / variance) if variance > 0 else len(self.clusters)
        return _wilson(self.mean, size, -float(special.stdtrit(freedom, tail)))

    def against(self, reference: Self, tail: float) -> Iterator[tuple[str, float, float, float]]:
        known = self.has_interval and reference.has_interval
        limits = self._difference_limits(reference, tail) if known else _NONE
        yield "risk_difference", self.mean - reference.mean, *limits
        risks = np.array([self.mean, reference.mean])
        for measure, scaled in (("risk_ratio", np.ones(2)), ("odds_ratio", 1 - risks)):
            if not (risks * scaled > 0).all():
                yield measure, math.nan, *_NONE
                continue
            ratio = float((risks[0] / scaled[0]) / (risks[1] / scaled[1]))
            slopes, limits = np.array([1, -1]) / (risks * scaled), _NONE
            if known and (spread := self._variance([reference], slopes.tolist()))[0] > 0:
                low, high = _around(math.log(ratio), *spread, tail)
                limits = math.exp(low), math.exp(high) if high < 700 else math.inf
            yield measure, ratio, *limits

    def _difference_limits(self, reference: Self, tail: float) -> Interval:
        difference = self.mean - reference.mean
        if self.clusters is not None and not {self.mean, reference.mean} & {0, 1}:
            low, high = _around(difference, *self._variance([reference], [1, -1]), tail)
            return max(low, -1.0), min(high, 1.0)
        (low, high), (reference_low, reference_high) = self.interval(tail), reference.interval(tail)
        return (
            difference - math.hypot(self.mean - low, reference_high - reference.mean),
            difference + math.hypot(high - self.mean, reference.mean - reference_low),
        )

    @staticmethod
    def _independent_variance(
        slopes: Floats, means: Floats, sds: Floats, units: Floats
    ) -> tuple[float, float]:
        return float(np.square(slopes) @ (means * (1 - means) / units)), math.inf


def _clustered_variance(groups: Sequence[Observed], slopes: Sequence[float]) -> tuple[float, float]:
    """A cluster may span groups, so its errors are added up before they are squared."""
    codes = np.unique(np.concatenate([np.asarray(group.clusters) for group in groups]))
    errors, diagonal = np.zeros(len(codes)), np.zeros(len(codes))
    pulls = np.zeros((len(groups), len(codes)))
    for pull, group, slope in zip(pulls, groups, slopes, strict=True):
        assert group.clusters is not None and group.shares is not None and group.errors is not None  # noqa: PT018
        at = np.searchsorted(codes, group.clusters)
        errors[at] += slope * group.errors
        diagonal[at] += group.shares / (1 - group.shares) / group.units
        pull[at] = group.shares / np.sqrt((1 - group.shares) * group.units)
    # Were units independent and alike, the clusters' errors would have the covariance matrix
    # diag(diagonal) − pullsᵀ pulls. The degrees of freedom are its trace squared over its square.
    own = np.square(pulls).sum(axis=0)
    square = diagonal @ diagonal - 2 * diagonal @ own + np.square(pulls @ pulls.T).sum()
    return float(errors @ errors), max(float((diagonal - own).sum() ** 2 / square), 1.0)


def _around(estimate: float, variance: float, freedom: float, tail: float) -> Interval:
    margin = -float(special.stdtrit(freedom, tail)) * math.sqrt(variance)
    return estimate - margin, estimate + margin


def _wilson(risk: float, size: float, quantile: float) -> Interval:
    pull = quantile**2 / size
    middle = (risk + pull / 2) / (1 + pull)
    margin = math.sqrt(pull * risk * (1 - risk) + pull**2 / 4) / (1 + pull)
    return 0.0 if risk == 0 else middle - margin, 1.0 if risk == 1 else middle + margin
