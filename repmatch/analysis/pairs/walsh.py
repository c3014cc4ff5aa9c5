"""Order statistics of the Walsh averages (dᵢ + dⱼ)/2, i ≤ j, without building them all.

The sums of the sorted distinct values form a triangle whose rows rise, so a range of sums is a
stretch of each row. Ranges are halved until they are small enough to list (after Monahan 1984),
and all the ranks wanted share the work.
"""

import numpy as np

from repmatch.arrays import Floats, Integers

_FEW = 12_000
_PIVOT_SAMPLE = (np.arange(31) + 0.5) / 31
_SCATTER = np.arange(1, 32) * 0.6180339887498949 % 1


def walsh_count(pairs: int) -> int:
    return pairs * (pairs + 1) // 2


def walsh_at(differences: Floats, ranks: Integers) -> Floats:
    """The Walsh averages of the given ranks, counted from 1; ±∞ for a rank beyond either end."""
    found = np.where(ranks < 1, -np.inf, np.inf)
    inside = (ranks >= 1) & (ranks <= walsh_count(len(differences)))
    wanted, back = np.unique(ranks[inside], return_inverse=True)
    if len(wanted):
        found[inside] = _Triangle(differences).select(wanted)[back]
    return found


def walsh_quantiles(differences: Floats, shares: Floats) -> Floats:
    """Where each share of the averages lies below: midway, if it falls between two of them."""
    position = np.round(shares * walsh_count(len(differences)), 6)
    ranks = np.array([np.ceil(position), np.floor(position) + 1], dtype=np.int64)
    ends = walsh_at(differences, ranks.clip(1, walsh_count(len(differences))))
    middle: Floats = ends.mean(axis=0)
    return middle


def hodges_lehmann(differences: Floats) -> float:
    """The median of the Walsh averages (Hodges and Lehmann 1963)."""
    return float(walsh_quantiles(differences, np.array([0.5]))[0])


def _ranked(values: Floats, ranks: Integers) -> Floats:
    values.partition(ranks - 1)
    return values[ranks - 1]


class _Triangle:
    def __init__(self, differences: Floats) -> None:
        values, self.counts = np.unique(differences, return_counts=True)
        self.halves = values / 2
        self.tied = len(values) < len(differences)
        self.running = np.r_[0, np.cumsum(self.counts)]
        self.diagonal = self.counts * (self.counts + 1) // 2

    def select(self, ranks: Integers) -> Floats:
        rows = np.arange(len(self.halves))
        found: list[Floats] = []
        pending = [(rows, rows, np.full(len(rows), len(rows)), ranks)]
        while pending:
            rows, start, stop, ranks = pending.pop()
            live = np.flatnonzero(stop > start)
            rows, start, stop = rows[live], start[live], stop[live]
            cut = self._cut(rows, start, stop)
            if cut is None:
                found.append(self._listed(rows, start, stop, ranks))
                continue
            below = self._weight(rows, start, cut)
            split = int(np.searchsorted(ranks, below, side="right"))
            if split < len(ranks):
                pending.append((rows, cut, stop, ranks[split:] - below))
            if split:
                pending.append((rows, start, cut, ranks[:split]))
        return np.concatenate(found)

    def _cut(self, rows: Integers, start: Integers, stop: Integers) -> Integers | None:
        """Where each row passes a middling sum; None when the range is best listed."""
        lengths = stop - start
        ends = np.cumsum(lengths)
        if ends[-1] <= max(_FEW, 3 * len(rows)):
            return None
        picked = np.searchsorted(ends, _PIVOT_SAMPLE * ends[-1])
        columns = start[picked] + (_SCATTER * lengths[picked]).astype(np.int64)
        sample = np.sort(self.halves[rows[picked]] + self.halves[columns])
        partners = sample[len(sample) // 2] - self.halves[rows[::-1]]
        cut = np.minimum(np.maximum(np.searchsorted(self.halves, partners)[::-1], start), stop)
        return cut if 0 < (cut - start).sum() < ends[-1] else None

    def _weight(self, rows: Integers, start: Integers, stop: Integers) -> int:
        """How many averages the stretches hold, repeated values included."""
        if not self.tied:
            return int((stop - start).sum())
        counts = self.counts[rows]
        on_diagonal = rows[(start == rows) & (stop > start)]
        surplus = self.counts[on_diagonal] ** 2 - self.diagonal[on_diagonal]
        return int(counts @ (self.running[stop] - self.running[start]) - surplus.sum())

    def _listed(self, rows: Integers, start: Integers, stop: Integers, ranks: Integers) -> Floats:
        lengths = stop - start
        first = np.repeat(rows, lengths)
        second = np.arange(len(first)) + np.repeat(stop - np.cumsum(lengths), lengths)
        sums: Floats = self.halves[first] + self.halves[second]
        if not self.tied:
            return _ranked(sums, ranks)
        weights = self.counts[first] * self.counts[second]
        same = first == second
        weights[same] = self.diagonal[first[same]]
        if weights.sum() <= 4 * len(weights):  # partitioning is far faster than argsort
            return _ranked(np.repeat(sums, weights), ranks)
        order = np.argsort(sums)
        return sums[order[np.searchsorted(np.cumsum(weights[order]), ranks)]]
