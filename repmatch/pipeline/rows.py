"""Tables of units' own rows: a study's copy of the data, and what it exports from it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repmatch.arrays import Indices
from repmatch.errors import DataError, quoted


def own_copy(table: pd.DataFrame) -> pd.DataFrame:
    """The table by position, with text for names, safe from the caller's later changes."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(
            "The data must be a pandas DataFrame. Read a file with repmatch.read_table."
        )
    table = table.reset_index(drop=True).rename(columns=str)
    if table.columns.has_duplicates:
        repeated = quoted(table.columns[table.columns.duplicated()].unique())
        raise DataError(f"Several columns are named {repeated}. Give each its own name.")
    return table


def matched_table(data: pd.DataFrame, sets: pd.DataFrame, file_rows: Indices) -> pd.DataFrame:
    """The matched units' rows with all their columns, set by set."""
    rows = sets.to_numpy().ravel()
    return with_columns(
        data.iloc[rows],
        match_row=file_rows[rows] + 1,
        match_level=np.tile(sets.columns.to_numpy(), len(sets)),
        match_set=np.repeat(np.arange(1, len(sets) + 1), sets.shape[1]),
    )


def template_table(
    data: pd.DataFrame, target_data: pd.DataFrame | None, rows: Indices, file_rows: Indices
) -> pd.DataFrame:
    """The template's rows, from the data or the target's file, whose rows follow the data's."""
    if target_data is not None and rows.min() >= len(file_rows):
        data, rows = target_data, rows - len(file_rows)
        file_rows = np.arange(len(data))
    return with_columns(data.iloc[rows], template_row=file_rows[rows] + 1)


def with_columns(table: pd.DataFrame, **added: ArrayLike) -> pd.DataFrame:
    """Add columns. One of the user's that has the same name is kept, under a longer name."""
    table = table.reset_index(drop=True)
    for name in added:
        if name in table.columns:
            free = f"{name}_original"
            while free in table.columns:
                free += "_"
            table = table.rename(columns={name: free})
    return table.assign(**{name: np.asarray(values) for name, values in added.items()})
