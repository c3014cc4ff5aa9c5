"""Each level's hazard ratio against the reference, with robust intervals."""

from contextlib import suppress

import numpy as np

from repmatch.analysis.all_data.estimates import Intervals, t_intervals
from repmatch.analysis.all_data.influence import Influence, level_codes
from repmatch.analysis.survival.cohort import Cohort, Figures
from repmatch.analysis.survival.cox import Cox, comparable_levels
from repmatch.arrays import Floats, Indices, Mask
from repmatch.design.outcomes.endings import EVENT

# With fewer events at either level, the test of a constant ratio is not to be trusted.
_FEWEST_FOR_DRIFT = 10


class Hazards:
    """Cox's model of the levels that are comparable with the `reference`, which comes first.

    All follow-up counts, and a competing event ends it. There are no `levels` if there is nothing
    to compare.
    """

    def __init__(self, cohort: Cohort, reference: int) -> None:
        self._size, self.levels = len(cohort.shares), list[int]()
        comparable = _comparable(cohort, reference)
        levels = [reference, *(int(at) for at in np.flatnonzero(comparable) if at != reference)]
        if len(levels) == 1:
            return
        parts = [(cohort.levels[level], cohort.episodes[level]) for level in levels]
        self._rows = np.concatenate([rows[own.units] for rows, own in parts])
        times, endings, starts = (
            np.concatenate([getattr(own, name) for _, own in parts])
            for name in ("times", "endings", "starts")
        )
        weights = np.concatenate([own.weights * len(rows) for rows, own in parts])
        codes = level_codes([own.units for _, own in parts])
        self.events = np.bincount(codes, endings == EVENT)
        # Weights that leave a level next to no event make the information singular.
        with suppress(np.linalg.LinAlgError):
            self.model = Cox(times, endings == EVENT, codes, weights, starts)
            self.levels = levels

    def by_row(self, influence: Floats) -> Floats:
        return np.bincount(self._rows, influence, self._size).astype(np.float64)


def log_hazard_figures(cohort: Cohort) -> Figures:
    """Only differences between the levels' values have a meaning, so no reference is needed.

    A unit's residual is its influence on its own level against the others. With two levels that is
    all of its influence, and with more it is nearly all.
    """
    hazards = Hazards(cohort, _among_most(cohort))
    values, residuals = np.full(len(cohort.levels), np.nan), np.zeros(len(cohort.shares))
    for code, level in enumerate(hazards.levels):
        against = -hazards.events / (hazards.events.sum() - hazards.events[code])
        against[code], rows = 1, cohort.levels[level]
        influence = hazards.by_row(hazards.model.influence_on(against))
        values[level] = hazards.model.log_ratios[code]
        residuals[rows] = influence[rows] / cohort.shares[rows] - influence[rows].sum()
    return values, residuals


def _comparable(cohort: Cohort, level: int) -> Mask:
    rows, codes = np.concatenate(cohort.levels), level_codes(cohort.levels)
    return comparable_levels(cohort.times[rows], cohort.endings[rows] == EVENT, codes, level)


def _among_most(cohort: Cohort) -> int:
    """A level of the largest set that is comparable. Nearly always, all with events are."""
    sets: dict[int, Indices] = {}
    for level, rows in enumerate(cohort.levels):
        if not any(level in seen for seen in sets.values()) and EVENT in cohort.endings[rows]:
            sets[level] = np.flatnonzero(_comparable(cohort, level))
    return max(sets, key=lambda level: len(sets[level]), default=0)


def hazard_ratios(cohort: Cohort, reference: int, alpha: float) -> tuple[Intervals, Floats]:
    """For every level but the reference: the ratio, and the adjusted p-value of its constancy.

    The weights are taken as fixed. A ratio of 0 or infinity is NaN. The standard error is that of
    the logarithm.
    """
    count, hazards = len(cohort.levels), Hazards(cohort, reference)
    # Value, standard error and degrees of freedom of each level's log ratio and of its drift.
    found = np.full((2, 3, count), np.nan)
    clusters, shares = cohort.clusters, np.where(cohort.shares > 0, cohort.shares, 1)

    def plain_variance(influence: Floats) -> float:
        sums = influence if clusters is None else np.bincount(clusters, influence[: len(clusters)])
        return float(sums @ sums)

    for code, level in list(enumerate(hazards.levels))[1:]:
        influence = hazards.by_row(hazards.model.influence(code))
        # The two levels' own parts get the corrections for few units or clusters.
        sides = [cohort.levels[level], cohort.levels[reference]]
        parts = Influence.of_levels(sides, shares, influence / shares, pool=False, base=cohort.base)
        own = parts.estimates(np.zeros(2), clusters, cohort.strata).intervals(np.ones((1, 2)))
        ours = np.bincount(np.concatenate(sides), minlength=len(shares))
        rest = max(plain_variance(influence) - plain_variance(influence * ours), 0)
        error, freedom = np.sqrt(own.standard_error[0] ** 2 + rest), own.freedom[0]
        found[0, :, level] = hazards.model.log_ratios[code], error, freedom
        if hazards.events[[0, code]].min() >= _FEWEST_FOR_DRIFT:
            score, influence = hazards.model.drift(code)
            found[1, :, level] = score, np.sqrt(plain_variance(hazards.by_row(influence))), freedom
    logs, drifts = (
        t_intervals(value, error, freedom, alpha, count - 1)
        for value, error, freedom in np.delete(found, reference, axis=2)
    )
    return logs.exponentiated(), drifts.p_value
