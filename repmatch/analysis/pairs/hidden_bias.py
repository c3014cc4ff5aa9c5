"""What each contrast would allow at a range of Γ, worked out once so that pages only look it up."""

import math

import numpy as np

from repmatch.analysis.pairs.comparison import Comparison, agree_at_zero
from repmatch.analysis.pairs.differences import tidy
from repmatch.analysis.pairs.risk_difference import risk_limits, risk_range
from repmatch.analysis.pairs.signed_rank import shift_limits
from repmatch.analysis.pairs.walsh import walsh_quantiles
from repmatch.arrays import Floats

_NEAR = (1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.6, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 5, 6, 8)
_FAR = (10, 15, 20, 30, 50, *(step * 10**power for power in range(2, 7) for step in (1, 3)))
_CURVE_POINTS = 60


def gamma_steps(critical: list[float]) -> Floats:
    """Round values of Γ, from 1 to somewhat past the largest critical value."""
    ladder = np.array([*_NEAR, *_FAR], dtype=np.float64)
    reach = max([2.0, *(1.2 * gamma for gamma in critical if math.isfinite(gamma))])
    return ladder[: np.searchsorted(ladder, reach) + 1]


def bound_curve(comparison: Comparison, critical: float, reach: float) -> dict[str, Floats]:
    """The p-value bound from Γ = 1 to `reach`, in finer steps where it passes α."""
    gammas = np.geomspace(1, reach, _CURVE_POINTS)
    if math.isfinite(critical):
        near = critical * np.geomspace(1 / 1.25, 1.25, 21)
        gammas = np.union1d(gammas, near[(near > 1) & (near < reach)])
    return {"gamma": gammas, "p_bound": comparison.test.bound(gammas)}


def effect_ranges(
    comparison: Comparison, gammas: Floats, *, binary: bool, tail: float
) -> dict[str, Floats]:
    """At each Γ: the p-value bound, the range of estimates and the simultaneous interval."""
    differences, test = comparison.differences, comparison.test
    if binary:
        least, most = risk_range(differences, gammas)
        low, high = risk_limits(differences, gammas, tail)
    else:
        least, most = walsh_quantiles(
            differences, np.array([np.ones_like(gammas), gammas]) / (1 + gammas)
        )
        low, high = shift_limits(differences, gammas, tail)
        # A limit beyond the second most extreme pair is set by the most extreme one and would
        # give its value away in shared results, so it is widened to "no limit".
        ordered = np.sort(differences)
        floor, ceiling = ordered[min(1, len(ordered) - 1)], ordered[max(-2, -len(ordered))]
        biased = gammas > 1
        least, low = (np.where(biased & (ends < floor), -np.inf, ends) for ends in (least, low))
        most, high = (np.where(biased & (ends > ceiling), np.inf, ends) for ends in (most, high))
    bounds = test.bound(gammas)
    rejected = test.direction * (bounds < tail)
    low, high = np.array([agree_at_zero(*each) for each in zip(low, high, rejected, strict=True)]).T
    return {
        "gamma": gammas,
        "p_bound": bounds,
        "estimate_low": np.array([tidy(value) for value in least]),
        "estimate_high": np.array([tidy(value) for value in most]),
        "low": low,
        "high": high,
    }
