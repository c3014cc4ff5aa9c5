"""One rule for a level's interval, its p-value and the funnel's limits, so that the three agree."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from repmatch.arrays import Floats


@dataclass(frozen=True)
class Funnel:
    """How far chance takes a level's mean from the `average`, at one-sided level `tail`.

    A level's precision is a number of units: a plain mean of so many has the same variance, if
    each has the `unit_variance`.
    """

    average: float
    unit_variance: float
    tail: float

    # Whether the variance is estimated, so that limits are Student's and sets are ranked.
    has_own_spread: ClassVar[bool] = True

    def interval(self, estimates: Floats, precisions: Floats) -> tuple[Floats, Floats]:
        margin = -special.ndtri(self.tail) * np.sqrt(self.unit_variance / precisions)
        return estimates - margin, estimates + margin

    def tail_chance(self, estimates: Floats, precisions: Floats) -> Floats:
        """The one-sided p-value, on the side of the average where each estimate lies."""
        gaps, errors = np.abs(estimates - self.average), np.sqrt(self.unit_variance / precisions)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(gaps == 0, 0.5, special.ndtr(-gaps / errors))

    def limits(self, precisions: Floats) -> tuple[Floats, Floats]:
        """The estimates at which an interval just leaves the average out; NaN if none does."""
        return self.interval(np.full(len(precisions), self.average), precisions)

    @staticmethod
    def variances(average: float, pooled: float, expected: Floats) -> tuple[float, Floats]:
        """A unit's variance if the levels are alike: on the whole, and at each `expected` value."""
        return pooled, np.full(len(expected), pooled)

    def at_average(self, variances: Floats, estimates: Floats, sizes: Floats) -> Floats:
        """The levels' own variances, as they would be if each level were at the average."""
        return variances


class RiskFunnel(Funnel):
    """Binomial limits at the precision (Clopper and Pearson's, as Korn and Graubard use them for
    weighted data), since normal ones fail for rare events."""

    has_own_spread = False

    def interval(self, estimates: Floats, precisions: Floats) -> tuple[Floats, Floats]:
        events, others = estimates * precisions, (1 - estimates) * precisions
        low = special.betaincinv(events, others + 1, self.tail)
        high = special.betainccinv(events + 1, others, self.tail)
        return np.where(events <= 0, 0.0, low), np.where(others <= 0, 1.0, high)

    def tail_chance(self, estimates: Floats, precisions: Floats) -> Floats:
        events, others = estimates * precisions, (1 - estimates) * precisions
        above = special.betainc(events, others + 1, self.average)
        below = special.betaincc(events + 1, others, self.average)
        return np.asarray(np.where(estimates > self.average, above, below))

    def limits(self, precisions: Floats) -> tuple[Floats, Floats]:
        return self._limit(0.0, precisions), self._limit(1.0, precisions)

    @staticmethod
    def variances(average: float, pooled: float, expected: Floats) -> tuple[float, Floats]:
        """Weights that favour the units most at risk make a level's risk vary more."""
        risks = np.nan_to_num(np.clip(expected, 0, 1), nan=average)
        return average * (1 - average), risks * (1 - risks)

    def at_average(self, variances: Floats, estimates: Floats, sizes: Floats) -> Floats:
        """One event is added, since none at all would say nothing of the weights or clusters."""
        event = 1 / np.maximum(sizes, 1)
        return self.unit_variance * (variances + event**2) / (estimates * (1 - estimates) + event)

    def _limit(self, end: float, precisions: Floats) -> Floats:
        inside, outside = np.full(len(precisions), self.average), np.full(len(precisions), end)
        reached = self.tail_chance(outside, precisions) < self.tail
        for _ in range(40):
            middle = (inside + outside) / 2
            beyond = self.tail_chance(middle, precisions) < self.tail
            inside, outside = np.where(beyond, inside, middle), np.where(beyond, middle, outside)
        return np.where(reached, outside, np.nan)


# By the measure that a profile's levels are compared in.
FUNNELS: dict[str, type[Funnel]] = {"mean_difference": Funnel, "risk_difference": RiskFunnel}
