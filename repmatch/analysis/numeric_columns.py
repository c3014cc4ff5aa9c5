"""A column of any type as numbers."""

from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, widened
from repmatch.errors import DataError

# Squares of larger values overflow.
_LARGEST = 1e150


def is_numeric(column: pd.Series) -> bool:
    """Whether every value present is a number or a boolean, whatever the column's type."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return is_numeric(column.cat.categories.to_series())
    if column.dtype == object:
        return all(isinstance(value, Real | Decimal | np.bool_) for value in column.dropna())
    return column.dtype.kind in "biuf"


def is_two_valued(values: Floats) -> bool:
    present = values[~np.isnan(values)]
    if len(present) == 0 or present.min() == present.max():
        return False
    return bool(np.all((present == present.min()) | (present == present.max())))


def as_numbers(column: pd.Series, subject: str) -> Floats:
    """A numeric column as floats, NaN where missing. Infinite values are refused."""
    present = column.notna().to_numpy()
    found = column[present].to_numpy()
    values = np.full(len(column), np.nan)
    values[present] = widened(found) if found.dtype in (np.float16, np.float32) else found
    rows = np.flatnonzero(np.abs(values) > _LARGEST) + 1
    if len(rows):
        first = ", ".join(map(str, rows[:5])) + (", …" if len(rows) > 5 else "")
        raise DataError(
            f"{subject} is infinite, or too large to compute with, in {len(rows):,} "
            f"{'row' if len(rows) == 1 else 'rows'} (row {first}). Correct those values or "
            "make them missing. The logarithm of zero is a common cause."
        )
    return values
