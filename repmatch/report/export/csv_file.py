"""A table as a CSV file in which no cell is a formula."""

import numpy as np
import pandas as pd

# A spreadsheet runs a cell that starts with one of these signs. Three kinds of text cannot run,
# and stay as they are: a number, a bin's name such as "-5 to < 0", and signs alone.
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_HARMLESS = rf"(?:{_NUMBER}(?: to [<≤] {_NUMBER})?|[+-]+)\Z"
_FORMULA = rf"^(?!{_HARMLESS})(?=\s*[=+\-@＝＋－＠]|[\t\r])"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that could run as a formula gets an apostrophe."""
    safe = table.copy()
    for name, column in table.items():
        if column.dtype.kind not in "biufM":
            safe[name] = _inert(column)
        elif column.dtype.kind == "f" and column.hasnans and _is_whole(column.dropna()):
            # A missing value made these floats, but an id of 1001 must not become 1001.0.
            safe[name] = column.astype("Int64")
    safe.columns = pd.Index(_inert(table.columns.to_series()))
    # With this ending, Python also quotes a lone carriage return, which would start a new row.
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _is_whole(values: pd.Series) -> bool:
    return bool(((values.abs() < 2**53) & (values == values.round())).all())


def _inert(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column.astype(object).astype("str"))
    # As objects, because Arrow's own patterns cannot look ahead.
    safe = pd.Series(distinct, dtype=object).str.replace(_FORMULA, "'", regex=True)
    return pd.Series(np.array([*safe, None], dtype=object)[codes], index=column.index)
