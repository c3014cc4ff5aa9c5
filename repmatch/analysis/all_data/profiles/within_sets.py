"""Each level's matched units against the other levels' units in the same sets.

A unit less the mean of its set is skewed even if the levels are alike, so signed ranks would not
do. The test is that of ranks within sets (van Elteren), or Mantel and Haenszel's for an event, and
its bound under hidden bias is the separable one of Gastwirth, Krieger and Rosenbaum (2000).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from repmatch.arrays import Floats, Mask
from repmatch.disclosure import FEWEST_UNITS

LARGEST_GAMMA = 100.0
BOX = {"p05": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "p95": 0.95}
_GAMMAS = np.geomspace(1, LARGEST_GAMMA, 41)


def compare_within_sets(
    outcomes: Floats, levels: Sequence[str], *, ranked: bool, alpha: float
) -> pd.DataFrame:
    """A row per level of `outcomes`, which is sets × levels with NaN where missing.

    Unless they are `ranked`, the outcomes are events.

    `p_value` is two-sided and adjusted for the number of levels. `direction` is 1 or −1 where it
    is below α and otherwise 0. A critical Γ above `LARGEST_GAMMA` is infinite.
    """
    observed = ~np.isnan(outcomes)
    observed &= observed.sum(axis=1, keepdims=True) > 1
    outcomes = np.where(observed, outcomes, np.nan)[observed.any(axis=1)]
    observed = ~np.isnan(outcomes)
    sets, members = observed.sum(axis=0), observed.sum(axis=1, keepdims=True)
    own = np.nan_to_num(outcomes)
    others = observed * (own.sum(axis=1, keepdims=True) - own) / (members - 1)

    scores = _ranks(outcomes) / (members + 1) if ranked else outcomes
    step = 1 / (len(levels) + 1) if ranked else 1
    bounds = [_tail_bounds(sign * scores, observed, step, _GAMMAS[:1])[0] for sign in (1, -1)]
    p_value = np.minimum(1, 2 * len(levels) * np.minimum(*bounds))
    direction = np.where(bounds[0] < bounds[1], 1, -1) * (p_value < alpha)
    critical = np.full((2, len(levels)), np.nan)
    for sign in np.unique(direction[direction != 0]):
        found = np.flatnonzero(direction == sign)
        curves = _tail_bounds(sign * scores, observed, step, _GAMMAS)[:, found]
        for row, tail in enumerate((alpha, alpha / (2 * len(levels)))):
            critical[row, found] = [_gamma_reaching(curve, tail) for curve in curves.T]

    counted = np.where(sets > 0, sets, np.nan)
    return pd.DataFrame(
        {
            "level": pd.Series(levels, dtype="str"),
            "sets": sets,
            "mean": own.sum(axis=0) / counted,
            "others_mean": others.sum(axis=0) / counted,
            "p_value": np.where(sets > 0, p_value, np.nan),
            "direction": direction,
            "critical_gamma": critical[0],
            "critical_gamma_simultaneous": critical[1],
            **_boxes(outcomes, wanted=(sets >= FEWEST_UNITS) & ranked),
        }
    )


def _ranks(outcomes: Floats) -> Floats:
    missing = np.isnan(outcomes)
    return np.where(missing, np.nan, stats.rankdata(np.where(missing, np.inf, outcomes), axis=1))


def _tail_bounds(scores: Floats, observed: Mask, step: float, gammas: Floats) -> Floats:
    """Γ × levels: the largest chance of so high a sum of scores. `step` is the least it moves by.

    The sum's skewness is allowed for (Pearson's type III), since a normal tail would flag levels
    for a few rare events.
    """
    members = observed.sum(axis=1, keepdims=True)
    scores = scores - np.nansum(scores, axis=1, keepdims=True) / members
    # Most sets have the same scores as many others. Missing ones sort last.
    ordered = -np.sort(np.where(observed, -scores, np.inf), axis=1)
    patterns, pattern = np.unique(ordered, axis=0, return_inverse=True)
    uses = np.zeros((len(patterns), observed.shape[1]))
    np.add.at(uses, pattern.ravel(), observed)
    present = np.isfinite(patterns)
    tops = [(np.where(present, patterns, 0) ** k * present).cumsum(axis=1) for k in range(4)]
    totals = np.nansum(scores, axis=0) - step / 2

    bounds = np.ones((len(gammas), observed.shape[1]))
    for row, gamma in enumerate(gammas):
        # The worst bias favours the highest scores of each set, as many as lift its mean most.
        mass, first, second, third = (top[:, -1:] + (gamma - 1) * top for top in tops)
        worst = np.arange(len(patterns)), (first / mass + 1e-9 * second / mass).argmax(axis=1)
        mean, square, cube = ((moment / mass)[worst] for moment in (first, second, third))
        variance = (square - mean**2) @ uses
        varies = variance > 1e-12
        sd = np.sqrt(variance[varies])
        skewness = ((cube - 3 * mean * square + 2 * mean**3) @ uses)[varies] / sd**3
        excess = (totals - mean @ uses)[varies] / sd
        bounds[row, varies] = stats.pearson3.sf(excess, skewness)
    return bounds


def _gamma_reaching(bounds: Floats, tail: float) -> float:
    if bounds[-1] <= tail:
        return np.inf
    deviates = stats.norm.ppf(np.maximum.accumulate(bounds).clip(1e-300, 1 - 1e-16))
    return float(np.exp(np.interp(stats.norm.ppf(tail), deviates, np.log(_GAMMAS))))


def _boxes(outcomes: Floats, wanted: Mask) -> dict[str, Floats]:
    """Percentiles of each level's units and of all the others', from one sort of them all."""
    boxes = np.full((2, len(BOX), len(wanted)), np.nan)
    order = outcomes.argsort(axis=None)
    ordered, places = outcomes.ravel()[order], order.argsort().reshape(outcomes.shape)
    everyone = int(np.sum(~np.isnan(outcomes)))
    for level in np.flatnonzero(wanted):
        own = np.sort(places[places[:, level] < everyone, level])
        for side, count in enumerate((len(own), everyone - len(own))):
            at = (count - 1) * np.array(list(BOX.values()))
            # Pulling in the two extreme units keeps their values out of the whiskers.
            ends = np.array([np.floor(at), np.ceil(at)]).clip(1, count - 2).astype(np.intp)
            skipped = np.searchsorted(own - np.arange(len(own)), ends, side="right")
            below, above = ordered[ends + skipped if side else own[ends]]
            boxes[side, :, level] = below + (at % 1) * (above - below)
    return {
        prefix + name: values
        for prefix, box in zip(("", "others_"), boxes, strict=True)
        for name, values in zip(BOX, box, strict=True)
    }
