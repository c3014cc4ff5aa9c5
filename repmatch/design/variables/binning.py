"""Turn a column into the categories that its settings ask for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices, Integers, Mask
from repmatch.design.variables.columns import (
    Categories,
    Kind,
    categories_of,
    kind_of,
    number_of,
    numbers_of,
)
from repmatch.design.variables.cuts import Cut, cut_into_bins, quantile_cuts
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.limits import Limit
from repmatch.settings import Binning, Covariate, label_of, suggestion

MISSING = "(missing)"
MOST_UNBINNED_VALUES = 12
DEFAULT_QUANTILES = 5


@dataclass(frozen=True)
class Variable:
    """A binned column. `codes` index `labels`; −1 marks a row that has no category.

    `values` are the unbinned numbers, where there are any. `cut` says that they were cut into
    ranges, and `merged` that the user joined categories.
    """

    column: str
    title: str
    kind: Kind
    labels: tuple[str, ...]
    codes: Indices
    ordered: bool
    values: Floats | None = None
    cut: bool = False
    merged: bool = False

    @property
    def coarsened(self) -> bool:
        """Whether a category can hold different numbers, so that counts do not fix the mean."""
        return self.values is not None and (self.cut or self.merged)

    @property
    def missing_code(self) -> int | None:
        return self.labels.index(MISSING) if MISSING in self.labels else None

    def counts(self, rows: Indices) -> Integers:
        return np.bincount(self.codes[rows], minlength=len(self.labels))

    def find(self, labels: Iterable[str]) -> list[int]:
        """The codes of categories that the user named."""
        return find_labels(labels, self.labels, self.column)

    def called(self, name: str) -> str:
        """The category that the user named, in its own spelling."""
        return self.labels[self.find([name])[0]]

    def known(self, labels: Iterable[str]) -> list[str]:
        """The categories that the user named, passing over any that it lacks."""
        return [
            self.labels[code] for _, code in _looked_up(labels, self.labels) if code is not None
        ]

    def recoded(self, labels: Sequence[str], new_codes: Iterable[int]) -> "Variable":
        """With category i renumbered as `new_codes[i]`."""
        lookup = np.array([*new_codes, -1], dtype=np.intp)
        return replace(self, labels=tuple(labels), codes=lookup[self.codes])

    def keeping(self, codes: Sequence[int]) -> "Variable":
        """With only these categories, in this order."""
        position = {code: index for index, code in enumerate(codes)}
        new_codes = (position.get(code, -1) for code in range(len(self.labels)))
        return self.recoded([self.labels[code] for code in codes], new_codes)


def find_labels(typed: Iterable[str], labels: Sequence[str], column: str) -> list[int]:
    """Positions of typed names. A keyboard's <= and >= stand for ≤ and ≥, and spaces may differ."""
    codes = []
    for name, code in _looked_up(typed, labels):
        if code is None:
            raise SettingsError(f"“{column}” has no category “{name}”. {suggestion(name, labels)}")
        codes.append(code)
    return codes


def _looked_up(typed: Iterable[str], labels: Sequence[str]) -> list[tuple[str, int | None]]:
    exact = {label: code for code, label in enumerate(labels)}
    loose = {_keyboard_form(label): code for label, code in exact.items()}
    return [(name, exact.get(name, loose.get(_keyboard_form(name)))) for name in typed]


def has_many_numbers(column: pd.Series) -> bool:
    """Whether a column is better taken in ranges than value by value."""
    return kind_of(column) != "text" and column.nunique() > MOST_UNBINNED_VALUES


def without_missing_codes(column: pd.Series, codes: Sequence[str]) -> pd.Series:
    """The column with the values that the user declared missing blanked."""
    if not codes:
        return column
    if kind_of(column) == "number":
        # Spelling every one of a million different numbers takes seconds.
        numbers = [number_or_nan(code) for code in codes]
        return column.mask(np.isin(numbers_of(column), numbers))
    categories = categories_of(column)
    wanted = set(_as_labels(column, codes))
    declared = [code for code, label in enumerate(categories.labels) if label in wanted]
    return column.mask(np.isin(categories.codes, declared))


def unused_missing_codes(column: pd.Series, codes: Sequence[str]) -> list[str]:
    if not codes:
        return []
    held = set(categories_of(column[without_missing_codes(column, codes).isna()]).labels)
    labels = _as_labels(column, codes)
    return [code for code, label in zip(codes, labels, strict=True) if label not in held]


def bin_column(
    column: pd.Series, binning: Binning, title: str, sample: Mask | None = None
) -> Variable:
    """Bin every row of `column`, taking quantile edges from the rows in `sample` (default: all)."""
    column = without_missing_codes(column, binning.missing_codes)
    kind = kind_of(column)
    values = None if kind == "text" else _finite_numbers(column, binning.column)
    cuts = _cuts(values if values is None or sample is None else values[sample], binning, kind)
    if values is not None and cuts is not None:
        categories = cut_into_bins(values, cuts, kind)
    else:
        categories = categories_of(column)
    if isinstance(binning, Covariate) and binning.missing != "drop":
        categories = with_missing_category(categories)
    variable = Variable(
        binning.column, title, kind, values=values, cut=cuts is not None, **vars(categories)
    )
    return regrouped(variable, binning)


def regrouped(variable: Variable, binning: Binning) -> Variable:
    """With the user's merges, names and order."""
    return _reordered(_merged(variable, binning), binning)


def _finite_numbers(column: pd.Series, name: str) -> Floats:
    values = numbers_of(column)
    infinite = np.flatnonzero(np.isinf(values))
    if len(infinite):
        raise DataError(
            f"“{name}” is infinite in {len(infinite):,} rows ({quoted(infinite + 1)}). "
            "Correct them, or declare inf and -inf as missing codes of that column."
        )
    return values


def _cuts(values: Floats | None, binning: Binning, kind: Kind) -> list[Cut] | None:
    """None if the values stay as they are."""
    if values is None:
        if isinstance(binning, Covariate) and binning.mean_tolerance is not None:
            raise SettingsError(
                f"“{binning.column}” does not hold numbers, so it has no mean to balance. "
                "Remove its mean tolerance."
            )
        if binning.cuts or binning.quantiles:
            raise SettingsError(
                f"“{binning.column}” does not hold numbers, so it cannot be cut into ranges. "
                "Use it as it is, and merge its categories if there are too many."
            )
        return None
    if binning.cuts:
        if isinstance(binning.cuts[0], date) != (kind == "date"):
            example = "dates, such as 2020-01-31" if kind == "date" else "numbers"
            raise SettingsError(f"“{binning.column}” holds {kind}s. Give its cuts as {example}.")
        return [Cut(number_of(cut), binning.closed == "left") for cut in binning.cuts]
    if binning.quantiles:
        limit = Limit.CATEGORIES if isinstance(binning, Covariate) else Limit.LEVELS
        limit.check(binning.quantiles, f"“{binning.column}”", "Ask for fewer quantiles.")
        return quantile_cuts(values, binning.quantiles, kind)
    by_default = isinstance(binning, Covariate) and not binning.as_is
    if by_default and has_many_numbers(pd.Series(values)):
        return quantile_cuts(values, DEFAULT_QUANTILES, kind)
    return None


def with_missing_category(categories: Categories) -> Categories:
    missing = categories.codes < 0
    if not missing.any():
        return categories
    labels = tuple(dict.fromkeys([*categories.labels, MISSING]))
    codes = np.where(missing, labels.index(MISSING), categories.codes)
    return replace(categories, labels=labels, codes=codes)


def _merged(variable: Variable, binning: Binning) -> Variable:
    names = list(variable.labels)
    for new, olds in binning.merge.items():
        for code in variable.find(olds):
            names[code] = new
    if not binning.merge:
        return variable
    position = {label: code for code, label in enumerate(dict.fromkeys(names))}
    variable = replace(variable, merged=len(position) < len(names))
    return variable.recoded(list(position), (position[name] for name in names))


def _reordered(variable: Variable, binning: Binning) -> Variable:
    if not binning.order:
        return variable
    codes = dict.fromkeys([*variable.find(binning.order), *range(len(variable.labels))])
    return variable.keeping(list(codes))


def _keyboard_form(label: str) -> str:
    return "".join(label.replace("≤", "<=").replace("≥", ">=").casefold().split())


def _as_labels(column: pd.Series, codes: Sequence[str]) -> list[str]:
    return list(map(_as_number_label, codes) if kind_of(column) == "number" else codes)


def _as_number_label(text: str) -> str:
    number = number_or_nan(text)
    return text if text.isdecimal() or np.isnan(number) else label_of(number)


def number_or_nan(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return np.nan
