"""Assign each of n points to one of n others, at the least total squared distance."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from repmatch.arrays import Floats, Indices
from repmatch.matching.distance import squared_distances

MOST_EXACT = 3000

_SINKHORN_STEPS = 20
_GAP = 0.02  # The auction stops once it is proved this near to the optimum,
_MOST_PHASES = 9  # or after this many phases, since the optimum may be zero.
_STEP_DIVISOR = 5
_MOST_STORED = 180_000_000  # Costs kept, at four bytes each. Others are computed when needed.
_BLOCK = 200  # Rows computed at once.


@dataclass(frozen=True)
class Side:
    """The units of one level: their coordinates, and the stratum that a partner should share.

    A partner must not have the same number in `people`.
    """

    points: Floats
    strata: Indices
    people: Indices

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, units: Indices) -> "Side":
        return Side(self.points[units], self.strata[units], self.people[units])


def assign(first: Side, second: Side) -> tuple[Indices, bool]:
    """Each first unit's partner, and whether the total is proved least.

    As few pairs as possible are one person, and then as many as possible share their stratum,
    whatever that costs in distance.
    """
    if first.points.shape[1] <= 1 and not _penalty(first, second) + _self_penalty(first, second):
        # On a line, pairing in order is optimal.
        rows, columns = (np.argsort(s.points.sum(axis=1), kind="stable") for s in (first, second))
        return columns[np.argsort(rows)], True
    # Centring adds a constant to every assignment's total, and brings the search nearer its end.
    centred = [replace(s, points=s.points - s.points.mean(axis=0)) for s in (first, second)]
    if len(first) <= MOST_EXACT:
        return _exact(*centred), True
    shift = first.points.mean(axis=0) - second.points.mean(axis=0)
    return _Auction(*centred).solve(constant=len(first) * float(shift @ shift)), False


def _penalty(first: Side, second: Side) -> float:
    """A cost for pairing across strata, so high that a swap which mends a pair always pays.

    Such a swap adds at most twice the largest distance. The rest exceeds two auction steps.
    """
    if np.ptp(np.concatenate([first.strata, second.strata])) == 0:
        return 0.0
    return _over_any_swap(first, second)


def _self_penalty(first: Side, second: Side) -> float:
    """The same for pairing a person with themselves, which outweighs two pairs across strata."""
    if not np.isin(first.people, second.people).any():
        return 0.0
    return _over_any_swap(first, second) + 2 * _penalty(first, second)


def _over_any_swap(first: Side, second: Side) -> float:
    reach = sum(np.linalg.norm(side.points, axis=1).max() for side in (first, second))
    return float(3 * reach**2 + 1)


def _spread(first: Side, second: Side) -> float:
    """The mean squared distance between centred sides, or 1 if all the points coincide."""
    return float(first.points.var(axis=0).sum() + second.points.var(axis=0).sum()) or 1.0


def _exact(first: Side, second: Side) -> Indices:
    """Shortest augmenting paths, which are several times shorter given nearly right prices.

    Sinkhorn's scaling finds such prices. They are constants by column, so the optimum is the same.
    """
    costs = squared_distances(first.points, second.points)
    if penalty := _penalty(first, second):
        costs += penalty * (first.strata[:, None] != second.strata)
    if penalty := _self_penalty(first, second):
        costs += penalty * (first.people[:, None] == second.people)
    costs -= costs.min(axis=1)[:, None]
    costs -= costs.min(axis=0)
    softness = _spread(first, second) / 10 / np.sqrt(first.points.shape[1] + 1)
    kernel = np.multiply(costs, -1 / softness, dtype=np.float32)
    np.exp(kernel.clip(min=-30, out=kernel), out=kernel)
    weights = np.ones(len(costs), dtype=np.float32)
    for _ in range(_SINKHORN_STEPS):
        weights = 1 / ((1 / (kernel @ weights)) @ kernel)
    costs -= softness * np.log(weights)
    partners: Indices = linear_sum_assignment(costs)[1]
    return partners


class _Auction:
    """Bertsekas's auction with ε-scaling: first units bid for second units, raising their prices.

    Any prices give a lower bound on the total, so the auction knows when it is near enough.
    """

    def __init__(self, first: Side, second: Side) -> None:
        self.first, self.second = first, second
        self.size = len(first)
        self.penalty, self.self_penalty = _penalty(first, second), _self_penalty(first, second)
        # Of |a|² − 2a·b + |b|², the first term sways no bidder and the last can sit in the price.
        self.prices = np.square(second.points).sum(axis=1)
        self.left = (-2 * first.points).astype(np.float32)
        self.right = np.ascontiguousarray(second.points.T, dtype=np.float32)
        self.stored = np.empty((min(self.size, _MOST_STORED // self.size), self.size), np.float32)
        for start in range(0, len(self.stored), _BLOCK):
            rows = slice(start, min(start + _BLOCK, len(self.stored)))
            self.stored[rows] = self._compute(rows)

    def solve(self, constant: float) -> Indices:
        """`constant` is the part of the total distance that centring took away."""
        step = max(self.penalty, _spread(self.first, self.second)) / 25
        for _ in range(_MOST_PHASES):
            partners = self._sell_all(step)
            total = constant + np.square(self.first.points - self.second.points[partners]).sum()
            if total < 1e-9 or total <= (1 + _GAP) * (total - self._regret(partners)):
                break
            step /= _STEP_DIVISOR
        return partners

    def _compute(self, rows: int | slice) -> NDArray[np.float32]:
        costs = self.left[rows] @ self.right
        if self.penalty:
            costs += np.float32(self.penalty) * (
                self.first.strata[rows, None] != self.second.strata
            )
        if self.self_penalty:
            costs += np.float32(self.self_penalty) * (
                self.first.people[rows, None] == self.second.people
            )
        return costs

    def _costs_of(self, unit: int) -> NDArray[np.float32]:
        return self.stored[unit, :] if unit < len(self.stored) else self._compute(unit)

    def _sell_all(self, step: float) -> Indices:
        """One phase, after which everyone's partner is within `step` of their best buy."""
        owners = [-1] * self.size
        bidders = deque(range(self.size))
        offers = np.empty(self.size)
        while bidders:
            bidder = bidders.popleft()
            np.add(self._costs_of(bidder), self.prices, out=offers)
            best = offers.argmin()
            lowest, offers[best] = offers[best], np.inf
            self.prices[best] += offers[offers.argmin()] - lowest + step
            if owners[best] >= 0:
                bidders.append(owners[best])
            owners[best] = bidder
        return np.argsort(owners)

    def _regret(self, partners: Indices) -> float:
        """What all pay above their best buys. No assignment is better by more than this."""
        regret = 0.0
        for unit, partner in enumerate(partners):
            offers = self._costs_of(unit) + self.prices
            regret += offers[partner] - offers.min()
        return regret
