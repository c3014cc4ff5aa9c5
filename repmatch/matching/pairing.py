"""Pair one level's selected units with the reference level's.

Workers import this module, so it and what it imports do without pandas.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.matching.assignment import Side, assign
from repmatch.matching.distance import rank_coordinates


@dataclass(frozen=True)
class Pairing:
    """For each reference unit, its partner's position in the other level.

    `mean_distance` is the mean squared rank-based Mahalanobis distance within pairs, and
    `optimal` says whether it is proved the least possible. `disagreements` counts the pairs whose
    strata differ, which is as few as can be.
    """

    partners: Indices
    mean_distance: float
    optimal: bool
    disagreements: int

    def turned(self) -> "Pairing":
        """The same pairs, with the other level as the reference."""
        return replace(self, partners=np.argsort(self.partners))


def pair(
    reference: Floats,
    other: Floats,
    reference_strata: Indices | None = None,
    other_strata: Indices | None = None,
    *,
    seed: int = 0,
    people: tuple[Indices, Indices] | None = None,
) -> Pairing:
    """Pair two equally large sets of units (rows) on finite features (columns).

    This is rematching for heterogeneity (Zubizarreta, Paredes and Rosenbaum, 2014): it changes
    who is compared with whom, never who is in the study. `people` numbers each side's rows by
    person. Nobody is paired with themselves, unless they have more than half of all the rows.
    """
    size = len(reference)
    if reference.shape != other.shape or (reference_strata is None) != (other_strata is None):
        raise ValueError("Both levels need the same units, features and kind of strata.")
    if reference_strata is None or other_strata is None:
        reference_strata = other_strata = np.zeros(size, dtype=np.int64)
    points = rank_coordinates(np.concatenate([reference, other], dtype=np.float64))
    ours, theirs = people or (np.arange(size), np.arange(size, 2 * size))
    first = Side(points[:size], reference_strata, ours)
    second = Side(points[size:], other_strata, theirs)
    problems = list(_separate_problems(reference_strata, other_strata))
    if people and any(_forces_self_pairs(ours[a], theirs[b]) for a, b in problems):
        problems = [[np.arange(size), np.arange(size)]]

    # Ties in distance go to whoever comes first, and a file may be sorted by its outcome.
    random = np.random.default_rng(seed)
    partners = np.empty(size, dtype=np.int64)
    optimal = True
    for rows, columns in problems:
        rows, columns = random.permutation(rows), random.permutation(columns)
        chosen, proved = assign(first[rows], second[columns])
        partners[rows] = columns[chosen]
        optimal &= proved
    return Pairing(
        partners=partners,
        mean_distance=float(np.square(first.points - second.points[partners]).sum() / size),
        optimal=optimal,
        disagreements=int(np.count_nonzero(reference_strata != other_strata[partners])),
    )


def _forces_self_pairs(first: Indices, second: Indices) -> bool:
    """By Hall's theorem, only if someone has more than half of these rows."""
    return bool(np.unique(np.r_[first, second], return_counts=True)[1].max() > len(first))


def _separate_problems(first: Indices, second: Indices) -> Iterator[list[Indices]]:
    """Each stratum that is as large on both sides pairs alone; the rest must pair together."""
    strata, codes = np.unique(np.concatenate([first, second]), return_inverse=True)
    sides = codes.reshape(2, -1)
    uneven = np.not_equal(*(np.bincount(side, minlength=len(strata)) for side in sides))
    problems = np.where(uneven[sides], -1, sides)
    order = np.argsort(problems, axis=1, kind="stable")
    ends = np.flatnonzero(np.diff(problems[0, order[0]])) + 1
    for units in np.split(order, ends, axis=1):
        yield list(units)
