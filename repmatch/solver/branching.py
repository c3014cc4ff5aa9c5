"""CBC's branch and bound, on a neighbourhood of the best selection or on all that could beat it."""

import numpy as np

from repmatch.arrays import Indices, Mask
from repmatch.solver.pool import Pool, alike
from repmatch.solver.relaxation import program_for
from repmatch.solver.search_state import NOISE, Objective, SearchState

# An imbalance is even, so a selection this near to the bound is the best.
_EVEN_GAP = 1.9


def branch(
    pool: Pool,
    objective: Objective,
    chosen: Mask,
    free: Indices,
    most: float,
    nodes: int,
    state: SearchState,
) -> float | None:
    """Look for a miss of at most `most`, changing `chosen` only on the `free` units.

    Returns a lower bound on the miss of all such changes, or None if the nodes ran out.
    """
    chosen = chosen.copy()
    chosen[free] = False
    program, misses = program_for(pool, objective, np.flatnonzero(chosen), cap_price=None)
    program.add_row(misses, 1.0, "<", most + NOISE)
    # Units that are alike share one integer variable, or every branch would have mirror images.
    part = pool.subset(free)
    first, group = alike([*part.codes, *part.values], len(part))
    sizes = np.bincount(group)
    columns = program.add_columns(*part.columns(first), upper=sizes, integer=True)
    found = program.branch(
        nodes=nodes,
        seconds=state.seconds_left(),
        gap=_EVEN_GAP if objective.is_count else NOISE / 100,
    )
    if found.x is not None:
        order = np.argsort(group, kind="stable")
        place = np.arange(len(free)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        chosen[free[order]] = place < np.repeat(found.x[columns].round(), sizes)
        state.offer(pool, chosen)
    # A search that the clock cut short proves nothing, whatever status CBC gives it.
    state.seconds_left()
    if not found.complete:
        return None
    if objective.is_count:
        return min(found.value - _EVEN_GAP, most + 2)
    return None if found.x is None else found.value
