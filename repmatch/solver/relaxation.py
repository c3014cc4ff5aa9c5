"""The LP relaxation by column generation, and the lower bound that its duals prove."""

import math
from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.solver.cbc import Program
from repmatch.solver.pool import Pool, largest, mask_of
from repmatch.solver.search_state import NOISE, Objective, SearchState

# The LP may pass a cap at this price, so that it can start from any selection.
_CAP_PRICE = 1e3
# A slight cost on each change from the start breaks the ties that the simplex would stall on.
_CHANGE_COST = 1e-4


@dataclass(frozen=True)
class Relaxation:
    """`bound` holds for the pool. A selection exceeds it by at least |`margins`| for each unit
    that it takes with a negative margin or leaves with a positive one.

    `shares` is the LP's solution, and `weights` what a miss in each total costs there.
    """

    shares: Floats
    bound: float
    margins: Floats
    weights: Floats

    def rounded(self, size: int) -> Mask:
        return mask_of(largest(self.shares, size), len(self.shares))


def program_for(
    pool: Pool, objective: Objective, fixed: Indices, cap_price: float | None
) -> tuple[Program, Indices]:
    """The rows and the miss columns of the paper's equation 3, with the `fixed` units taken.

    Also returns the columns that make up the objective's miss.
    """
    program = Program()
    totals = program.add_rows("=", pool.target - pool.totals(fixed))
    program.add_rows("=", pool.size - len(fixed))
    ranged = pool.width > 0
    misses = []
    for sign in (1.0, -1.0):
        misses.append(program.add_columns(totals[:, None], sign, cost=objective.totals))
        program.add_columns(totals[ranged, None], sign, upper=pool.width[ranged])
    columns = np.array(misses)
    for capped, cap in objective.caps:
        if math.isfinite(cap):
            program.add_row(columns[:, capped].ravel(), 1.0, "<", cap + 1e-8)
            if cap_price is not None:
                program.add_columns([[program.rows - 1]], -1.0, cost=cap_price)
    return program, columns[:, objective.totals].ravel()


def relax(
    pool: Pool,
    objective: Objective,
    ranking: Floats,
    state: SearchState,
    *,
    stop_above_zero: bool = False,
) -> Relaxation:
    """Take the top of `ranking`; free the units near its cut, then those the duals ask for."""
    chosen = mask_of(largest(ranking, pool.size), len(pool))
    program, _ = program_for(pool, objective, np.flatnonzero(chosen), _CAP_PRICE)
    first_unit = program.columns
    batch = max(int(10 * math.sqrt(pool.size)), 100)
    freed = np.empty(0, dtype=np.int64)
    held = np.ones(len(pool), dtype=bool)
    entering = np.r_[_best(-ranking, chosen, batch), _best(ranking, ~chosen, 2 * batch)]
    best = Relaxation(
        chosen.astype(float), 0.0, np.zeros(len(pool)), objective.totals.astype(float)
    )
    cut = ranking[chosen].min()
    costs = objective.is_count * _CHANGE_COST * np.tanh(np.abs(ranking - cut) + 0.01)
    while len(entering):
        state.seconds_left()
        # A column is a change from the start, so the simplex begins there and moves little.
        rows, amounts = pool.columns(entering)
        amounts[chosen[entering]] *= -1
        program.add_columns(rows, amounts, cost=costs[entering], upper=1.0)
        vertex = program.relax()
        if vertex is None:
            break
        freed, held[entering] = np.r_[freed, entering], False
        changes = vertex.x[first_unit:]
        shares = chosen.astype(float)
        shares[freed] = np.abs(shares[freed] - changes)
        value = vertex.value - costs[freed] @ changes
        if value < NOISE:
            return Relaxation(shares, 0.0, np.zeros(len(pool)), objective.totals.astype(float))
        prices = vertex.duals[: len(pool.target)]
        best = _priced(pool, objective, prices, shares)
        slack = 0.1 if objective.is_count else NOISE / 10
        if objective.round_up(best.bound) > 0 and (stop_above_zero or best.bound > value - slack):
            break
        gains = pool.scores(prices) + vertex.duals[len(pool.target)]
        gains = np.where(chosen, -gains, gains) - costs
        wanted = held & (gains > 1e-7)
        entering = np.r_[
            _best(gains, wanted & chosen, batch), _best(gains, wanted & ~chosen, batch)
        ]
        batch += batch // 4
    return best


def _best(scores: Floats, among: Mask, count: int) -> Indices:
    units = np.flatnonzero(among)
    return units[largest(scores[units], count)]


def _priced(pool: Pool, objective: Objective, prices: Floats, shares: Floats) -> Relaxation:
    """The Lagrangian bound, which holds for any prices and so does not rest on the LP solver."""
    weights = objective.totals.astype(float)
    allowance = 0.0
    for capped, cap in objective.caps:
        if math.isfinite(cap):
            multiplier = (np.abs(prices) - weights)[capped].max(initial=0.0)
            weights[capped] += multiplier
            allowance += multiplier * (cap + 1e-8)
    prices = prices.clip(-weights, weights)
    scores = pool.scores(prices)
    top = scores[largest(scores, pool.size)]
    bound = prices @ pool.target - np.abs(prices) @ pool.width - top.sum() - allowance
    return Relaxation(shares, float(bound), scores - top.min(), weights)
