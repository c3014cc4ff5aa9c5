"""A column's distinct values and how many rows hold each: all that most doubts need."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Integers
from repmatch.design.variables.binning import number_or_nan
from repmatch.design.variables.columns import Kind, categories_of, kind_of, numbers_of, spelt

_MOST_LABELS = 2000


@dataclass(frozen=True)
class Tally:
    """Text has `labels`. Numbers, dates and text that is all numerals have rising `numbers`."""

    kind: Kind
    counts: Integers
    blanks: int
    numbers: Floats | None = None
    labels: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.counts)

    def label(self, position: int) -> str:
        if self.labels is not None:
            return self.labels[position]
        assert self.numbers is not None
        return spelt(float(self.numbers[position]), self.kind)

    def all_labels(self) -> tuple[str, ...]:
        return tuple(map(self.label, range(len(self))))

    def without(self, labels: Collection[str]) -> "Tally":
        if not labels:
            return self
        if self.labels is not None:
            kept = [at for at, label in enumerate(self.labels) if label not in labels]
            return _of_labels([self.labels[at] for at in kept], self.counts[kept], self.blanks)
        assert self.numbers is not None
        others = ~np.isin(self.numbers, [_number(label, self.kind) for label in labels])
        return replace(self, counts=self.counts[others], numbers=self.numbers[others])


def tally_of(column: pd.Series) -> Tally:
    """Text with thousands of values is no category, and gets an empty tally."""
    kind = kind_of(column)
    if kind != "text":
        values = numbers_of(column)
        numbers, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        return Tally(kind, counts, int(np.isnan(values).sum()), numbers)
    if not _has_few_values(column):
        return _of_labels([], np.zeros(0, dtype=np.intp), 0)
    found = categories_of(column)
    counts = np.bincount(found.codes + 1, minlength=len(found.labels) + 1)
    return _of_labels(list(found.labels), counts[1:], int(counts[0]))


def _has_few_values(column: pd.Series) -> bool:
    try:
        return column.nunique() <= _MOST_LABELS
    except TypeError:
        # Cells such as lists cannot be counted.
        return False


def _of_labels(labels: list[str], counts: Integers, blanks: int) -> Tally:
    numbers = np.array([_number(label, "number") for label in labels])
    if not labels or not np.isfinite(numbers).all() or len(set(numbers)) < len(numbers):
        return Tally("text", counts, blanks, labels=tuple(labels))
    order = np.argsort(numbers)
    return Tally("text", counts[order], blanks, numbers[order], tuple(labels[at] for at in order))


def _number(label: str, kind: Kind) -> float:
    if kind != "date":
        return number_or_nan(label)
    try:
        return float(numbers_of(pd.Series([pd.Timestamp(label)]))[0])
    except ValueError:
        return np.nan
