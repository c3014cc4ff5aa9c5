"""Pair each level's selected units with the reference's, which joins them into matched sets."""

import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats, Mask
from repmatch.design.sample import Sample
from repmatch.errors import RepmatchError
from repmatch.matching.pairing import Pairing, pair
from repmatch.workers import Task, run_all, wait_until_idle, worker_count

# Pairing for every reference then takes a few seconds of one core at most.
_MOST_LEVELS_AHEAD, MOST_UNITS_AHEAD = 12, 12_000
# Up to this size a pairing is over so soon that it may hold every worker.
_MOST_BRIEF = 1200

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

    With `mutual`, two levels have the same pairs whichever is the reference: the earlier level's.
    """

    def __init__(self, sample: Sample, selected: Mapping[str, NDArray[np.intp]], seed: int) -> None:
        self._selected, self._seed, self._strata = selected, seed, sample.margins.strata
        stacked = _features(sample, np.concatenate(list(selected.values())))
        self._features = dict(zip(selected, np.split(stacked, len(selected)), strict=True))
        self._size = len(stacked) // len(selected)
        self._is_small = len(selected) <= _MOST_LEVELS_AHEAD and len(stacked) <= MOST_UNITS_AHEAD
        self._found: dict[_Sides, Pairing] = {}
        self._ahead: threading.Thread | None = None
        self._ahead_for: tuple[bool, str | None] = False, None

    def keep(self, reference: str, sets: MatchedSets, mutual: bool = False) -> None:
        """Take a saved study's sets: pairing again here might break ties differently."""
        rows = sets.rows.sort_values(reference)
        for level, *facts in sets.pairing[_COLUMNS].itertuples(index=False):
            saved = Pairing(np.searchsorted(self._selected[level], rows[level]), *facts)
            sides = self._sides(reference, level, mutual)
            self._found[sides] = saved if sides[0] == reference else saved.turned()

    def keep_pairs(self, first: str, second: str, pairing: Pairing) -> None:
        self._found[first, second] = pairing

    def besides(self, reference: str) -> dict[_Sides, Pairing]:
        """The mutual pairings that only other references need, or none if they would take long."""
        others = [level for level in self._selected if level != reference]
        wanted = list(combinations(others, 2)) if self._is_small else []
        self._pair(wanted)
        return {sides: self._found[sides] for sides in wanted}

    def sets(
        self, reference: str, cancel: threading.Event | None = None, mutual: bool = False
    ) -> MatchedSets:
        others = [level for level in self._selected if level != reference]
        wanted = [self._sides(reference, level, mutual) for level in others]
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

    def look_ahead(
        self, mutual: bool = False, current: str | None = None
    ) -> threading.Thread | None:
        """Pair for every other reference in the background, unless that would take long.

        Last come the `current` reference's own pairs, which switching `mutual` off would need.
        """
        thread, aim = self._ahead, (mutual, current if mutual else None)
        if self._is_small and (thread is None or aim != self._ahead_for):
            rounds = self._rounds(worker_count() if self._size <= _MOST_BRIEF else 1, *aim)
            self._ahead_for = aim
            thread = self._ahead = threading.Thread(
                target=self._pair_when_idle, args=(weakref.ref(self), rounds), daemon=True
            )
            thread.start()
        return thread

    def stop_looking_ahead(self) -> None:
        """Keep what is paired so far. `look_ahead` goes on from there."""
        self._ahead = None

    def _sides(self, reference: str, level: str, mutual: bool) -> _Sides:
        levels = list(self._selected)
        turned = mutual and levels.index(level) < levels.index(reference)
        return (level, reference) if turned else (reference, level)

    def _rounds(self, width: int, mutual: bool, current: str | None) -> list[list[_Sides]]:
        """What is left to pair. References take turns, so that one chosen early is partly done."""
        levels = list(self._selected)
        turns = [
            self._sides(reference, level, mutual)
            for shift in range(1, len(levels))
            for reference, level in zip(levels, levels[shift:] + levels[:shift], strict=True)
        ]
        if current is not None:
            turns += [(current, level) for level in levels if level != current]
        waiting = [sides for sides in dict.fromkeys(turns) if sides not in self._found]
        return [waiting[start : start + width] for start in range(0, len(waiting), width)]

    @staticmethod
    def _pair_when_idle(alive: "weakref.ref[Pairings]", rounds: list[list[_Sides]]) -> None:
        """A round at a time, so that nobody waits long, and only while the match is in use."""
        # Whoever needs a pairing that fails here will try it again, and be told.
        with suppress(RepmatchError):
            for wanted in rounds:
                if not wait_until_idle() or (pairings := alive()) is None:
                    return
                if pairings._ahead is not threading.current_thread():
                    return
                pairings._pair(wanted)
                del pairings

    def _pair(self, wanted: list[_Sides], cancel: threading.Event | None = None) -> None:
        def task(sides: _Sides) -> Task[Pairing]:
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
    mutual: bool = False,
) -> MatchedSets:
    """Pair each level's selected rows with the reference's, reusing this match's `known` pairs."""
    return (known or Pairings(sample, selected, seed)).sets(reference, cancel, mutual)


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
