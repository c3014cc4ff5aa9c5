"""Repair a rounded LP solution with swaps."""

import math
from collections.abc import Generator

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.pool import Pool, largest
from repmatch.solver.relaxation import Relaxation
from repmatch.solver.search_state import Objective, SearchState
from repmatch.solver.swaps import Penalty, explore
from repmatch.solver.twins import swap_twins

_MOVABLE = 6_000
_BRIEF = 15
# A miss above _FAR that outlasts so many swaps will not go soon.
_SETTLING, _FAR = 100, 10


def repair_rounding(
    pool: Pool,
    objective: Objective,
    chosen: Mask,
    relaxed: Relaxation,
    patience: int,
    state: SearchState,
    rng: np.random.Generator,
) -> Generator[None, None, Mask]:
    """Alternate plain and twin swaps until the objective is met or `patience` swaps gain nothing.

    Better selections go to the search's state. Returns the one that came nearest to the objective.
    """
    state.offer(pool, chosen)
    weights = _weights(objective, relaxed)
    for wait in sorted({min(2, patience), min(_BRIEF, patience), patience}):
        if state.reached(objective):
            break
        chosen = yield from _swap(pool, objective, chosen, relaxed, weights, wait, state, rng)
        if not state.reached(objective):
            chosen = swap_twins(pool, chosen, weights, rng)
            state.offer(pool, chosen)
    return chosen


def _swap(
    pool: Pool,
    objective: Objective,
    chosen: Mask,
    relaxed: Relaxation,
    weights: Floats,
    patience: int,
    state: SearchState,
    rng: np.random.Generator,
) -> Generator[None, None, Mask]:
    movable = _movable(chosen, relaxed, rng)
    part = pool.subset(movable)
    penalty = Penalty(weights, np.zeros(len(weights)), np.zeros(len(weights)))
    if objective.is_count and relaxed.bound <= 0:
        part = part.narrowed(rng.uniform(0.5, 1))
        stuck = patience > _SETTLING and state.misses[objective.goal] > _FAR
        penalty = _foresighted(part, chosen[movable], weights, stuck, rng)
    visits = explore(part, chosen[movable], pool.surplus(chosen), penalty, rng)
    best, least, idle = chosen.copy(), math.inf, 0
    for visit in visits:
        state.seconds_left()
        idle += 1
        if visit.cost < least - 1e-9:
            best[movable], least, idle = visit.chosen, visit.cost, 0
        if state.judge(pool.misses(visit.surplus)) < state.misses:
            better = chosen.copy()
            better[movable] = visit.chosen
            state.offer(pool, better)
            if state.reached(objective):
                return better
            yield
        # The last few misses are the likeliest to go, so they are worth a longer wait.
        if idle >= patience * (4 if patience > _BRIEF and 0 < state.misses[-1] <= 4 else 1):
            break
    return best


def _weights(objective: Objective, relaxed: Relaxation) -> Floats:
    """What the swaps pay for a miss in each total: passing a cap costs more than it can gain."""
    weights = relaxed.weights.copy()
    for capped, cap in objective.caps:
        if math.isfinite(cap):
            weights[capped] += 1
    return weights


def _foresighted(
    pool: Pool, chosen: Mask, weights: Floats, stuck: bool, rng: np.random.Generator
) -> Penalty:
    """When every miss must go, charge most for those that will be hardest to be rid of.

    Those are misses in rare categories. For a search that is stuck far from zero, they are also
    several misses in one category, and a deficit in one that the unselected units lack.
    """
    count = pool.categories
    share = pool.target[:count] / pool.size
    others = pool.totals(np.flatnonzero(~chosen))[:count] / max(int((~chosen).sum()), 1)
    scarcity = np.log((share * (1 - others) + 0.02) / (others * (1 - share) + 0.02))
    weights, bend, lean = weights.copy(), np.zeros(len(weights)), np.zeros(len(weights))
    weights[:count] *= np.sqrt(0.18 / (share * (1 - share) + 0.02)) * rng.uniform(0.9, 1.1, count)
    if stuck:
        bend[:count] = weights[:count]
        lean[:count] = -weights[:count] * (scarcity / 3).clip(-0.5, 0.5)
    return Penalty(weights, bend, lean)


def _movable(chosen: Mask, relaxed: Relaxation, rng: np.random.Generator) -> Indices:
    """On each side, the units that the LP's prices have least against moving."""
    doubt = np.where(chosen, -relaxed.margins, relaxed.margins).clip(max=0)
    doubt += rng.random(len(chosen)) / 10
    sides = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    return np.concatenate([side[largest(doubt[side], _MOVABLE)] for side in sides])
