"""Pair each level's selected units with the reference's, which joins them into matched sets."""

import copy
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices, Mask
from repmatch.design.sample import Sample
from repmatch.matching.pairing import Pairing, pair
from repmatch.workers import Task, run_all

# Pairing for every reference, as a study file needs, then takes a few seconds at most.
_MOST_LEVELS_SAVED, _MOST_UNITS_SAVED = 12, 12_000

_COLUMNS = ["level", "mean_distance", "optimal", "disagreements"]

_Sides = tuple[str, str]


@dataclass(frozen=True)
class MatchedSets:
    """`rows` has a row per matched set and a column per level, holding positions in the data.

    `pairing` has a row per level but the reference: `level`, `mean_distance`, `optimal` and
    `disagreements` (pairs that differ on a covariate they were asked to agree on).
    """

    rows: pd.DataFrame
    pairing: pd.DataFrame


class Pairings:
    """The pairings of one match. Each is kept, so that a reference is paired only once.

    Two levels have the same pairs whichever is the reference: the earlier level's.
    """

    def __init__(self, sample: Sample, selected: Mapping[str, Indices], seed: int) -> None:
        self._selected, self._seed, self._strata = selected, seed, sample.margins.strata
        stacked = _features(sample, np.concatenate(list(selected.values())))
        self._features = dict(zip(selected, np.split(stacked, len(selected)), strict=True))
        self._is_small = len(selected) <= _MOST_LEVELS_SAVED and len(stacked) <= _MOST_UNITS_SAVED
        self._found: dict[_Sides, Pairing] = {}
        self._people: dict[str, Indices] = {}
        self._apart: dict[bytes, Pairings] = {}

    def apart(self, people: Indices | None) -> "Pairings":
        """The pairings in which nobody meets themselves. `people` has each row's code, or −1."""
        if people is None:
            return self
        # A row that names nobody is a person of its own.
        chosen = {
            level: np.where(people[rows] < 0, -1 - rows, people[rows])
            for level, rows in self._selected.items()
        }
        distinct = np.concatenate([np.unique(codes) for codes in chosen.values()])
        if len(np.unique(distinct)) == len(distinct):
            return self
        other = copy.copy(self)
        other._found, other._people = {}, chosen
        return self._apart.setdefault(np.concatenate(list(chosen.values())).tobytes(), other)

    def keep(self, reference: str, sets: MatchedSets) -> None:
        """Take a saved study's sets: pairing again here might break ties differently."""
        rows = sets.rows.sort_values(reference)
        for level, *facts in sets.pairing[_COLUMNS].itertuples(index=False):
            saved = Pairing(np.searchsorted(self._selected[level], rows[level]), *facts)
            sides = self._sides(reference, level)
            self._found[sides] = saved if sides[0] == reference else saved.turned()

    def keep_pairs(self, first: str, second: str, pairing: Pairing) -> None:
        self._found[first, second] = pairing

    def besides(self, reference: str) -> dict[_Sides, Pairing]:
        """The pairings that only other references need, or none if they would take long."""
        others = [level for level in self._selected if level != reference]
        wanted = list(combinations(others, 2)) if self._is_small else []
        self._pair(wanted)
        return {sides: self._found[sides] for sides in wanted}

    def sets(self, reference: str, cancel: threading.Event | None = None) -> MatchedSets:
        others = [level for level in self._selected if level != reference]
        wanted = [self._sides(reference, level) for level in others]
        self._pair(wanted, cancel)
        found = {
            level: self._found[sides] if sides[0] == reference else self._found[sides].turned()
            for level, sides in zip(others, wanted, strict=True)
        }
        rows = {
            level: rows[found[level].partners] if level in found else rows
            for level, rows in self._selected.items()
        }
        table = [(level, p.mean_distance, p.optimal, p.disagreements) for level, p in found.items()]
        return MatchedSets(pd.DataFrame(rows), pd.DataFrame(table, columns=_COLUMNS))

    def _sides(self, reference: str, level: str) -> _Sides:
        levels = list(self._selected)
        turned = levels.index(level) < levels.index(reference)
        return (level, reference) if turned else (reference, level)

    def _pair(self, wanted: list[_Sides], cancel: threading.Event | None = None) -> None:
        def task(sides: _Sides) -> Task[Pairing]:
            features = [self._features[side] for side in sides]
            strata = self._strata
            exact = [] if strata is None else [strata[self._selected[side]] for side in sides]
            people = tuple(self._people[side] for side in sides) if self._people else None
            return Task(pair, (*features, *exact), {"seed": self._seed, "people": people})

        new = [sides for sides in wanted if sides not in self._found]
        self._found.update(zip(new, run_all(list(map(task, new)), cancel), strict=True))


def _features(sample: Sample, rows: Indices) -> Floats:
    """Unbinned values where they exist, and indicators for unordered categories and for missing."""
    columns: list[Floats | Mask] = []
    for covariate in sample.covariates:
        codes = covariate.codes[rows]
        if covariate.values is not None:
            values = covariate.values[rows]
        elif covariate.ordered:
            values = np.where(codes == covariate.missing_code, np.nan, codes)
        else:
            columns += [codes == code for code in np.unique(codes)]
            continue
        missing = np.isnan(values)
        if not missing.all():
            columns.append(np.where(missing, np.median(values[~missing]), values))
        if missing.any():
            columns.append(missing)
    return np.column_stack(columns).astype(np.float64)
