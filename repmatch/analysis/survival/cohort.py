"""Every level's follow-up under one set of weights, as estimates that the all-data core takes."""

from collections.abc import Callable, Sequence

import numpy as np

from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.survival.incidence import Estimate, Incidence
from repmatch.arrays import Floats, Indices
from repmatch.design.outcomes.follow_up import FollowUp

# Keeps a risk set from weighing nothing when a weight has underflowed.
_LEAST_SHARE = 1e-100


class Cohort:
    """The units of `levels` whose time is known. Without `weights`, they count equally.

    `weights` and `clusters` have a value for each row of the data. The weights are taken as fixed.
    """

    def __init__(
        self,
        follow_up: FollowUp,
        levels: Sequence[Indices],
        weights: Floats | None = None,
        clusters: Indices | None = None,
    ) -> None:
        self.times, self.endings, self.clusters = follow_up.times, follow_up.endings, clusters
        observed = follow_up.observed
        self.levels = [rows[observed[rows]] for rows in levels]
        self.shares = np.zeros(len(self.times) if weights is None else len(weights))
        for rows in filter(len, self.levels):
            own = np.ones(len(rows)) if weights is None else weights[rows]
            self.shares[rows] = np.maximum(own / own.sum(), _LEAST_SHARE)
        self._curves = [
            Incidence(self.times[rows], self.endings[rows], self.shares[rows])
            if len(rows)
            else None
            for rows in self.levels
        ]

    def risks(self, time: float) -> Estimates:
        """Each level's risk of the event by a time. NaN if its follow-up ends sooner."""
        values, influence = self.risk_influence(time)
        found = influence.estimates(values, self.clusters)
        # Where nobody had the event, only those followed throughout vouch for that.
        floors = np.zeros(len(values))
        for level in np.flatnonzero(values == 0):
            rows, size = self.levels[level], found.sizes[level]
            followed = self.shares[rows][(self.times[rows] >= time) | (self.endings[rows] > 0)]
            floors[level] = (followed @ followed / followed.sum() ** 2 - 1 / size) / size
        return found.at_least(floors)

    def risk_influence(self, time: float) -> tuple[Floats, Influence]:
        """The same risks, before their influence values are added up."""
        values, influence = self._each_level(Incidence.risk, time, pool=False)
        return np.clip(values.round(14), 0, 1), influence

    def restricted_means(self, horizon: float) -> Estimates:
        values, influence = self._each_level(Incidence.restricted_mean, horizon, pool=True)
        found = influence.estimates(values, self.clusters)
        # A level without events gets the variance of one, at any time up to the horizon.
        one_event = (horizon / np.maximum(found.sizes, 1)) ** 2 / 3
        return found.at_least(np.where(values == horizon, one_event, 0))

    def _each_level(
        self, estimate: Callable[[Incidence, float], Estimate], time: float, *, pool: bool
    ) -> tuple[Floats, Influence]:
        values, residuals = np.full(len(self.levels), np.nan), np.zeros(len(self.shares))
        followed = []
        for level, (rows, curve) in enumerate(zip(self.levels, self._curves, strict=True)):
            if curve is None or curve.known_until < time:
                followed.append(rows[:0])
                continue
            found = estimate(curve, time)
            values[level], residuals[rows] = found.value, found.influence / self.shares[rows]
            followed.append(rows)
        return values, Influence.of_levels(followed, self.shares, residuals, pool=pool)
