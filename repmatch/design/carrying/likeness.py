"""Whether two tables hold the same units, and what differs between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Indices
from repmatch.design.variables.columns import kind_of, numbers_of

# Cohen's κ: a corrected column agrees with its old self far beyond chance, and a stranger does not.
_SAME_KAPPA, _SURE_KAPPA = 0.5, 0.9
_MOST_COLUMNS, _MOST_ROWS, _MOST_IDS = 30, 5000, 3
_STEADY_SHARE, _DISTINCT_SHARE, _TIMES_CHANCE = 0.9, 0.8, 10

Hashes = NDArray[np.uint64]
Rows = tuple[Indices, Indices]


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
        if _is_mostly_in(*pair) or _is_mostly_in(*pair[::-1])
    }
    ids = [name for name, pair in steady.items() if all(map(_is_distinct, pair))]
    # A key that many rows share would align strangers too.
    enough = _DISTINCT_SHARE * len(first)
    for name in ids[:_MOST_IDS]:
        if len((rows := _sharing(*steady[name]))[0]) >= enough:
            yield rows, name
    if steady:
        sides = [pd.DataFrame({n: pair[side] for n, pair in steady.items()}) for side in (0, 1)]
        keys = [_row_hashes(side) for side in sides]
        if pd.Index(keys[0]).unique().isin(keys[1]).sum() >= enough:
            yield _with_corrected_rows(_sharing(*keys), sides), None
    if lengths[0] != lengths[1]:
        yield (first, first), None


def _is_distinct(values: Hashes) -> bool:
    return pd.Index(values[:_MOST_ROWS]).is_unique and pd.Index(values).is_unique


def _is_mostly_in(values: Hashes, others: Hashes) -> bool:
    some = pd.Series(values[:_MOST_ROWS])
    found = pd.Series(others)[pd.Series(others).isin(some)].unique()
    return bool(some.isin(found).mean() >= _STEADY_SHARE)


def _with_corrected_rows(rows: Rows, sides: list[pd.DataFrame]) -> Rows:
    """Also the rows that differ in one column, where they are too many to be an accident."""
    for column in sides[0].columns if sides[0].shape[1] > 1 else ():
        left = [
            np.delete(np.arange(len(side)), found) for side, found in zip(sides, rows, strict=True)
        ]
        if not (chances := len(left[0]) * len(left[1])):
            break
        tables = [sides[0].iloc[left[0]], sides[1].iloc[left[1]], sides[0].head(_MOST_ROWS)]
        old, new, some = (_row_hashes(table.drop(columns=column)) for table in tables)
        more, alike = _sharing(old, new), pd.Series(some).value_counts()
        by_chance = chances * (alike * (alike - 1)).sum() / alike.sum() ** 2
        if len(more[0]) > _TIMES_CHANCE * by_chance:
            rows = np.r_[rows[0], left[0][more[0]]], np.r_[rows[1], left[1][more[1]]]
    return rows


def _sharing(before: NDArray[Any], after: NDArray[Any]) -> Rows:
    """The first row with a key goes with the first, the second with the second, and so on."""
    old, new = (
        _row_hashes(
            pd.DataFrame({"key": key, "n": pd.Series(key).groupby(key, sort=False).cumcount()})
        )
        for key in (before, after)
    )
    found = pd.Index(new).get_indexer(pd.Index(old))
    return np.flatnonzero(found >= 0), found[found >= 0]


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
