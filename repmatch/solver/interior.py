"""Mehrotra's predictor–corrector method, for systems too large for the simplex.

The levels share only the common variables, so a step factors one small matrix per level. Its
cost grows linearly with the units, where the simplex method's grows far faster.
"""

import math
from collections.abc import Callable

import numpy as np

from repmatch.arrays import Floats
from repmatch.solver.system import Common, Optimum, System

_ITERATIONS = 150
# In units of the template: far below anything that rounding to whole units could notice.
_TOLERANCE = 1e-5
_RIDGE = 1e-10


def minimise(system: System, common: Common, good_enough: float = -math.inf) -> Optimum | None:
    """The optimum, or the first feasible point that costs no more than `good_enough`.

    None if the method does not converge, as when there is no feasible point.
    """
    kinds = len(system)
    # The distances to all bounds, in one vector: amounts taken, amounts left, common variables.
    parts = [kinds, 2 * kinds]
    typical = system.copies.sum() / system.shape[0] / 2
    room = np.r_[
        system.copies / 2, system.copies / 2, typical / np.abs(common.link).sum(axis=0).clip(1)
    ]
    duals = (1 + np.abs(common.cost).max()) / 10 / room
    prices = np.zeros(system.shape)
    for _ in range(_ITERATIONS):
        taken, _, x = np.split(room, parts)
        on_taken, on_left, on_x = np.split(duals, parts)
        shortfall = common.link @ x + common.offset - system.totals(taken)
        unit_error = system.scores(prices) + on_taken - on_left
        common_error = on_x - prices.sum(axis=0) @ common.link - common.cost - common.curvature * x
        gap = room @ duals
        if not gap < 1e15:
            return None
        if np.abs(shortfall).max() < _TOLERANCE:
            error = gap + np.abs(unit_error) @ system.copies + np.abs(common_error) @ x
            if error < 10 * _TOLERANCE or common.cost @ x <= good_enough:
                return Optimum(x, prices)
        try:
            direction = _newton(system, common, room, duals, shortfall, unit_error, common_error)
        except np.linalg.LinAlgError:
            return None
        d_room, d_duals, _ = direction(np.zeros(len(room)))
        reached = (room + _reach(room, d_room) * d_room) @ (
            duals + _reach(duals, d_duals) * d_duals
        )
        centre = (reached / gap) ** 3 * gap / len(room)
        d_room, d_duals, d_prices = direction(centre - d_room * d_duals)
        forward, backward = _reach(room, d_room, 0.995), _reach(duals, d_duals, 0.995)
        if np.any(common.curvature):
            forward = backward = min(forward, backward)
        room = room + forward * d_room
        duals, prices = duals + backward * d_duals, prices + backward * d_prices
    return None


def _reach(point: Floats, change: Floats, caution: float = 1.0) -> float:
    """The longest step, up to 1, that keeps `point` positive."""
    return caution / max(float(-(change / point).min()), caution)


def _newton(
    system: System,
    common: Common,
    room: Floats,
    duals: Floats,
    shortfall: Floats,
    unit_error: Floats,
    common_error: Floats,
) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
    """Factor the Newton equations. The result gives the step toward a wanted room × duals."""
    parts = [len(system), 2 * len(system)]
    stiffness = duals / room
    on_taken, on_left, on_x = np.split(stiffness, parts)
    give = 1 / (on_taken + on_left)
    gram = system.gram(give)
    # The rows are never independent: every covariate's counts add up to the same size.
    diagonal = np.einsum("lrr->lr", gram)
    diagonal += _RIDGE * (diagonal + 1)
    # Products with the factor's inverse keep twice the digits that the matrix's inverse would.
    whiten = np.linalg.inv(np.linalg.cholesky(gram))
    link = whiten @ common.link
    stacked = link.reshape(-1, len(on_x))
    schur = stacked.T @ stacked + np.diag(on_x + common.curvature)

    def direction(wanted: Floats) -> tuple[Floats, Floats, Floats]:
        pull = wanted / room - duals
        pull_taken, pull_left, pull_x = np.split(pull, parts)
        force = unit_error + pull_taken - pull_left
        needed = np.matvec(whiten, shortfall - system.totals(give * force))
        d_x = np.linalg.solve(schur, common_error + pull_x - needed.ravel() @ stacked)
        d_prices = np.vecmat(needed + link @ d_x, whiten)
        d_taken = give * (force + system.scores(d_prices))
        d_room = np.concatenate([d_taken, -d_taken, d_x])
        return d_room, pull - stiffness * d_room, d_prices

    return direction
