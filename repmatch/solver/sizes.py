"""The largest template that can be matched with fractions of units: a bound on the real one."""

import math
from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.errors import WorkerError
from repmatch.solver import interior
from repmatch.solver.cbc import Program
from repmatch.solver.pool import Codes
from repmatch.solver.problem import MeanGoals
from repmatch.solver.system import Common, Optimum, System

# Should the interior method fail, the simplex takes over, unless it would run for many minutes.
_SIMPLEX_FALLBACK = 50_000
# The interior method holds dense matrices: levels × rows × rows numbers.
DENSE_NUMBERS = 20_000_000


@dataclass(frozen=True)
class Capacity:
    """`pressure` is each category's part in holding `size` down.

    It adds up to 1, or is all zero when no category is to blame: the level is used in full, the
    means alone bind, or the search stopped at `enough`.
    """

    size: float
    pressure: Floats


def capacity(
    codes: Codes,
    starts: Indices,
    shares: Floats,
    means: MeanGoals | None = None,
    enough: float | None = None,
) -> Capacity:
    """The largest T for which fractions of the units total T × `shares` and meet the `means`.

    Once it is known to reach `enough`, any size from there to the largest may be returned.
    """
    usable = np.flatnonzero((shares > 0)[codes].all(axis=1))
    codes, means = codes[usable], _of(means, usable)
    absent = (shares > 0) & (np.bincount(codes.ravel(), minlength=len(shares)) == 0)
    if absent.any():
        return Capacity(0.0, absent * shares / shares[absent].sum())
    if enough is not None:
        # What a sample of the level can carry, the level can.
        rng, sample = np.random.default_rng(0), math.ceil(5 * enough) + 1000
        while 2 * sample < len(codes):
            rows = rng.choice(len(codes), sample, replace=False)
            size, _ = priced_capacity(codes[rows], starts, shares, _of(means, rows), enough)
            if size >= enough:
                return Capacity(size, np.zeros(len(shares)))
            sample *= 4
    size, prices = priced_capacity(codes, starts, shares, means, enough)
    if enough is not None and size >= enough:
        return Capacity(size, np.zeros(len(shares)))
    return Capacity(size, _pressure(prices[: len(shares)], starts, shares))


def _of(means: MeanGoals | None, rows: Indices) -> MeanGoals | None:
    return None if means is None else MeanGoals(means.values[rows], means.tolerance)


def priced_capacity(
    codes: Codes, starts: Indices, shares: Floats, means: MeanGoals | None, enough: float | None
) -> tuple[float, Floats]:
    """The size, and the duals of the categories, of both sides of each mean, and of the size."""
    values = None if means is None else np.hstack([means.values, -means.values])
    tolerance = np.empty(0) if means is None else np.tile(means.tolerance, 2)
    system = System.of([codes], starts, values)
    # The common variables are the size, and what each side of each mean has to spare.
    link = -np.eye(system.shape[1], 1 + len(tolerance), 1 - len(shares))
    link[:, 0] = np.r_[shares, tolerance, 1]
    size, prices = largest_size(system, link, np.arange(link.shape[1]) == 0, enough)
    return size, prices[0]


def largest_size(
    system: System, link: Floats, counted: Floats, enough: float | None
) -> tuple[float, Floats]:
    """Maximise `counted` · x while every level's totals are `link` · x. Also gives the duals."""
    common = Common(link, cost=-counted.astype(float))
    found = None
    if not _suits_simplex(system):
        found = interior.minimise(system, common, -math.inf if enough is None else -enough - 1e-3)
    if found is None and (_suits_simplex(system) or len(system) <= _SIMPLEX_FALLBACK):
        found = _simplex(system, common)
    if found is None:
        raise WorkerError("The largest template size could not be worked out. Type a size instead.")
    return max(0.0, round(float(counted @ found.x), 3)), found.prices


def _suits_simplex(system: System) -> bool:
    """The simplex is the faster method with few kinds of unit, or with very many rows."""
    levels, rows = system.shape
    return len(system) <= max(1000, rows**2 / 200) or levels * rows**2 > DENSE_NUMBERS


def _simplex(system: System, common: Common) -> Optimum | None:
    program = Program()
    rows = program.add_rows("=", np.zeros(math.prod(system.shape)))
    x = program.add_columns(
        np.tile(rows, (len(common.cost), 1)),
        -np.tile(common.link.T, system.shape[0]),
        cost=common.cost,
    )
    program.add_columns(
        np.vstack([system.cells, system.value_cells]).T,
        np.vstack([np.ones(system.cells.shape), system.values]).T,
        upper=system.copies,
    )
    vertex = program.relax()
    return None if vertex is None else Optimum(vertex.x[x], vertex.duals.reshape(system.shape))


def _pressure(prices: Floats, starts: Indices, shares: Floats) -> Floats:
    """A covariate's prices are fixed only up to a constant, so count from its cheapest category."""
    pressure = np.zeros(len(shares))
    for categories in np.split(np.arange(len(shares)), starts[1:])[:-1]:
        wanted = categories[shares[categories] > 0]
        pressure[wanted] = (prices[wanted] - prices[wanted].min()) * shares[wanted]
    pressure[pressure < 1e-4] = 0
    return pressure / max(pressure.sum(), 1e-4)
