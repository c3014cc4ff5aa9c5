"""Pair each level's selected units with the reference's, which joins them into matched sets."""

import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats, Mask
from repmatch.design.sample import Sample
from repmatch.errors import RepmatchError
from repmatch.matching.pairing import Pairing, pair
from repmatch.workers import Task, run_all, wait_until_idle

# Pairing for every reference then takes a few seconds of one core at most.
_MOST_LEVELS_AHEAD, MOST_UNITS_AHEAD = 12, 12_000


@dataclass(frozen=True)
class MatchedSets:
    """`rows` has a row per matched set and a column per level, holding positions in the data.

    `pairing` has a row per level but the reference: `level`, `mean_distance`, `optimal` and
    `disagreements` (pairs that differ on a covariate they were asked to agree on).
    """

    rows: pd.DataFrame
    pairing: pd.DataFrame


class Pairings:
    """The pairings of one match. Each is kept, so that a reference is paired only once."""

    def __init__(self, sample: Sample, selected: Mapping[str, NDArray[np.intp]], seed: int) -> None:
        self._selected, self._seed, self._strata = selected, seed, sample.margins.strata
        stacked = _features(sample, np.concatenate(list(selected.values())))
        self._features = dict(zip(selected, np.split(stacked, len(selected)), strict=True))
        self._found: dict[tuple[str, str], Pairing] = {}
        self._ahead: threading.Thread | None = None

    def sets(self, reference: str, cancel: threading.Event | None = None) -> MatchedSets:
        wanted = [(reference, level) for level in self._selected if level != reference]
        self._pair(wanted, cancel)
        found = {level: self._found[reference, level] for _, level in wanted}
        rows = {
            level: rows[found[level].partners] if level in found else rows
            for level, rows in self._selected.items()
        }
        table = [(level, p.mean_distance, p.optimal, p.disagreements) for level, p in found.items()]
        columns = ["level", "mean_distance", "optimal", "disagreements"]
        return MatchedSets(pd.DataFrame(rows), pd.DataFrame(table, columns=columns))

    def look_ahead(self) -> threading.Thread | None:
        """Pair for every other reference in the background, unless that would take long."""
        levels, size = len(self._selected), len(next(iter(self._selected.values())))
        affordable = levels <= _MOST_LEVELS_AHEAD and levels * size <= MOST_UNITS_AHEAD
        if affordable and self._ahead is None:
            waiting = list(permutations(self._selected, 2))
            self._ahead = threading.Thread(
                target=self._pair_when_idle, args=(weakref.ref(self), waiting), daemon=True
            )
            self._ahead.start()
        return self._ahead

    @staticmethod
    def _pair_when_idle(alive: "weakref.ref[Pairings]", waiting: list[tuple[str, str]]) -> None:
        """One at a time, so that nobody waits for it, and only while the match is still in use."""
        # Whoever needs a pairing that fails here will try it again, and be told.
        with suppress(RepmatchError):
            for sides in waiting:
                if not wait_until_idle() or (pairings := alive()) is None:
                    return
                pairings._pair([sides])
                del pairings

    def _pair(self, wanted: list[tuple[str, str]], cancel: threading.Event | None = None) -> None:
        def task(sides: tuple[str, str]) -> Task[Pairing]:
            features = [self._features[side] for side in sides]
            strata = self._strata
            exact = [] if strata is None else [strata[self._selected[side]] for side in sides]
            return Task(pair, (*features, *exact), {"seed": self._seed})

        new = [sides for sides in wanted if sides not in self._found]
        self._found.update(zip(new, run_all(list(map(task, new)), cancel), strict=True))


def pair_levels(
    sample: Sample,
    selected: Mapping[str, NDArray[np.intp]],
    reference: str,
    seed: int,
    cancel: threading.Event | None,
    known: Pairings | None = None,
) -> MatchedSets:
    """Pair each level's selected rows with the reference's, reusing this match's `known` pairs."""
    return (known or Pairings(sample, selected, seed)).sets(reference, cancel)


def _features(sample: Sample, rows: NDArray[np.intp]) -> Floats:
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
