"""A table as a Stata file (version 14 and later), with valid names and the old ones as labels."""

import io
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from repmatch.design.variables.columns import categories_of, kind_of, numbers_of

_MOST_NAME, _MOST_LABEL, _MOST_VALUE_LABELS = 32, 80, 32_000
_LARGEST_LONG, _LARGEST_EXACT, _LARGEST_DOUBLE = 2_147_483_620, 2**53, 8.988e307
# Words that Stata, its matrix language or pandas' writer keep for themselves.
_RESERVED = re.compile(
    "_all|_b|_coef|_cons|_n|_N|_pi|_pred|_r_\\w+|_rc|_se|_skip|str\\d+|strL|NULL|aggregate|array"
    "|boolean|break|byte|case|catch|class|colvector|complex|const|continue|default|delegate|delete"
    "|do|double|else|eltypedef|end|enum|explicit|export|external|float|for|friend|function|global"
    "|goto|if|in|inline|int|local|long|pragma|protected|quad|rowvector|short|typedef|typename"
    "|using|virtual|with"
)
_ADDED = {
    "match_row": "Row in the data, counted from 1",
    "match_level": "Exposure level",
    "match_set": "Matched set",
    "match_weight": "1 if matched, 0 if not",
    "all_data_weight": "Weight in the all-data estimate; mean 1 in each level",
}


def stata_bytes(table: pd.DataFrame) -> bytes:
    known = {**table.attrs.get("labels", {}), **_ADDED}
    columns, labels = {}, {}
    for (old, column), name in zip(table.items(), stata_names(table.columns), strict=True):
        columns[name] = _storable(column)
        label = known.get(old) or (str(old) if old != name else "")
        if columns[name].isna().sum() > column.isna().sum():
            label = f"(infinite values are missing) {label}"
        labels[name] = label[:_MOST_LABEL]
    buffer = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        buffer,
        write_index=False,
        version=118,
        variable_labels=dict(labels.items()),
        convert_dates={
            name: "td" if column.dt.normalize().equals(column) else "tc"
            for name, column in columns.items()
            if column.dtype.kind == "M"
        },
    )
    return buffer.getvalue()


def stata_names(names: Iterable[str]) -> list[str]:
    """Valid and distinct names. One that is valid already is never changed."""
    tidied = {name: _valid(name) for name in names}
    taken = {name for name, valid in tidied.items() if name == valid}
    for name, stem in tidied.items():
        if name != stem:
            number = 1
            while tidied[name] in taken:
                number += 1
                tidied[name] = f"{stem[: _MOST_NAME - 1 - len(str(number))]}_{number}"
            taken.add(tidied[name])
    return list(tidied.values())


def _valid(name: str) -> str:
    def allowed(letter: str) -> bool:
        return letter.isalnum() if letter.isascii() else letter.isalpha() and letter >= "À"

    name = "".join(c if allowed(c) else "_" for c in unicodedata.normalize("NFC", name))
    if not name.strip("_") or name[0].isdigit() or _RESERVED.fullmatch(name):
        name = f"v_{name}"
    return name[:_MOST_NAME]


def _storable(column: pd.Series) -> pd.Series:
    """The column in a type that Stata has, without losing a digit."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = column.cat.categories
        if kind_of(categories.to_series()) != "text":
            return _storable(column.astype(object).infer_objects())
        named = categories_of(column)
        if sum(len(label.encode()) + 1 for label in named.labels) < _MOST_VALUE_LABELS:
            return pd.Series(pd.Categorical.from_codes(named.codes, pd.Index(named.labels)))
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred in ("integer", "boolean"):
        largest = max((abs(int(value)) for value in column.dropna().unique()), default=0)
        if largest <= _LARGEST_LONG and column.notna().all():
            return column.astype(np.int32)
        if largest <= _LARGEST_EXACT:
            return pd.Series(column.to_numpy(np.float64, na_value=np.nan))
    elif kind_of(column) == "number":
        numbers = pd.Series(numbers_of(column))
        return numbers.where(numbers.abs() < _LARGEST_DOUBLE)
    elif kind_of(column) == "date":
        return pd.Series(column.dt.tz_localize(None))
    return column.astype(object).astype("str").fillna("").astype(object)
