"""Pair differences that tie as their digits do: 0.3 − 0.1 with 0.5 − 0.3."""

import numpy as np

from repmatch.arrays import Floats

# What storing two numbers and subtracting them can lose, relative to the larger.
_ROUNDING = 16 * float(np.finfo(np.float64).eps)
_NINE_DIGITS = 1e-9


def pair_differences(level: Floats, reference: Floats) -> Floats:
    """`level − reference`, with sizes that differ only by rounding error made equal."""
    differences = level - reference
    if differences.size == 0:
        return differences
    stored = _ROUNDING * np.maximum(np.abs(level), np.abs(reference))
    # Capped by the spread, or a large common shift would tie everything.
    computed = _NINE_DIGITS * np.minimum(np.abs(differences), np.ptp(differences))
    return _merge_sizes(differences, stored + computed)


def settle_ties(differences: Floats) -> Floats:
    """The same for differences already taken, whose rounding error can only be guessed."""
    sizes = np.abs(differences)
    if not sizes.any():
        return sizes
    typical = np.quantile(sizes[sizes > 0], 0.75, method="lower")
    return _merge_sizes(differences, _NINE_DIGITS * sizes + _ROUNDING * typical)


def _merge_sizes(differences: Floats, tolerance: Floats) -> Floats:
    sizes = np.abs(differences).ravel()
    tolerance = tolerance.ravel()
    sizes[sizes <= tolerance] = 0.0
    order = np.lexsort((tolerance, sizes))
    ranked, slack = sizes[order], tolerance[order]
    slack[ranked == 0] = 0.0
    apart = np.diff(ranked) > np.maximum(slack[1:], slack[:-1])
    starts = np.r_[True, apart | ((ranked[:-1] == 0) & (ranked[1:] > 0))]
    sizes[order] = ranked[starts][np.cumsum(starts) - 1]
    merged: Floats = np.sign(differences) * sizes.reshape(differences.shape)
    return merged


def tidy(value: float) -> float:
    """A result without its trailing rounding error: 0.2, not 0.19999999999999998."""
    return float(f"{value:.13g}") + 0.0
