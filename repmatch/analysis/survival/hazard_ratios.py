"""Each level's hazard ratio against the reference, with robust intervals."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from repmatch.analysis.all_data.estimates import Intervals, t_intervals
from repmatch.analysis.all_data.influence import Influence, level_codes
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.cox import Cox, comparable_levels
from repmatch.arrays import Floats
from repmatch.design.outcomes.follow_up import EVENT

# With fewer events at either level, the test of a constant ratio is not to be trusted.
_FEWEST_FOR_DRIFT = 10


def hazard_ratios(cohort: Cohort, reference: int, alpha: float) -> tuple[Intervals, Floats]:
    """For every level but the reference: the ratio, and the adjusted p-value of its constancy.

    All follow-up counts, and a competing event ends it. A ratio of 0 or infinity is NaN. The
    standard error is that of the logarithm.
    """
    count = len(cohort.levels)
    # Value, standard error and degrees of freedom of each level's log ratio and of its drift.
    found = np.full((2, 3, count), np.nan)
    # Weights that leave a level next to no event make the information singular.
    with suppress(np.linalg.LinAlgError):
        _fit(cohort, reference, found)
    logs, drifts = (
        t_intervals(value, error, freedom, alpha, count - 1)
        for value, error, freedom in np.delete(found, reference, axis=2)
    )
    with np.errstate(over="ignore"):
        ratio, low, high = np.exp([logs.estimate, logs.low, logs.high])
    return replace(logs, estimate=ratio, low=low, high=high), drifts.p_value


def _fit(cohort: Cohort, reference: int, found: Floats) -> None:
    rows, codes = np.concatenate(cohort.levels), level_codes(cohort.levels)
    comparable = comparable_levels(
        cohort.times[rows], cohort.endings[rows] == EVENT, codes, reference
    )
    others = [int(level) for level in np.flatnonzero(comparable) if level != reference]
    if not others:
        return
    groups = [cohort.levels[level] for level in (reference, *others)]
    rows, codes = np.concatenate(groups), level_codes(groups)
    events = cohort.endings[rows] == EVENT
    weights = cohort.shares[rows] * np.bincount(codes)[codes]
    model = Cox(cohort.times[rows], events, codes, weights)
    counts = np.bincount(codes, events)
    clusters = np.arange(len(rows)) if cohort.clusters is None else cohort.clusters[rows]
    shares = cohort.shares[rows]

    def plain_variance(influence: Floats) -> float:
        return float(np.sum(np.bincount(clusters, influence) ** 2))

    for code, level in enumerate(others, 1):
        influence, ours = model.influence(code), (codes == code) | (codes == 0)
        # The two levels' own parts get the corrections for few units or clusters.
        sides = [np.flatnonzero(codes[ours] == side) for side in (code, 0)]
        parts = Influence.of_levels(sides, shares[ours], influence[ours] / shares[ours], pool=False)
        grouped = None if cohort.clusters is None else clusters[ours]
        own = parts.estimates(np.zeros(2), grouped).intervals(np.ones((1, 2)))
        rest = max(plain_variance(influence) - plain_variance(influence * ours), 0)
        error, freedom = np.sqrt(own.standard_error[0] ** 2 + rest), own.freedom[0]
        found[0, :, level] = model.log_ratios[code], error, freedom
        if min(counts[0], counts[code]) >= _FEWEST_FOR_DRIFT:
            score, influence = model.drift(code)
            found[1, :, level] = score, np.sqrt(plain_variance(influence)), freedom
