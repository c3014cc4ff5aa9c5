"""Cox's model with the level as its only term, weighted, with Efron's treatment of ties.

It equals R's ``coxph(Surv(time, event) ~ level, weights, robust = TRUE)``. With one indicator per
level, every sum over a risk set is a running sum, so nothing of size rows × levels is ever held.
"""

import numpy as np
from scipy import special

from repmatch.analysis.survival.incidence import in_risk_sets
from repmatch.arrays import Floats, Integers, Mask

_SCALING_STEPS = 30
_MOST_STEPS = 100
_CONVERGED = 1e-9
_LONGEST_STEP = 3.0


def comparable_levels(times: Floats, events: Mask, levels: Integers, reference: int) -> Mask:
    """The levels whose hazard ratio against the reference is neither 0 nor infinite.

    Each level spans its first event to its last time. Those linked to the reference by
    overlapping spans have a finite estimate; leaving out the others is the likelihood's own limit.
    """
    count = max(int(levels.max(initial=0)), reference) + 1
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(first, levels[events], times[events])
    np.maximum.at(last, levels, times)
    linked: Mask = (np.arange(count) == reference) & np.isfinite(first)
    while linked.any():
        reached = (first <= last[linked].max()) & (last >= first[linked].min())
        if (reached == linked).all():
            break
        linked = reached
    return linked


class Cox:
    """`levels` count from 0, the reference, and must all be comparable. Weights are positive.

    With `starts`, the rows are episodes that begin just after them.
    """

    def __init__(
        self,
        times: Floats,
        events: Mask,
        levels: Integers,
        weights: Floats,
        starts: Floats | None = None,
    ) -> None:
        self._levels, self._events, self._weights = levels, events, weights
        self._count = int(levels.max()) + 1
        # Units are grouped by the number of distinct event times that they live to see.
        distinct, deaths = np.unique(times[events], return_counts=True)
        self._step = np.searchsorted(distinct, times, side="right")
        self._steps = len(distinct) + 1
        self._missed = np.zeros_like(self._step)
        if starts is not None:
            self._missed = np.searchsorted(distinct, starts, side="right")
        self._event_step = self._step[events]
        # Efron: d tied events are d draws, from a risk set that loses 1/d of them each time.
        self._draw_step = np.repeat(np.arange(1, self._steps), deaths)
        tied = np.repeat(deaths, deaths)
        self._gone = (np.arange(len(tied)) - np.repeat(np.cumsum(deaths) - deaths, deaths)) / tied
        self._tied = tied
        self._draw_weight = self._by_step(weights[events], self._event_step)[self._draw_step] / tied
        self._observed = self._by_level(weights * events)
        self.log_ratios: Floats = np.zeros(self._count)
        self._fit()

    def influence(self, level: int) -> Floats:
        """Each unit's influence on one level's log hazard ratio: R's weighted ``dfbeta``."""
        return self.influence_on(np.eye(self._count)[level])

    def influence_on(self, combination: Floats) -> Floats:
        return self._residuals(self._inverse @ combination, np.ones(len(self._tied)))

    def drift(self, level: int) -> tuple[float, Floats]:
        """A score for a log ratio that changes with the rank of the time, and its influence values.

        This is Grambsch and Therneau's test for one level, allowing for the ratios' own error.
        """
        ranks = self._by_step(self._draw_weight, self._draw_step)
        ranks = (np.cumsum(ranks) - ranks / 2)[self._draw_step] / ranks.sum()
        # Scaled by the inverse information, so that a third level’s drift does not count.
        direction = self._inverse[level]
        influence = self._residuals(direction, ranks)
        fitted = self._inverse @ self._information_times(direction, ranks)
        return float(influence.sum()), influence - self._residuals(fitted, np.ones(len(ranks)))

    def _fit(self) -> None:
        # Scaling each level to its observed events costs one pass, and leaves Newton little to do.
        likelihood = self._set(self.log_ratios)
        for _ in range(_SCALING_STEPS):
            step = np.log(self._observed / self._expected())
            likelihood = self._set(self.log_ratios + step - step[0])
            if np.abs(step).max() < _CONVERGED / 100:
                break
        ones = np.ones(len(self._tied))
        for _ in range(_MOST_STEPS):
            information = [self._information_times(row, ones) for row in np.eye(self._count)[1:]]
            self._inverse = np.pad(np.linalg.inv(np.array(information)[:, 1:]), (1, 0))
            step = self._inverse @ (self._observed - self._expected())
            if (change := np.abs(step).max()) < _CONVERGED:
                return
            start, step = self.log_ratios, step * min(1, _LONGEST_STEP / change)
            while (reached := self._set(start + step)) < likelihood - 1e-10 * abs(likelihood):
                step /= 2
            likelihood = reached
        raise np.linalg.LinAlgError("Cox's model did not converge.")

    def _expected(self) -> Floats:
        return self._by_level(self._risk * self._exposed(self._jump))

    def _set(self, log_ratios: Floats) -> float:
        """Move to these ratios, and return the log partial likelihood there."""
        self.log_ratios = log_ratios
        self._risk = self._weights * np.exp(log_ratios)[self._levels]
        self._total = self._in_risk_sets(self._risk)
        self._jump = self._draw_weight / self._total
        return float(
            self._observed @ log_ratios - special.xlogy(self._draw_weight, self._total).sum()
        )

    def _information_times(self, direction: Floats, factors: Floats) -> Floats:
        """The information matrix, each draw counted by its factor, times a vector over levels."""
        return self._by_level(self._compensator(direction, factors)[1])

    def _residuals(self, direction: Floats, factors: Floats) -> Floats:
        """Each unit's weighted score residual along a vector over levels."""
        means, compensator = self._compensator(direction, factors)
        factor, mean = (
            self._by_step(values / self._tied, self._draw_step)[self._step]
            for values in (factors, factors * means)
        )
        own = self._weights * self._events * (direction[self._levels] * factor - mean)
        residuals: Floats = own - compensator
        return residuals

    def _compensator(self, direction: Floats, factors: Floats) -> tuple[Floats, Floats]:
        """The risk sets' means of `direction`, and each unit's expected departure from them."""
        values, jumps = direction[self._levels], factors * self._jump
        means = self._in_risk_sets(self._risk * values) / self._total
        return means, self._risk * (values * self._exposed(jumps) - self._exposed(jumps * means))

    def _in_risk_sets(self, values: Floats) -> Floats:
        """For each draw, the sum of the units' values over its risk set."""
        at_risk = in_risk_sets(values, self._missed + 1, self._step, self._steps)
        dying = self._by_step(values[self._events], self._event_step)
        sums: Floats = at_risk[self._draw_step] - self._gone * dying[self._draw_step]
        return sums

    def _exposed(self, values: Floats) -> Floats:
        """For each unit, the sum of the draws' values over the risk sets that hold it."""
        so_far = np.cumsum(self._by_step(values, self._draw_step))
        sums: Floats = so_far[self._step] - so_far[self._missed]
        sums[self._events] -= self._by_step(values * self._gone, self._draw_step)[self._event_step]
        return sums

    def _by_level(self, values: Floats) -> Floats:
        return np.bincount(self._levels, values, self._count).astype(np.float64, copy=False)

    def _by_step(self, values: Floats, steps: Integers) -> Floats:
        return np.bincount(steps, values, self._steps).astype(np.float64, copy=False)
