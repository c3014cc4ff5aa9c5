"""CBC's branch and bound, on a neighbourhood of the best selection or on all that could beat it."""

import numpy as np

from repmatch.arrays import Indices, Mask
from repmatch.solver.ledger import NOISE, Aim, Ledger
from repmatch.solver.pool import Pool, alike
from repmatch.solver.relaxation import program_for

# An imbalance is even, so a selection this near to the bound is the best.
_EVEN_GAP = 1.9


def branch(
    pool: Pool, aim: Aim, chosen: Mask, free: Indices, most: float, nodes: int, ledger: Ledger
) -> float | None:
    """Look for a miss of at most `most`, changing `chosen` only on the `free` units.

    Returns a lower bound on the miss of all such changes, or None if the nodes ran out.
    """
    chosen = chosen.copy()
    chosen[free] = False
    program, misses = program_for(pool, aim, np.flatnonzero(chosen), cap_price=None)
    program.add_row(misses, 1.0, "<", most + NOISE)
    # Units that are alike share one integer variable, or every branch would have mirror images.
    part = pool.subset(free)
    first, group = alike([*part.codes, *part.values], len(part))
    sizes = np.bincount(group)
    columns = program.add_columns(*part.columns(first), upper=sizes, integer=True)
    found = program.branch(
        nodes=nodes, seconds=ledger.seconds_left(), gap=_EVEN_GAP if aim.is_count else NOISE / 100
    )
    if found.x is not None:
        order = np.argsort(group, kind="stable")
        place = np.arange(len(free)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        chosen[free[order]] = place < np.repeat(found.x[columns].round(), sizes)
        ledger.offer(pool, chosen)
    # A search that the clock cut short proves nothing, whatever status CBC gives it.
    ledger.seconds_left()
    if not found.complete:
        return None
    if aim.is_count:
        return min(found.value - _EVEN_GAP, most + 2)
    return None if found.x is None else found.value
