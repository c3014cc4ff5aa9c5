"""Skewed and heavy-tailed outcomes, which a small level's own units say too little about."""

import numpy as np

from repmatch.arrays import Floats, Indices, Mask

# Up to this kurtosis, a variance is taken to be as steady as its number of units suggests.
_USUAL_KURTOSIS = 9
# Beyond this squared skewness per effective unit, 95% intervals covered under 92% of the time.
_MOST_SKEW_PER_UNIT = 0.15


def steadiness(centred: Floats, shares: Floats, codes: Indices) -> float:
    """The share of its degrees of freedom that a variance keeps, given the residuals' tails."""
    excess = max(_moment(centred, shares, codes, 4), _USUAL_KURTOSIS) - 1
    return (_USUAL_KURTOSIS - 1) / excess


def are_too_skewed(centred: Floats, shares: Floats, codes: Indices, sizes: Floats) -> Mask:
    """For each level of these effective `sizes`, whether its mean is still far from normal."""
    return np.asarray(_moment(centred, shares, codes, 3) ** 2 > _MOST_SKEW_PER_UNIT * sizes)


def _moment(centred: Floats, shares: Floats, codes: Indices, power: int) -> float:
    """Of all levels together, each in its own SDs. `shares` sum to 1 in each."""
    spreads = np.sqrt(np.bincount(codes, shares * centred**2))[codes]
    scaled = np.divide(centred, spreads, out=np.zeros(len(codes)), where=spreads > 0)
    counted = shares / np.bincount(codes, shares**2)[codes] * (spreads > 0)
    squares = scaled * scaled
    return float(counted @ (squares * (squares if power == 4 else scaled)) / (counted.sum() or 1))
