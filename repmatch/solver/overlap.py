"""The overlap population: shares that may move, but are the same for every level."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.errors import LimitError
from repmatch.solver import interior
from repmatch.solver.cbc import Program
from repmatch.solver.pool import Codes
from repmatch.solver.problem import Problem
from repmatch.solver.selection import select
from repmatch.solver.sizes import DENSE_NUMBERS, largest_size, priced_capacity
from repmatch.solver.system import Common, System

_SLACKS = (0.0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.25, 0.4, 0.6)
_ROUNDING_CUTS = 100
_SMALL_STUDY = 20_000


def overlap_capacity(
    levels: Sequence[Codes], starts: Indices, allowed: Mask, enough: float | None = None
) -> float:
    """The largest size at which fractions of units give every level the same category totals.

    Only `allowed` categories are used. Once the size is known to reach `enough`, any size from
    there to the largest may be returned.
    """
    levels, allowed = _common_support(levels, allowed)
    if not allowed.any():
        return float(min(len(codes) for codes in levels))
    system = System.of(levels, starts)
    in_first = np.flatnonzero(allowed) < starts[1]
    link = np.eye(system.shape[1])[:, :-1][:, allowed]
    link[-1] = in_first
    return largest_size(system, link, in_first, enough)[0]


def overlap_counts(
    levels: Sequence[Codes], starts: Indices, shares: Floats, size: int, slack: float
) -> Indices | None:
    """Whole counts near `size` × `shares` that every level can meet fractionally, or None.

    Before rounding they are the nearest in χ² distance that use at most 1 − `slack` of any unit.
    The slack is what lets whole units meet them too.
    """
    levels, allowed = _common_support(levels, shares > 0)
    if size > (1 - slack) * min(len(codes) for codes in levels):
        return None
    if len(shares) == 0:
        return np.empty(0, dtype=np.int64)
    system = System.of(levels, starts)
    system = replace(system, copies=system.copies * (1 - slack))
    identity = np.eye(system.shape[1])
    distance = Common(
        link=identity[:, :-1][:, allowed],
        offset=size * identity[-1],
        cost=-np.ones(allowed.sum()),
        curvature=1 / (size * shares[allowed]),
    )
    nearest = interior.minimise(system, distance)
    if nearest is None:
        return None
    return _round(levels, starts, (distance.link @ nearest.x)[:-1], allowed, size)


def overlap_template(
    levels: Sequence[Codes], starts: Indices, shares: Floats, most: int, seed: int
) -> Indices | None:
    """Counts of the largest size found, up to `most`, that every level matches perfectly.

    Each level has really been solved, by the quick search with this seed. None if no size was.
    """
    bound = overlap_capacity(levels, starts, shares > 0, enough=most / (1 - _SLACKS[-1]))
    order = sorted(range(len(levels)), key=lambda level: len(levels[level]))
    # With no slack at all, a large study takes long to round and is hardly ever met.
    large = sum(len(codes) for codes in levels) > _SMALL_STUDY
    for slack in _SLACKS[large:]:
        size = min(most, math.floor(bound * (1 - slack)))
        counts = overlap_counts(levels, starts, shares, size, slack) if size else None
        if counts is None:
            continue
        for level in order:
            problem = Problem(levels[level], starts, counts, size)
            if not select(problem, seed=seed, time_limit=math.inf, quick=True).perfect:
                # The level that failed is the likeliest to fail again, so it goes first.
                order.insert(0, order.pop(order.index(level)))
                break
        else:
            return counts
    return None


def _common_support(levels: Sequence[Codes], allowed: Mask) -> tuple[list[Codes], Mask]:
    """Leave out the categories that some level lacks, and their units, until none is lacking."""
    if len(levels) * (len(allowed) + 1) ** 2 > DENSE_NUMBERS:
        raise LimitError(
            f"The overlap population cannot be worked out for {len(levels):,} levels with "
            f"{len(allowed):,} categories. Use fewer bins or fewer levels."
        )
    while True:
        kept = [codes[allowed[codes].all(axis=1)] for codes in levels]
        counts = [np.bincount(codes.ravel(), minlength=len(allowed)) for codes in kept]
        present = np.min(counts, axis=0) > 0
        if np.array_equal(present, allowed):
            return kept, allowed
        levels, allowed = kept, present


def _round(
    levels: Sequence[Codes], starts: Indices, wanted: Floats, allowed: Mask, size: int
) -> Indices | None:
    """Round by largest remainder, but within what the levels can do (Benders' decomposition).

    Rounding each covariate alone can break a tie between them, as when one is nested in another.
    A level that cannot meet the counts then yields an inequality that rules out the mistake.
    """
    cuts: list[tuple[Floats, float]] = []
    waiting = sorted(levels, key=len)
    while len(cuts) < _ROUNDING_CUTS:
        counts = _nearest_whole(starts, wanted, allowed, size, cuts)
        if counts is None:
            return None
        for place, codes in enumerate(waiting):
            reached, prices = priced_capacity(codes, starts, counts / size, None, size)
            if reached < size:
                worth = prices[codes].sum(axis=1) + prices[-1]
                cuts.append((prices[:-1], worth.clip(0).sum() - prices[-1] * size))
                waiting = waiting[place:] + waiting[:place]
                break
        else:
            return counts
    return None


def _nearest_whole(
    starts: Indices, wanted: Floats, allowed: Mask, size: int, cuts: list[tuple[Floats, float]]
) -> Indices | None:
    """The whole counts nearest to `wanted` in squared distance that satisfy the cuts."""
    # Each category climbs from its lowest count by steps of one, each dearer than the last.
    lowest = (np.floor(wanted) - 2).clip(0)
    category = np.repeat(np.flatnonzero(allowed), 5)
    reached = lowest[category] + np.tile(np.arange(5), allowed.sum())
    covariate = np.searchsorted(starts, category, side="right") - 1
    program = Program()
    program.add_rows("=", size - np.add.reduceat(lowest, starts[:-1]))
    costs = 2 * (reached - wanted[category]) + 1
    steps = program.add_columns(covariate[:, None], cost=costs, upper=1.0, integer=True)
    for prices, most in cuts:
        program.add_row(steps, prices[category], "<", most - prices @ lowest + 1e-5)
    found = program.branch(nodes=500, gap=0.01)
    if found.x is None:
        return None
    return np.asarray((lowest + np.bincount(category, found.x, len(wanted))).round(), np.int64)
