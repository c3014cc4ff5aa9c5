"""A quick look at every column of a table that may have thousands, on a sample of its rows."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch import column_names as names
from repmatch.arrays import Indices, Integers
from repmatch.design.doubts.groups.agreement import chance_of_agreeing, codes_of

_FEWEST_NAMED_GROUPS, _FEWEST_GROUPS = 4, 6
_FEWEST_PAIRS, _MOST_PAIRS = 3, 400


@dataclass(frozen=True, eq=False)
class Grouping:
    """`first` and `second` are pairs of sampled rows that have the same value in `column`."""

    column: str
    is_named: bool
    first: Indices
    second: Indices

    def constancy(self, codes: Integers, chance: float) -> float:
        """An estimate of `agreement.constancy`, from the codes of the sampled rows."""
        first, second = codes[self.first], codes[self.second]
        known = (first >= 0) & (second >= 0)
        if known.sum() < _FEWEST_PAIRS or chance >= 1:
            return 0.0
        return float((np.mean(first[known] == second[known]) - chance) / (1 - chance))


class Screen:
    """`groupings` are the columns whose values repeat, those named like an id or a site first."""

    def __init__(self, table: pd.DataFrame) -> None:
        # Of people with two rows each, some 200 then have both drawn.
        wanted = min(len(table), max(2000, 20 * math.isqrt(len(table))))
        self.rows = np.random.default_rng(0).choice(len(table), wanted, replace=False)
        self._table = table
        self._codes: dict[str, tuple[Integers, float]] = {}
        found = (_grouping(str(name), column.take(self.rows)) for name, column in table.items())
        self.groupings = sorted(
            filter(None, found), key=lambda g: (not g.is_named, not names.says_person(g.column))
        )

    def constancy(self, grouping: Grouping, column: str) -> float:
        return grouping.constancy(*self._sampled(column))

    def codes(self, column: str) -> Integers:
        return self._sampled(column)[0]

    def _sampled(self, column: str) -> tuple[Integers, float]:
        if column not in self._codes:
            codes = codes_of(self._table[column].take(self.rows))
            self._codes[column] = codes, chance_of_agreeing(codes)
        return self._codes[column]


def _grouping(name: str, column: pd.Series) -> Grouping | None:
    if column.dtype.kind in "bcm" or column.empty:
        return None
    if column.dtype.kind == "f":
        values = column.to_numpy(np.float64, na_value=np.nan)
        if (np.floor(values) < values).any():
            return None
    codes = codes_of(column)
    is_named = names.says_owner(name)
    fewest = _FEWEST_NAMED_GROUPS if is_named else _FEWEST_GROUPS
    if codes.max() + 1 < fewest or np.mean(codes < 0) > 0.2:
        return None
    # Sorting 16-bit numbers takes a single pass.
    order = np.argsort(codes.astype(np.int16 if codes.max() < 2**15 else np.int64), kind="stable")
    same = np.flatnonzero((np.diff(codes[order]) == 0) & (codes[order[1:]] >= 0))
    same = same[:: max(1, len(same) // _MOST_PAIRS)]
    if len(same) < _FEWEST_PAIRS:
        return None
    return Grouping(name, is_named, order[same], order[same + 1])
