"""Whether two tables hold the same units, and what differs between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.design.variables.columns import kind_of, numbers_of

# Cohen's κ: a corrected column agrees with its old self far beyond chance, and a stranger does not.
_SAME_KAPPA, _SURE_KAPPA = 0.5, 0.9
_MOST_COLUMNS, _MOST_ROWS, _MOST_IDS = 30, 5000, 3
_STEADY_SHARE, _DISTINCT_SHARE = 0.9, 0.8

Hashes = NDArray[np.uint64]
Rows = tuple[NDArray[np.intp], NDArray[np.intp]]


@dataclass(frozen=True)
class Likeness:
    """`rows` counts the units found in both tables, and `changed` their values that differ.

    `strangers` are the shared columns that show no sign of being the same data.
    """

    rows: int
    changed: dict[str, int]
    strangers: frozenset[str]


def likeness_of(old: pd.DataFrame, new: pd.DataFrame) -> Likeness:
    shared = [str(column) for column in old.columns if column in new.columns]
    rows = _aligned({c: (_hashes(old[c]), _hashes(new[c])) for c in shared[:_MOST_COLUMNS]})
    if rows is None:
        return Likeness(0, {}, frozenset(shared))
    changed, strangers = {}, set()
    for column in shared:
        before, after = _hashes(old[column])[rows[0]], _hashes(new[column])[rows[1]]
        if count := int((before != after).sum()):
            changed[column] = count
            if _kappa(before, after) < _SAME_KAPPA:
                strangers.add(column)
    return Likeness(len(rows[0]), changed, frozenset(strangers))


def _aligned(columns: dict[str, tuple[Hashes, Hashes]]) -> Rows | None:
    """The rows of each table that are the same unit, or None if the tables are unrelated."""
    best, found = _SAME_KAPPA, None
    for rows, key in _alignments(columns) if columns else ():
        step = len(rows[0]) // _MOST_ROWS + 1
        kappas = [
            _kappa(before[rows[0][::step]], after[rows[1][::step]])
            for name, (before, after) in columns.items()
            # Any two files may number their rows from 1.
            if name != key and not _is_row_number(before, after)
        ]
        usable = [kappa for kappa in kappas if not np.isnan(kappa)]
        if usable and (score := float(np.mean(usable))) >= best:
            best, found = score, rows
        if found is not None and best >= _SURE_KAPPA:
            break
    return found


def _alignments(columns: dict[str, tuple[Hashes, Hashes]]) -> Iterator[tuple[Rows, str | None]]:
    """By position, by an id, and by the columns whose values have stayed."""
    lengths = [len(hashes) for hashes in next(iter(columns.values()))]
    first = np.arange(min(lengths))
    if lengths[0] == lengths[1]:
        yield (first, first), None
    steady = {
        name: pair
        for name, pair in columns.items()
        if max(np.isin(a[:_MOST_ROWS], b).mean() for a, b in (pair, pair[::-1])) >= _STEADY_SHARE
    }
    ids = [name for name, pair in steady.items() if all(pd.Index(h).is_unique for h in pair)]
    # A key that many rows share would align strangers too.
    enough = _DISTINCT_SHARE * len(first)
    for name in ids[:_MOST_IDS]:
        if len((rows := _sharing(*steady[name]))[0]) >= enough:
            yield rows, name
    if steady:
        sides = [pd.DataFrame({n: pair[side] for n, pair in steady.items()}) for side in (0, 1)]
        keys = [_row_hashes(side) for side in sides]
        if len(np.intersect1d(keys[0], keys[1])) >= enough:
            yield _with_corrected_rows(_sharing(*keys), sides), None
    if lengths[0] != lengths[1]:
        yield (first, first), None


def _with_corrected_rows(rows: Rows, sides: list[pd.DataFrame]) -> Rows:
    """Also the rows that differ in one column, where so few are left that this is no accident."""
    for column in sides[0].columns if sides[0].shape[1] > 1 else ():
        left = [np.setdiff1d(side.index, found) for side, found in zip(sides, rows, strict=True)]
        others = [side.drop(columns=column) for side in sides]
        chances = len(left[0]) * len(left[1])
        if 0 < chances < len(pd.unique(_row_hashes(others[0].head(_MOST_ROWS)))):
            more = _sharing(*(_row_hashes(o.iloc[at]) for o, at in zip(others, left, strict=True)))
            rows = np.r_[rows[0], left[0][more[0]]], np.r_[rows[1], left[1][more[1]]]
    return rows


def _sharing(before: NDArray[Any], after: NDArray[Any]) -> Rows:
    """The first row with a key goes with the first, the second with the second, and so on."""
    keys = [
        _row_hashes(pd.DataFrame({"key": key, "repeat": pd.Series(key).groupby(key).cumcount()}))
        for key in (before, after)
    ]
    _, first, second = np.intersect1d(keys[0], keys[1], return_indices=True)
    return first, second


def _row_hashes(table: pd.DataFrame) -> NDArray[Any]:
    return pd.util.hash_pandas_object(table, index=False).to_numpy()


def _is_row_number(before: Hashes, after: Hashes) -> bool:
    counting = _hashes(pd.Series(np.arange(10.0)))
    return all(
        np.isin(hashes[:5], counting).all() and len(set(hashes[:9])) == 9
        for hashes in (before, after)
    )


def _kappa(before: Hashes, after: Hashes) -> float:
    """NaN where both are one and the same value throughout."""
    codes, distinct = pd.factorize(np.concatenate([before, after]))
    shares = [np.bincount(side, minlength=len(distinct)) / len(side) for side in np.split(codes, 2)]
    chance = float(shares[0] @ shares[1])
    return (float((before == after).mean()) - chance) / (1 - chance) if chance < 1 else np.nan


def _hashes(column: pd.Series) -> Hashes:
    """Equal for equal values, however each table stores them."""
    values = (
        column.astype("str") if kind_of(column) == "text" else pd.Series(numbers_of(column) + 0)
    )
    hashes = pd.util.hash_pandas_object(values, index=False).to_numpy()
    return np.where(column.isna().to_numpy(), np.uint64(0), hashes)
