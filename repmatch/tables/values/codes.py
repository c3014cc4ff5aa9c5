"""Codes that look like decimals, such as the diagnoses 250.1 and 250.10.

Measurements are typed with uneven decimals too, so two spellings of one number prove nothing.
They are worth a question only if the column also has a mark of a list of codes.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from repmatch.arrays import Floats, Integers
from repmatch.column_names import says_decimal_code, says_measurement
from repmatch.tables.source import Arrow

_CODE = re.compile(r"[0-9]+(\.[0-9]{1,3})?")
# Doses, prices, zeros and heaped answers are multiples of this, and come from short lists too.
_ROUND_STEP = 1.25
_SHORT_LIST = 6
_SAMPLE = 500


def may_merge_codes(text: Arrow, numbers: Floats) -> bool:
    """A quick test of a long column of bare numbers, which nearly all measurements fail."""
    first = numbers[:_SAMPLE][~np.isnan(numbers[:_SAMPLE])]
    if numbers.dtype.kind != "f" or (first < 0).any() or (first.round(3) != first).any():
        return False
    if not pc.any(pc.match_substring(text.filter(pc.ends_with(text, "0")), ".")).as_py():
        return False
    known = ~np.isnan(numbers)
    return len(pc.unique(text.filter(known))) > len(pc.unique(numbers[known]))


def merged_codes(name: str, entries: Sequence[str], counts: Integers) -> list[str]:
    """Two of the distinct entries that seem to be different codes but are one number, or none."""
    rows: dict[str, int] = defaultdict(int)
    for entry, count in zip(entries, counts.tolist(), strict=True):
        if _CODE.fullmatch(entry):
            rows[entry] += count
        elif _CODE.match(entry.lstrip("-+")):
            return []
    spellings = defaultdict(list)
    for entry in sorted(rows, key=rows.__getitem__, reverse=True):
        spellings[float(entry)].append(entry)
    # Programs write the code 1 as 1.0, and 7 as 007.
    has_fractions = not all(value.is_integer() for value in spellings)
    for same in spellings.values():
        by_decimals = {entry.partition(".")[2]: entry for entry in same}
        if len(by_decimals.keys() - (set() if has_fractions else {""})) > 1:
            return sorted(by_decimals.values(), key=len)[-2:] if _are_codes(name, rows) else []
    return []


def _are_codes(name: str, rows: dict[str, int]) -> bool:
    if says_decimal_code(name) or any(re.match(r"0\d\d\.", entry) for entry in rows):
        return True
    values = np.array([float(entry) for entry in rows])
    if says_measurement(name) or values.min(where=values > 0, initial=1) < 1:
        return False
    return _count_past_nine(list(rows)) or _are_scattered(values, np.array(list(rows.values())))


def _count_past_nine(entries: list[str]) -> bool:
    """Whether the digits after the point count 1, 2 … 9, 10, 11, as in items or months."""
    decimals = {entry.partition(".")[2] for entry in entries}
    return len(decimals) > 9 and decimals == {str(n + 1) for n in range(len(decimals))}


def _are_scattered(values: Floats, counts: Integers) -> bool:
    """Whether the same few values recur, far apart. Measurements would fill the gaps."""
    is_round = (values % _ROUND_STEP == 0) | ((values % 0.5 == 0) & (values < 100))
    is_odd = ~is_round & ~np.isin(values, (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9))
    if not is_odd.any():
        return False
    tenths = np.floor(np.minimum(values, 1e12) * 10 + 1e-6).astype(np.int64)
    cells, inverse = np.unique(tenths[is_odd], return_inverse=True)
    rows = np.bincount(inverse, counts[is_odd])
    if rows[rows > 2].sum() < rows.sum() / 2:
        return False
    low, high = np.searchsorted(rows.cumsum(), [0.1 * rows.sum(), 0.9 * rows.sum()])
    is_short_list = len(np.unique(values)) <= _SHORT_LIST and counts.min() > 2
    # Or one family of three-digit codes, such as 250.0 to 250.9.
    if is_short_list or 1100 <= cells[low] <= cells[high] < min(10_000, 1.02 * cells[low]):
        return True
    step = next((s for s in (10, 5) if rows[cells % s == 0].sum() > rows.sum() / 2), 1)
    central = cells[low : high + 1]
    # Evenly spaced values leave no gaps, but any two or three can look evenly spaced.
    step = max(step, int(np.gcd.reduce(np.diff(central) if len(central) > 3 else central)))
    places = (central[-1] - central[0]) / step + 1
    filled_by_chance = -places * np.expm1(-rows[low : high + 1].sum() / places)
    filled = np.unique(tenths[(tenths >= central[0]) & (tenths <= central[-1])] // step)
    return bool(len(filled) < filled_by_chance / 4)
