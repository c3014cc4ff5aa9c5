"""Censoring weights: those still followed stand in for units like them that were lost.

A level's hazard of censoring is a ridge Poisson model of the features. Its slopes are common to a
few pieces of time, and a piece may depart from them, since the end of a study censors everyone
alike. Slopes that chance would explain are left at 0, so unrelated censoring costs nothing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from repmatch.analysis.all_data.features import Matrix, gram
from repmatch.analysis.all_data.weights import effective_size, tilted
from repmatch.arrays import Floats, Indices, Integers, Mask
from repmatch.design.outcomes.endings import CENSORED

MOST_WEIGHT = 20.0
_PIECES = 8
_PENALTY = 10.0
_FEWEST_LOST = 10
# The p-values below which the common slopes, and a piece's own, are fitted.
_COMMON_LEVEL, _OWN_LEVEL = 0.1, 0.01
# The slopes and the pieces' rates are fitted in turn so many times.
_ROUNDS = 3
# With this share lost at one time, it matters how much of that time each was exposed for.
_LONG_DAY = 0.1


@dataclass(frozen=True, eq=False)
class Episodes:
    """Follow-up from after `starts` until `times`, cut wherever a unit's weight changes."""

    units: Indices
    starts: Floats
    times: Floats
    endings: Integers
    weights: Floats

    @classmethod
    def whole(cls, times: Floats, endings: Integers, weights: Floats) -> Self:
        return cls(np.arange(len(times)), np.full(len(times), -np.inf), times, endings, weights)


def censoring_weighted(whole: Episodes, matrix: Matrix, base: Floats) -> Episodes:
    """`whole` itself, if censoring seems unrelated to the features in `matrix`."""
    times, ended = whole.times, whole.endings != CENSORED
    # Censoring after the last event changes no estimate.
    lost = ~ended & (times < times[ended].max(initial=-np.inf))
    if effective_size(base[lost]) < _FEWEST_LOST:
        return whole
    cuts = np.quantile(times[lost], np.arange(1, _PIECES) / _PIECES, method="lower")
    cuts = np.unique(cuts[cuts < times[lost].max()])
    piece = np.searchsorted(cuts, times)
    before, days, edges = _censoring_clock(times, lost, base, cuts)
    lasted = np.where(lost, 0.5, 0)
    # The last few units make long days too, but weigh nothing.
    for _ in range(_ROUNDS if np.quantile(days[lost], 0.9) > _LONG_DAY else 1):
        exposures = np.clip((before + lasted * days)[:, None] - edges[:-1], 0, np.diff(edges))
        hazards = _hazards(matrix, base, exposures, piece, lost)
        if hazards is None:
            return whole
        # The part of its last day that a lost unit is expected to have lasted.
        rate = np.clip(days * hazards[np.arange(len(piece)), piece], 1e-4, 100)
        lasted = np.where(lost, 1 / rate - 1 / np.expm1(rate), 0)
    assert hazards is not None
    parts, so_far = [], np.zeros(len(times))
    for at, (start, end) in enumerate(zip([-np.inf, *cuts], [*cuts, np.inf], strict=True)):
        units, events = np.flatnonzero(piece >= at), ended & (piece == at)
        # One weight serves the whole piece, so it is the one at the piece's average event.
        midway = np.average(exposures[events, at], weights=base[events]) if events.any() else 0.0
        logs, weights = so_far[units] + midway * hazards[units, at], whole.weights[units]
        # Stabilised, so that the level as a whole keeps its own pattern of censoring.
        logs -= special.logsumexp(logs, b=weights / weights.sum())
        factors = np.exp(np.clip(logs, -np.log(MOST_WEIGHT) * 10, np.log(MOST_WEIGHT)))
        endings = np.where(piece[units] == at, whole.endings[units], CENSORED)
        until = np.minimum(times[units], end)
        parts.append((units, np.full(len(units), start), until, endings, weights * factors))
        so_far += (edges[at + 1] - edges[at]) * hazards[:, at]
    return Episodes(*map(np.concatenate, zip(*parts, strict=True)))


def _censoring_clock(
    times: Floats, lost: Mask, base: Floats, cuts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each unit's time before its last day, that day's length, and the pieces' edges.

    The clock is the level's cumulative hazard of censoring, so on it that hazard is nearly constant
    even if many are lost on one day. An event comes before the same day's censoring.
    """
    distinct, step = np.unique(times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(step, base)[::-1])[::-1]
    jumps = -np.log1p(-np.minimum(np.bincount(step, base * lost) / at_risk, 1 - 1e-9))
    after = np.cumsum(jumps)
    edges = np.r_[0, after[np.searchsorted(distinct, cuts)], after[-1]]
    return (after - jumps)[step], jumps[step], edges


def _hazards(
    matrix: Matrix, base: Floats, exposures: Floats, piece: Indices, lost: Mask
) -> Floats | None:
    """Units × pieces, or None if they are alike for all units."""
    losses = np.bincount(piece, base * lost, exposures.shape[1])

    def hazards(relative: Floats) -> Floats:
        return np.asarray(relative * losses / (base @ (exposures * relative)))

    common, is_related = np.ones((len(base), 1)), False
    for _ in range(_ROUNDS):
        expected = base * (exposures * hazards(common) / common).sum(axis=1)
        found = _relative_hazards(matrix, base * lost, expected, 1 if is_related else _COMMON_LEVEL)
        if found is None:
            break
        common, is_related = found[:, None], True
    relative = np.tile(common, exposures.shape[1])
    for at in range(exposures.shape[1]):
        expected = base * exposures[:, at] * common[:, 0]
        own = _relative_hazards(matrix, base * lost * (piece == at), expected, _OWN_LEVEL)
        if own is not None:
            relative[:, at], is_related = relative[:, at] * own, True
    return hazards(relative) if is_related else None


def _relative_hazards(
    matrix: Matrix, losses: Floats, expected: Floats, level: float
) -> Floats | None:
    """exp(β·x), if a score test at this `level` finds the losses unlike what was `expected`.

    With its intercept profiled out, the Poisson model is the same problem as entropy balancing.
    """
    count, shares = effective_size(losses), expected / expected.sum()
    wanted, mean, ridge = losses @ matrix / losses.sum(), shares @ matrix, _PENALTY / count
    roots, axes = np.linalg.eigh(gram(matrix, shares) - np.outer(mean, mean))
    roots = np.maximum(roots, 0)
    score = count * np.sum((axes.T @ (wanted - mean)) ** 2 / (roots + ridge))
    # By Satterthwaite's rule, since the penalty leaves each direction only part of its freedom.
    kept = roots / (roots + ridge)
    if kept.sum() < 1e-6:
        return None
    scale = kept @ kept / kept.sum()
    if special.chdtrc(kept.sum() / scale, score / scale) > level:
        return None
    slopes = tilted(matrix, wanted, shares, ridge)[0]
    return np.asarray(np.exp(np.clip(matrix @ slopes - wanted @ slopes, -30, 30)))
