"""Swaps of twins: units that differ in one covariate only, and so leave the others alone."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.pool import Pool

_FILTER_BITS = 20


def swap_twins(pool: Pool, chosen: Mask, weights: Floats, rng: np.random.Generator) -> Mask:
    """Move units along chains of twins, from categories in surplus to those in deficit."""
    chosen = chosen.copy()
    surplus = pool.surplus(chosen)
    salts = rng.integers(0, 2**64, pool.categories, dtype=np.uint64)
    hashes = np.zeros(len(pool), dtype=np.uint64)
    for codes in pool.codes:
        hashes += salts.take(codes)
    for codes, start, end in zip(pool.codes, pool.starts, pool.starts[1:], strict=False):
        if not (surplus * weights)[start:end].any():
            continue
        leaving, entering = _twins(hashes - salts.take(codes), codes, chosen, rng)
        while chain := _chain(codes[leaving], codes[entering], surplus):
            after = surplus + pool.totals(entering[chain]) - pool.totals(leaving[chain])
            if weights @ pool.misses(after) < weights @ pool.misses(surplus):
                chosen[leaving[chain]], chosen[entering[chain]], surplus = False, True, after
            unused = chosen[leaving] & ~chosen[entering]
            unused[chain] = False
            leaving, entering = leaving[unused], entering[unused]
    return chosen


def _twins(
    keys: NDArray[np.uint64], codes: Indices, chosen: Mask, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """Each unselected unit that has selected twins, with one of those at random."""
    inside = np.flatnonzero(chosen)
    inside = inside[np.argsort(keys[inside], kind="stable")]
    known = keys[inside]
    # A small table rules out most units far faster than a binary search would.
    slots = (keys >> np.uint64(64 - _FILTER_BITS)).view(np.int64)
    seen = np.zeros(2**_FILTER_BITS, dtype=bool)
    seen[slots[inside]] = True
    outside = np.flatnonzero(seen[slots] & ~chosen)[: 20 * len(inside) + 1000]
    low, high = (np.searchsorted(known, keys[outside], side) for side in ("left", "right"))
    found = low < high
    leaving, entering = inside[rng.integers(low[found], high[found])], outside[found]
    differ = codes[leaving] != codes[entering]
    return leaving[differ], entering[differ]


def _chain(sources: Indices, ends: Indices, surplus: Floats) -> list[int]:
    """The arcs of a shortest path from a category in surplus to one in deficit, if any."""
    _, arcs = np.unique(sources.astype(np.int64) * len(surplus) + ends, return_index=True)
    onward: dict[int, list[tuple[int, int]]] = {}
    for arc, source, end in zip(
        arcs.tolist(), sources[arcs].tolist(), ends[arcs].tolist(), strict=True
    ):
        onward.setdefault(source, []).append((arc, end))
    paths: dict[int, list[int]] = {source: [] for source in onward if surplus[source] > 0}
    waiting = deque(paths)
    while waiting:
        source = waiting.popleft()
        for arc, end in onward.get(source, []):
            if end not in paths:
                paths[end] = [*paths[source], arc]
                if surplus[end] < 0:
                    return paths[end]
                waiting.append(end)
    return []
