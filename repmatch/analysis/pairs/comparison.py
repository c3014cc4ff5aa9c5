"""Each level against the reference: estimate, simultaneous interval and adjusted p-value."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import special

from repmatch.analysis.pairs.differences import pair_differences, tidy
from repmatch.analysis.pairs.friedman import Distribution, Friedman
from repmatch.analysis.pairs.paired_tests import PairedTest
from repmatch.analysis.pairs.sensitivity import check_alpha
from repmatch.analysis.pairs.signed_rank import SignedRank
from repmatch.analysis.pairs.walsh import hodges_lehmann
from repmatch.arrays import Floats
from repmatch.errors import SettingsError, quoted

Method = Literal["signed_rank", "friedman"]

# With tied outcomes a test can reject zero and keep every shift just past it. That open end is
# stored as this number, so that `low > 0` is true exactly when zero is excluded.
JUST_ABOVE_ZERO = 1e-300
NO_BIAS = np.ones(1)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One level's result. It holds the pairs' differences, so it is never saved."""

    differences: Floats
    test: SignedRank
    estimate: float
    low: float
    high: float
    p_value: float
    direction: int
    distribution: Distribution


def compare_levels(
    outcomes: Floats, paired: PairedTest, *, alpha: float, method: Method, seed: int
) -> list[Comparison | None]:
    """Compare each later column with the first. None stands for a level left without pairs."""
    check_alpha(alpha)
    if method not in get_args(Method):
        raise SettingsError(f"The method “{method}” is unknown. Use {quoted(get_args(Method))}.")
    if method == "friedman" and paired.is_of_ranks:
        return _within_sets(outcomes, alpha, seed)
    comparisons = outcomes.shape[1] - 1
    found: list[Comparison | None] = []
    for level in outcomes.T[1:]:
        both = ~np.isnan(level) & ~np.isnan(outcomes[:, 0])
        differences = pair_differences(level[both], outcomes[both, 0])
        found.append(_paired(differences, paired, alpha, comparisons) if both.any() else None)
    return found


def mean_interval(differences: Floats, tail: float) -> tuple[float, float, float]:
    """The mean difference and its paired t interval, each end at one-sided level `tail`."""
    pairs, mean = len(differences), math.fsum(differences) / len(differences)
    if pairs < 2:
        return tidy(mean), -math.inf, math.inf
    margin = -special.stdtrit(pairs - 1, tail) * differences.std(ddof=1) / math.sqrt(pairs)
    return tidy(mean), tidy(mean - margin), tidy(mean + margin)


def agree_at_zero(low: float, high: float, rejected_towards: int) -> tuple[float, float]:
    """Let the test of zero itself decide whether the interval holds zero.

    `rejected_towards` is the sign of the effect if that test rejects, and 0 if it does not.
    """
    low, high = tidy(low), tidy(high)
    if rejected_towards > 0:
        return max(low, JUST_ABOVE_ZERO), max(high, JUST_ABOVE_ZERO)
    if rejected_towards < 0:
        return min(low, -JUST_ABOVE_ZERO), min(high, -JUST_ABOVE_ZERO)
    return min(low, 0.0), max(high, 0.0)


def _paired(differences: Floats, paired: PairedTest, alpha: float, comparisons: int) -> Comparison:
    test = SignedRank(differences)
    p_value = min(1.0, 2 * comparisons * float(test.bound(NO_BIAS)[0]))
    (low,), (high,) = paired.limits(differences, NO_BIAS, alpha / (2 * comparisons))
    low, high = agree_at_zero(low, high, test.direction * (p_value < alpha))
    estimate = paired.estimate(differences)
    source: Distribution = "exact" if test.exact else "normal"
    return Comparison(
        differences, test, _inside(estimate, low, high), low, high, p_value, test.direction, source
    )


def _within_sets(outcomes: Floats, alpha: float, seed: int) -> list[Comparison | None]:
    found: list[Comparison | None] = [None] * (outcomes.shape[1] - 1)
    observed = ~np.isnan(outcomes)
    # A level never observed beside the reference would otherwise empty every set.
    levels = np.flatnonzero((observed & observed[:, :1]).any(axis=0))
    complete = outcomes[observed[:, levels].all(axis=1)][:, levels]
    if len(levels) < 2 or len(complete) == 0:
        return found
    ranks = Friedman(complete, seed)
    sums = ranks.rank_sums()
    for column, p_value in enumerate(ranks.p_values(), start=1):
        differences = pair_differences(complete[:, column], complete[:, 0])
        direction = int(np.sign(sums[column] - sums[0]))
        low, high = agree_at_zero(*ranks.limits(column, alpha), direction * (p_value < alpha))
        estimate = _inside(hodges_lehmann(differences), low, high)
        test = SignedRank(differences)
        found[levels[column] - 1] = Comparison(
            differences, test, estimate, low, high, p_value, direction, ranks.distribution
        )
    return found


def _inside(estimate: float, low: float, high: float) -> float:
    """An estimate of zero follows an open end, so that error bars never have a negative length."""
    if estimate == 0 and low == JUST_ABOVE_ZERO:
        return low
    if estimate == 0 and high == -JUST_ABOVE_ZERO:
        return high
    return tidy(estimate)
