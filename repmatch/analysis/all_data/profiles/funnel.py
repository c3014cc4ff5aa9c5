"""One rule for a level's interval, its p-value and the funnel's limits, so that the three agree."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from repmatch.arrays import Floats


@dataclass(frozen=True)
class Funnel:
    """How far chance takes a level from the `average`, at one-sided level `tail`.

    A level's precision is a number of units: a plain mean of so many has the same variance, if
    each has the `unit_variance`. Risks have binomial limits at that number (Clopper and Pearson's,
    as Korn and Graubard use them for weighted data), since normal ones fail for rare events.
    """

    average: float
    unit_variance: float
    tail: float
    binary: bool

    def interval(self, estimates: Floats, precisions: Floats) -> tuple[Floats, Floats]:
        if not self.binary:
            margin = self._margin(precisions)
            return estimates - margin, estimates + margin
        events, others = estimates * precisions, (1 - estimates) * precisions
        low = special.betaincinv(events, others + 1, self.tail)
        high = special.betainccinv(events + 1, others, self.tail)
        return np.where(events <= 0, 0.0, low), np.where(others <= 0, 1.0, high)

    def tail_chance(self, estimates: Floats, precisions: Floats) -> Floats:
        """The one-sided p-value, on the side of the average where each estimate lies."""
        if not self.binary:
            gaps, errors = (
                np.abs(estimates - self.average),
                np.sqrt(self.unit_variance / precisions),
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(gaps == 0, 0.5, special.ndtr(-gaps / errors))
        events, others = estimates * precisions, (1 - estimates) * precisions
        above = special.betainc(events, others + 1, self.average)
        below = special.betaincc(events + 1, others, self.average)
        return np.asarray(np.where(estimates > self.average, above, below))

    def limits(self, precisions: Floats) -> tuple[Floats, Floats]:
        """The estimates at which an interval just leaves the average out; NaN if none does."""
        if not self.binary:
            return self.interval(np.full(len(precisions), self.average), precisions)
        return self._risk_limit(0.0, precisions), self._risk_limit(1.0, precisions)

    def _margin(self, precisions: Floats) -> Floats:
        return np.asarray(-special.ndtri(self.tail) * np.sqrt(self.unit_variance / precisions))

    def _risk_limit(self, end: float, precisions: Floats) -> Floats:
        inside, outside = np.full(len(precisions), self.average), np.full(len(precisions), end)
        reached = self.tail_chance(outside, precisions) < self.tail
        for _ in range(40):
            middle = (inside + outside) / 2
            beyond = self.tail_chance(middle, precisions) < self.tail
            inside, outside = np.where(beyond, inside, middle), np.where(beyond, middle, outside)
        return np.where(reached, outside, np.nan)
