"""What the reader leaves in ``frame.attrs``: labels, notes and open questions.

Every function here also works on a DataFrame that has none of them.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from pandas.api import types

from repmatch.errors import ReadError
from repmatch.tables.source import shortened
from repmatch.tables.values.entries import is_number_or_date


def notes_of(frame: pd.DataFrame) -> tuple[str, ...]:
    """How the table was read, in plain sentences."""
    return tuple(frame.attrs.get("notes", ()))


def column_label(frame: pd.DataFrame, column: str) -> str:
    """The column's variable label, or else its name."""
    return str(frame.attrs.get("labels", {}).get(column) or column)


def value_labels(frame: pd.DataFrame, column: str) -> dict[str, str]:
    """The labels of the codes that occur in the column, such as ``{"99": "Refused"}``.

    Where the codes became categories, each label is its category's name.
    """
    try:
        labels = json.loads(frame.attrs["value_labels"])[column]
        return {code: str(label) for code, label in labels.items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        # Other libraries keep attrs of their own under this name.
        return {}


def with_attrs(
    frame: pd.DataFrame, labels: Mapping[str, str], copies: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """With more `labels`. Each of `copies` gets the value labels and question of another column."""
    frame, attrs = frame.copy(deep=False), dict(frame.attrs)
    if labels:
        attrs["labels"] = {**attrs.get("labels", {}), **labels}
    for name, old in (copies or {}).items():
        if old in (questions := attrs.get("questions", {})):
            attrs["questions"] = {**questions, name: questions[old]}
        if labelled := value_labels(frame, old):
            attrs["value_labels"] = json.dumps(json.loads(attrs["value_labels"]) | {name: labelled})
    frame.attrs = attrs
    return frame


def require_readable(frame: pd.DataFrame, columns: Iterable[str]) -> None:
    """Refuse to go on while one of these columns has an open question."""
    messages = [
        frame.attrs["questions"][column]
        for column in dict.fromkeys(columns)
        if _is_open(frame, column)
    ]
    if messages:
        raise ReadError("\n".join(messages))


def _is_open(frame: pd.DataFrame, column: str) -> bool:
    """A question lapses once the user has converted or recoded the column in pandas."""
    if column not in frame.attrs.get("questions", {}) or column not in frame:
        return False
    values = frame[column]
    return types.is_string_dtype(values.dtype) and any(
        isinstance(entry, str) and is_number_or_date(entry) for entry in values.dropna().unique()
    )


def describe_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each column: its type, its missing and distinct values, and a few examples."""
    labels = frame.attrs.get("labels", {})
    summary = pd.DataFrame(
        [
            {
                "Column": str(name),
                "Label": labels.get(name, ""),
                "Type": "needs an answer" if _is_open(frame, str(name)) else _kind(values),
                "Missing": int(values.isna().sum()),
                "Distinct": values.nunique(),
                "Values": _examples(values.dropna()),
            }
            for name, values in frame.items()
        ]
    )
    return summary if labels else summary.drop(columns="Label", errors="ignore")


def _kind(values: "pd.Series[Any]") -> str:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "categories"
    if types.is_bool_dtype(values):
        return "true or false"
    if types.is_datetime64_any_dtype(values):
        return "date"
    return "number" if types.is_numeric_dtype(values) else "text"


def _examples(values: "pd.Series[Any]") -> str:
    kind = _kind(values)
    if values.empty:
        return ""
    if kind == "number":
        return f"{values.min():.10g} to {values.max():.10g}"
    if kind == "date":
        return f"{values.min():%Y-%m-%d} to {values.max():%Y-%m-%d}"
    distinct = values.cat.categories if kind == "categories" else values.unique()
    shown = ", ".join(shortened(str(entry), 30) for entry in distinct[:5])
    return f"{shown}, …" if len(distinct) > 5 else shown
