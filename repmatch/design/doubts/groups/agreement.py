"""How far something is constant within groups of rows. Codes count from 0, and −1 is missing."""

import numpy as np
import pandas as pd

from repmatch.arrays import Integers

CONSTANT = 0.9
# With fewer disagreements to be expected by chance, finding none shows nothing.
_FEWEST_EXPECTED = 8


def codes_of(column: pd.Series) -> Integers:
    try:
        codes = pd.factorize(column)[0]
    except TypeError:
        # Cells such as lists cannot be hashed.
        codes = pd.factorize(column.astype("str"))[0]
    return codes.astype(np.int64)


def sizes_of(groups: Integers) -> Integers:
    sizes = np.bincount(groups[groups >= 0])
    return sizes[sizes > 0]


def chance_of_agreeing(codes: Integers) -> float:
    shares = sizes_of(codes) / max(int(np.sum(codes >= 0)), 1)
    return float(shares @ shares)


def constancy(groups: Integers, codes: Integers) -> float:
    """1 if a group's rows always have one code, and about 0 if they agree no more than any two."""
    group_sizes, cell_sizes, chance = _sizes_by_row(groups, codes)
    shared = group_sizes > 1
    if (1 - 1 / group_sizes).sum() * (1 - chance) < _FEWEST_EXPECTED:
        return 0.0
    agreeing = np.mean((cell_sizes[shared] - 1) / (group_sizes[shared] - 1))
    return float((agreeing - chance) / (1 - chance))


def numbers_the_rows(groups: Integers, codes: Integers) -> bool:
    """Whether no code comes twice in a group, as visit numbers do not, and that is no accident."""
    group_sizes, cell_sizes, chance = _sizes_by_row(groups, codes)
    expected = (group_sizes - 1).sum() / 2 * chance
    return bool(expected >= _FEWEST_EXPECTED and (cell_sizes - 1).sum() / 2 <= expected / 20)


def is_nested(inner: Integers, outer: Integers) -> bool:
    """Whether each inner group lies within one outer group."""
    known = inner >= 0
    outer_of = np.zeros(inner.max(initial=0) + 1, dtype=np.int64)
    outer_of[inner[known]] = outer[known]
    return bool((outer_of[inner[known]] == outer[known]).all())


def _sizes_by_row(groups: Integers, codes: Integers) -> tuple[Integers, Integers, float]:
    """For each row, how many share its group, and how many its group and its code."""
    known = (groups >= 0) & (codes >= 0)
    groups, codes = groups[known], codes[known]
    cells = pd.factorize(groups * (codes.max(initial=0) + 1) + codes)[0]
    return np.bincount(groups)[groups], np.bincount(cells)[cells], chance_of_agreeing(codes)
