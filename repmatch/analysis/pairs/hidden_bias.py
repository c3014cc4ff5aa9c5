"""What each contrast would allow at a range of Γ, worked out once so that pages only look it up."""

import math

import numpy as np

from repmatch.analysis.pairs.comparison import Comparison, agree_at_zero
from repmatch.analysis.pairs.differences import tidy
from repmatch.analysis.pairs.paired_tests import PairedTest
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
    comparison: Comparison, paired: PairedTest, gammas: Floats, tail: float
) -> dict[str, Floats]:
    """At each Γ: the p-value bound, the range of estimates and the simultaneous interval."""
    test = comparison.test
    least, most, low, high = paired.ranges(comparison.differences, gammas, tail)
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
