"""Every level's follow-up under one set of weights: its figures, and each unit's part in them."""

from collections.abc import Callable, Sequence

import numpy as np

from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.features import Features, compact
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.survival.censoring import Episodes, censoring_weighted
from repmatch.analysis.survival.incidence import Estimate, Incidence
from repmatch.arrays import Floats, Indices
from repmatch.design.outcomes.endings import Times

# Keeps a risk set from weighing nothing when a weight has underflowed.
_LEAST_SHARE = 1e-12

# Each level's value, NaN if it has none, and each row's influence on it per unit of its weight.
Figures = tuple[Floats, Floats]


class Cohort:
    """The units of `levels` whose time is known. Without `weights`, they count equally.

    The arrays have a value for each row of the data, and `base` are the survey weights within the
    `weights`. Censoring is weighted for if it goes with the `features`.
    """

    def __init__(
        self,
        follow_up: Times,
        levels: Sequence[Indices],
        weights: Floats | None = None,
        clusters: Indices | None = None,
        strata: Indices | None = None,
        base: Floats | None = None,
        features: Features | None = None,
    ) -> None:
        self.times, self.endings = follow_up.times, follow_up.endings
        self.clusters, self.strata, self.base = clusters, strata, base
        observed = follow_up.observed
        self.levels = [rows[observed[rows]] for rows in levels]
        self.shares = np.zeros(len(self.times) if weights is None else len(weights))
        for rows in filter(len, self.levels):
            own = np.ones(len(rows)) if weights is None else weights[rows]
            self.shares[rows] = np.maximum(own / own.sum(), _LEAST_SHARE)
        self.episodes = [self._episodes(rows, features) for rows in self.levels]
        self._curves = [
            Incidence(own.times, own.endings, own.weights, own.starts) if len(own.units) else None
            for own in self.episodes
        ]

    @property
    def weighs_censoring(self) -> bool:
        return any(np.isfinite(own.starts).any() for own in self.episodes)

    def risk_figures(self, time: float) -> Figures:
        """The risk of the event by a time. NaN if a level's follow-up ends sooner."""
        values, residuals = self._each_level(Incidence.risk, time)
        values = np.clip(values.round(12), 0, 1)
        for level in np.flatnonzero(np.isin(values, (0, 1))):
            residuals[self.levels[level]] = 0
        return values, residuals

    def restricted_mean_figures(self, horizon: float) -> Figures:
        return self._each_level(Incidence.restricted_mean, horizon)

    def pseudo_values(self, figures: Figures) -> Floats:
        """For each row, a number whose weighted mean and its error are those of its level."""
        values, residuals = figures
        pseudo = np.full(len(residuals), np.nan)
        for value, rows in zip(values, self.levels, strict=True):
            pseudo[rows] = value + residuals[rows]
        return pseudo

    def risks(self, time: float) -> Estimates:
        """With the weights taken as fixed, and no outcome model."""
        return self.guarded_risks(self._estimates(self.risk_figures(time), pool=False), time)

    def restricted_means(self, horizon: float) -> Estimates:
        """Likewise."""
        found = self._estimates(self.restricted_mean_figures(horizon), pool=True)
        return self.guarded_means(found, horizon)

    def guarded_risks(self, found: Estimates, time: float) -> Estimates:
        """Where nobody had the event, only those followed throughout vouch for that."""
        floors = np.zeros(len(found.values))
        for level in np.flatnonzero(found.values == 0):
            rows, size = self.levels[level], found.sizes[level]
            followed = self.shares[rows][(self.times[rows] >= time) | (self.endings[rows] > 0)]
            floors[level] = (followed @ followed / followed.sum() ** 2 - 1 / size) / size
        return found.at_least(floors)

    @staticmethod
    def guarded_means(found: Estimates, horizon: float) -> Estimates:
        """A level without events gets the variance of one, at any time up to the horizon."""
        one_event = (horizon / np.maximum(found.sizes, 1)) ** 2 / 3
        return found.at_least(np.where(found.values == horizon, one_event, 0))

    def _episodes(self, rows: Indices, features: Features | None) -> Episodes:
        whole = Episodes.whole(self.times[rows], self.endings[rows], self.shares[rows])
        if features is None or not len(rows):
            return whole
        base = np.ones(len(rows)) if self.base is None else self.base[rows]
        return censoring_weighted(whole, compact(features.matrix(rows))[0], base)

    def _estimates(self, figures: Figures, *, pool: bool) -> Estimates:
        values, residuals = figures
        known = zip(self.levels, np.isnan(values), strict=True)
        followed = [rows[:0] if is_unknown else rows for rows, is_unknown in known]
        influence = Influence.of_levels(followed, self.shares, residuals, pool=pool, base=self.base)
        return influence.estimates(values, self.clusters, self.strata)

    def _each_level(self, estimate: Callable[[Incidence, float], Estimate], time: float) -> Figures:
        values, residuals = np.full(len(self.levels), np.nan), np.zeros(len(self.shares))
        for level, (rows, curve) in enumerate(zip(self.levels, self._curves, strict=True)):
            if curve is not None and curve.known_until >= time:
                found = estimate(curve, time)
                influence = np.bincount(self.episodes[level].units, found.influence, len(rows))
                values[level], residuals[rows] = found.value, influence / self.shares[rows]
        return values, residuals
