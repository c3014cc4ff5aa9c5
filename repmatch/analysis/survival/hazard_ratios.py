"""Each level's hazard ratio against the reference, with robust intervals."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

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
    others = [level for level in np.flatnonzero(comparable) if level != reference]
    if not others:
        return
    groups = [cohort.levels[level] for level in (reference, *others)]
    rows, codes = np.concatenate(groups), level_codes(groups)
    events = cohort.endings[rows] == EVENT
    weights = cohort.shares[rows] * np.bincount(codes)[codes]
    model = Cox(cohort.times[rows], events, codes, weights)
    counts = np.bincount(codes, events)

    def with_error(code: int, value: float, influence: Floats) -> tuple[float, float, float]:
        """The level and the reference have a part each; all other levels share a third."""
        residuals = np.zeros(len(cohort.shares))
        residuals[rows] = influence / cohort.shares[rows]
        parts = Influence.of_levels([groups[code], groups[0]], cohort.shares, residuals, pool=False)
        if len(groups) > 2:
            rest = (codes != code) & (codes != 0)
            column = (rows[rest], np.zeros(rest.sum(), dtype=np.int64))
            parts = replace(
                parts,
                shared=sparse.csr_array((influence[rest], column), (len(residuals), 1)),
                loadings=np.array([[1.0, 0.0]]),
                shared_shares=np.bincount(rows[rest], weights[rest] / rest.sum(), len(residuals)),
            )
        total = parts.estimates(np.zeros(2), cohort.clusters).intervals(np.ones((1, 2)))
        return value, total.standard_error[0], total.freedom[0]

    for code, level in enumerate(others, 1):
        found[0, :, level] = with_error(code, model.log_ratios[code], model.influence(code))
        if min(counts[0], counts[code]) >= _FEWEST_FOR_DRIFT:
            found[1, :, level] = with_error(code, *model.drift(code))
