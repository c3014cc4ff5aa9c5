"""A column as numbers or as named categories in their natural order."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from repmatch.arrays import Floats, Indices, widened
from repmatch.settings import label_of

Kind = Literal["number", "date", "text"]

_EPOCH = pd.Timestamp(0)
_BELOW = r"<=?|≤|under|below|less than|fewer than|up to"
_ABOVE = r">=?|≥|over|above|more than|at least"
_LEADING_NUMBER = re.compile(
    rf"\s*(?:(?P<below>{_BELOW})|(?P<above>{_ABOVE}))?[\s(\[$€£]*"
    r"(?P<number>[-−]?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+|(?=\.\d))(?:[.,]\d+)?)",
    re.IGNORECASE,
)
_NOTHING = ("none", "never")
_SCALE = {"none": 0, "low": 1, "medium": 2, "moderate": 2, "high": 3}


@dataclass(frozen=True)
class Categories:
    """Names in their natural order, and each row's position among them (−1 if missing)."""

    labels: tuple[str, ...]
    codes: Indices
    ordered: bool


def kind_of(column: pd.Series) -> Kind:
    if types.is_datetime64_any_dtype(column):
        return "date"
    numbers = ("integer", "floating", "mixed-integer-float", "decimal")
    return "number" if types.infer_dtype(column, skipna=True) in numbers else "text"


def numbers_of(column: pd.Series) -> Floats:
    """A column of numbers or dates as floats, with NaN for missing. Dates count days from 1970."""
    if kind_of(column) == "date":
        column = (column.dt.tz_localize(None) - _EPOCH) / pd.Timedelta(days=1)
    elif str(column.dtype).lower() == "float32":
        return widened(column.to_numpy(np.float32, na_value=np.nan))
    return column.to_numpy(np.float64, na_value=np.nan)


def number_of(point: float | date) -> float:
    """A typed cut or bound on the scale of `numbers_of`."""
    return float((point - _EPOCH.date()).days) if isinstance(point, date) else point


def spelt(number: float, kind: Kind) -> str:
    """The inverse of `number_of`, as text."""
    if kind != "date":
        return label_of(number)
    return _label(pd.Timestamp(round(number * 86_400_000), unit="ms"))


def categories_of(column: pd.Series) -> Categories:
    """Every distinct value as a category."""
    coded = isinstance(column.dtype, pd.CategoricalDtype)
    measured = kind_of(column) != "text"
    codes, distinct = pd.factorize(column, sort=coded or measured)
    spellings = [_label(value) for value in np.asarray(distinct, dtype=_keeping(distinct))]
    labels = list(dict.fromkeys(spellings))
    ordered = measured or (coded and bool(column.cat.ordered))
    if not measured:
        by_amount = _sorted_by_amount(labels)
        if coded:
            ordered = ordered or by_amount == labels
        else:
            labels, ordered = by_amount or sorted(labels, key=_natural), by_amount is not None
    position = {label: index for index, label in enumerate(labels)}
    lookup = np.array([*(position[spelling] for spelling in spellings), -1], dtype=np.intp)
    return Categories(tuple(labels), lookup[codes], ordered)


def _keeping(distinct: pd.Index) -> type:
    """The array type that keeps each value's own digits."""
    return np.float32 if str(distinct.dtype).lower() == "float32" else object


def _label(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.tz_localize(None)).removesuffix(" 00:00:00")
    return label_of(value)


def _natural(label: str) -> tuple[tuple[float, int], list[tuple[str, int]], str]:
    """Amounts first, then text, with "Ward 2" before "Ward 10"."""
    parts = re.findall(r"(\D*)(\d{0,18})", label.casefold())
    words = [(text, int(digits or -1)) for text, digits in parts]
    return _amount(label) or (np.inf, 0), words, label


def _amount(label: str) -> tuple[float, int] | None:
    """The number that a label such as "6-10", "<5" or "$11k" starts with."""
    found = _LEADING_NUMBER.match(label)
    if found is None:
        return None
    digits = re.sub(r",(?=\d{3}(?!\d))", "", found["number"]).replace(",", ".").replace("−", "-")
    return float(digits), -1 if found["below"] else 1 if found["above"] else 0


def _sorted_by_amount(labels: list[str]) -> list[str] | None:
    """The labels from least to most, if every one of them names an amount."""
    if all(label.casefold() in _SCALE for label in labels):
        return sorted(labels, key=lambda label: (_SCALE[label.casefold()], label))
    nothing = sorted(label for label in labels if label.casefold() in _NOTHING)
    others = [label for label in labels if label not in nothing]
    if all(_amount(label) for label in others):
        return nothing + sorted(others, key=_natural)
    return None
