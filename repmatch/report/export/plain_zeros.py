"""Tables of effects for people, who should never meet the number that marks an open end."""

import pandas as pd

from repmatch.report.text.effect_numbers import flushed


def without_open_ends(table: pd.DataFrame) -> pd.DataFrame:
    """Open ends become 0, so a column must say whether each interval leaves zero out."""
    if {"low", "high"} <= set(table.columns) and "significant" not in table.columns:
        table = table.assign(excludes_zero=(table["low"] > 0) | (table["high"] < 0))
    numbers = table.select_dtypes("float")
    return table.assign(**{str(name): flushed(column) for name, column in numbers.items()})
