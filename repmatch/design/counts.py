"""Rows that carry a count. Each is that many units, in the pairs as in every estimate."""

from contextlib import suppress

import numpy as np
import pandas as pd

from repmatch.arrays import Indices
from repmatch.design.variables.weights import weights_in
from repmatch.errors import DataError, RepmatchError, counted, quoted
from repmatch.limits import Limit
from repmatch.settings import Settings


def rows_of_units(data: pd.DataFrame, settings: Settings) -> Indices:
    """Each unit's position in the file."""
    rows, column = np.arange(len(data)), settings.analysis.counts
    if column is None:
        return rows
    counts = weights_in(data, column, rows, "count")
    if len(broken := np.flatnonzero(counts % 1)):
        raise DataError(
            f"The count “{column}” is not a whole number in {counted(len(broken), 'row')} (row "
            f"{quoted(broken + 1)}). Correct it or, if it is a survey weight, choose it as that."
        )
    remedy = "If these are survey weights, choose them as that."
    Limit.COUNTED_UNITS.check(counts.sum(), f"The sum of “{column}”", remedy)
    Limit.CELLS.check(counts.sum() * data.shape[1], f"With “{column}” as counts, the table", remedy)
    return np.repeat(rows, counts.astype(np.int64))


def as_units(data: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A row per unit. While the counts are at fault, which the sample reports, the file's rows."""
    if settings.analysis.counts is not None:
        with suppress(RepmatchError):
            return data.take(rows_of_units(data, settings)).reset_index(drop=True)
    return data


def counts_note(data: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    if (column := settings.analysis.counts) is None:
        return ()
    rows = rows_of_units(data, settings)
    empty = len(data) - len(np.unique(rows))
    zeros = f" The count is 0 in {counted(empty, 'row')}." if empty else ""
    return (
        f"By the counts in “{column}”, the file's {len(data):,} rows stand for {len(rows):,} "
        f"units, and each of those is counted as a row here.{zeros}",
    )
