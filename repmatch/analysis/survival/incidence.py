"""One group's weighted Kaplan–Meier and Aalen–Johansen estimates, with influence values.

A unit's influence value is its weight times the estimate's derivative in that weight, so the
values sum to 0 and their squares to the infinitesimal jackknife variance of R's ``survfit``.
"""

from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats, Integers, Mask
from repmatch.design.outcomes.endings import CENSORED, EVENT


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value, and each of the group's units' influence on it."""

    value: float
    influence: Floats


def in_risk_sets(values: Floats, first: Integers, last: Integers, steps: int) -> Floats:
    """At each step, the sum of the values of those at risk, from their `first` to their `last`."""
    # From the end, so that a last small risk set does not drown in the rounding of the others.
    leaving = np.bincount(last, values, steps) - np.bincount(first, values, steps + 1)[1:]
    return np.cumsum(leaving[::-1])[::-1]


class Incidence:
    """The chance of having had the event by each time. Weights must be positive.

    Without competing events it is one minus the Kaplan–Meier curve. A unit censored at the time
    of an event is at risk of it. With `starts`, the rows are episodes that begin just after them.
    """

    def __init__(
        self, times: Floats, endings: Integers, weights: Floats, starts: Floats | None = None
    ) -> None:
        self.times, self._step = np.unique(times, return_inverse=True)
        self._weights = weights
        self._event, self._ended = endings == EVENT, endings != CENSORED
        starts = np.full(len(times), -np.inf) if starts is None else starts
        self._entry = np.searchsorted(self.times, starts, side="right")
        self._at_risk = in_risk_sets(weights, self._entry, self._step, len(self.times))
        self._hazard = np.bincount(self._step, weights * self._ended) / self._at_risk
        self._event_hazard = np.bincount(self._step, weights * self._event) / self._at_risk
        self._before = np.cumprod(np.r_[1.0, 1 - self._hazard[:-1]])
        # Once every unit at risk has had an event, the curve is known for ever after.
        self.known_until = float(self.times[-1]) if self._hazard[-1] < 1 else np.inf

    def risk(self, time: float) -> Estimate:
        """The cumulative incidence of the event."""
        return self._total((self.times <= time).astype(np.float64), of_event=True)

    def restricted_mean(self, horizon: float) -> Estimate:
        """The mean time, up to the horizon, before an event of any kind."""
        lost = self._total(np.maximum(horizon - self.times, 0), of_event=False)
        return Estimate(horizon - lost.value, -lost.influence)

    def _total(self, worth: Floats, *, of_event: bool) -> Estimate:
        """The sum over times of `worth` times the chance of an event just then."""
        counted: Mask = self._event if of_event else self._ended
        hazard = self._event_hazard if of_event else self._hazard
        terms = worth * self._before * hazard
        later = np.r_[np.cumsum(terms[:0:-1])[::-1], 0.0]
        # An event adds its own term, and shrinks all later terms by taking units out of risk.
        adds = worth * self._before / self._at_risk
        remaining = (1 - self._hazard) * self._at_risk
        shrinks = np.divide(later, remaining, out=np.zeros_like(later), where=remaining > 0)
        so_far, step = np.r_[0, np.cumsum(adds * hazard - shrinks * self._hazard)], self._step
        expected = so_far[step + 1] - so_far[self._entry]
        derivative = counted * adds[step] - self._ended * shrinks[step] - expected
        return Estimate(float(terms.sum()), self._weights * derivative)
