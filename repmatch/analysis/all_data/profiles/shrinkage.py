"""Estimates pulled toward the levels' mean by their noise, and how uncertain their ranks are."""

from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats

# With fewer levels, a flat prior on their spread has no proper posterior mean.
FEWEST_LEVELS = 4
_SPREADS = 400
_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Shrunken:
    """Rank 1 is the lowest. `spread` is the posterior median of the SD of the true values."""

    estimates: Floats
    rank_low: Floats
    rank_high: Floats
    spread: float


def shrink(estimates: Floats, variances: Floats, alpha: float) -> Shrunken:
    """The normal hierarchical model, with flat priors on the true values' mean and SD.

    The SD is averaged over, not estimated: an estimate of 0, which is common, would make every
    level equal with certainty.
    """
    reach = 4 * np.sqrt(estimates.var(ddof=1) + np.median(variances))
    # Squares crowd the grid near 0, where the posterior lies if the levels hardly differ.
    steps = (np.arange(_SPREADS) + 0.5) / _SPREADS
    spreads = reach * steps**2
    precisions = 1 / (variances + spreads[:, None] ** 2)
    total = precisions.sum(axis=1)
    centres = precisions @ estimates / total
    gaps = estimates - centres[:, None]
    log_density = ((np.log(precisions) - precisions * gaps**2).sum(axis=1) - np.log(total)) / 2
    chances = np.exp(log_density - log_density.max()) * steps
    chances /= chances.sum()
    kept = spreads[:, None] ** 2 * precisions

    # The draws only do an integral, so they have a seed of their own and not the study's.
    random = np.random.default_rng(0)
    at = np.searchsorted(np.cumsum(chances), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    centre = random.normal(centres[at], total[at] ** -0.5)[:, None]
    truths = random.normal(centre + kept[at] * (estimates - centre), np.sqrt(kept[at] * variances))
    ranks = np.empty(truths.shape)
    np.put_along_axis(ranks, truths.argsort(axis=1), np.arange(1, len(estimates) + 1), axis=1)
    low, high = np.quantile(ranks, [alpha / 2, 1 - alpha / 2], axis=0, method="inverted_cdf")
    means = chances @ (centres[:, None] + kept * gaps)
    return Shrunken(means, low, high, float(spreads[at[_DRAWS // 2]]))
