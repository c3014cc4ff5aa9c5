"""A column of weights or counts."""

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices
from repmatch.design.variables.columns import kind_of, numbers_of
from repmatch.design.variables.roles import require_columns
from repmatch.errors import DataError, quoted


def weights_in(
    table: pd.DataFrame, column: str, rows: Indices, noun: str = "weight", owner: str = "data"
) -> Floats:
    """Those of `rows`. They are finite, none is negative, and not all are 0."""
    require_columns(table, [column], owner)
    if kind_of(table[column]) != "number":
        raise DataError(f"The {noun}s in “{column}” are not numbers. Choose a numeric column.")
    weights = numbers_of(table[column])[rows]
    faults = {"missing": np.isnan(weights), "negative": weights < 0, "infinite": np.isinf(weights)}
    for fault, bad in faults.items():
        if bad.any():
            raise DataError(
                f"The {noun} “{column}” is {fault} in {bad.sum():,} of the rows (row "
                f"{quoted(rows[bad] + 1)}). Correct those {noun}s, or set them to 0 to leave "
                "the rows out."
            )
    if not weights.any():
        raise DataError(f"Every {noun} in “{column}” is zero. Choose another column of {noun}s.")
    return weights
