"""The names of the usual array types, and the array work that several packages need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# Integers that are positions in another array.
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def mid_ranks(values: Floats) -> Floats:
    """Ranks from 1, equal values sharing their mean rank."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts - 1) / 2)[group]
    return ranks


def widened(values: NDArray[np.floating[Any]]) -> Floats:
    """Narrow floats by way of their digits.

    Bit for bit, 0.08 would become 0.07999999821, which falls below a cut at 0.08 and breaks ties.
    """
    distinct, back = np.unique(values, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[back]
