"""A column of text as its distinct entries, and its reading as words or as true and false."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from repmatch.arrays import Integers
from repmatch.errors import quoted
from repmatch.settings.reading import ColumnReading, DecimalMark
from repmatch.tables.questions import Question
from repmatch.tables.source import Arrow
from repmatch.tables.values import words
from repmatch.tables.values.bare_numbers import without_missing
from repmatch.tables.values.dates import is_date
from repmatch.tables.values.numbers import parse_number

_SAMPLE = 300


@dataclass(frozen=True)
class Column:
    """A column's final values. Each note completes the sentence "In this column, …"."""

    values: Any
    notes: tuple[str, ...] = ()
    question: Question | None = None
    merged: str = ""
    proven: DecimalMark | None = None
    doubtful: str = ""
    # Whether the question is about a stray entry in the first row, and in no other.
    stray_on_top: bool = False
    # Whether a spreadsheet seems to have converted some of its dates.
    half_converted: bool = False
    # For the labelled codes that occur: the label, or the name of the category that it became.
    value_labels: Mapping[str, str] = field(default_factory=dict)


class Entries:
    """A column's distinct entries in order of appearance, and how often each occurs."""

    def __init__(self, text: Arrow) -> None:
        self.text = text
        self.distinct = pc.unique(text)
        self.typed: list[str] = self.distinct.to_pylist()
        self.trimmed = [entry.strip() for entry in self.typed]

    @cached_property
    def codes(self) -> NDArray[np.int32]:
        """Each row's index into the distinct entries."""
        return np.asarray(pc.index_in(self.text, self.distinct))

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.codes, minlength=len(self.typed))

    def spelled(self, names: list[str | None]) -> Any:
        """The column with a name in place of each distinct entry."""
        if names == self.typed:
            return pd.array(self.text, dtype="str")
        return pd.array(pa.array(names, pa.large_string()).take(self.codes), dtype="str")


def read_categories(values: Arrow, choice: ColumnReading) -> Column:
    """A factor: cleaned like any text, with its categories in their stored order."""
    stored = values.unify_dictionaries().combine_chunks()
    column = as_words(Entries(stored.dictionary_decode().fill_null("")), choice, factor=True)
    # Each category takes the place of the first stored level that became it.
    order = np.argsort(stored.indices.fill_null(0).to_numpy(), kind="stable")
    categories = pd.Index(column.values.take(order).dropna().unique())
    return replace(column, values=pd.Categorical(column.values, categories, stored.type.ordered))


def is_number_or_date(entry: str) -> bool:
    """Whether the entry is a number or a date."""
    return parse_number(entry) is not None or is_date(entry)


def is_value(entry: str) -> bool:
    """Whether the entry is a number, a date, or a bound such as <5."""
    return is_number_or_date(entry.lstrip("<>≤≥"))


def mostly_numbers_or_dates(entries: Sequence[str]) -> bool:
    present = [entry for entry in entries if entry and not words.is_na_among_numbers(entry)][:20]
    return 2 * sum(map(is_number_or_date, present)) > len(present)


def is_free_text(text: Arrow) -> bool:
    """Whether a long column holds ids or remarks, judged by a sample from its whole length."""
    if len(text) < 100 * _SAMPLE:
        return False
    starts = np.linspace(0, len(text) - _SAMPLE, 10).astype(int)
    sample = [entry for start in starts for entry in text.slice(start, _SAMPLE).to_pylist()]
    return len(set(sample)) > 0.995 * len(sample) and not any(
        is_number_or_date(entry.strip()) for entry in sample[::10]
    )


def as_free_text(text: Arrow) -> Column:
    present, absent = without_missing(pc.utf8_trim_whitespace(text))
    return Column(pd.array(present, dtype="str"), missing_note(absent))


def missing_note(absent: list[str] | set[str]) -> tuple[str, ...]:
    shown = sorted(set(absent) - {""})
    return (f"{quoted(shown)} {'means' if len(shown) == 1 else 'mean'} missing",) if shown else ()


def as_words(entries: Entries, choice: ColumnReading, *, factor: bool = False) -> Column:
    present = set(entries.trimmed)
    if choice.na_is_missing is None:
        absent = words.na_words_in(entries.trimmed)
    else:
        absent = present.intersection(words.NA_WORDS if choice.na_is_missing else ())
    absent |= present.intersection(choice.missing) | {""}
    notes = missing_note(absent)
    if "NA" in present - absent:
        notes += ("“NA” is a value, such as the code of Namibia, and does not mean missing",)
    if totals := sorted(present & {"Total", "TOTAL", "Subtotal", "Grand Total"}):
        notes += (f"rows marked {quoted(totals)} count as units; delete them if they are sums",)
    kept = [index for index, entry in enumerate(entries.trimmed) if entry not in absent]
    truths = {entries.trimmed[index].lower() for index in kept}
    if truths and truths <= {"true", "false"} and not choice.type and not factor:
        flags = [None if entry in absent else entry.lower() == "true" for entry in entries.trimmed]
        return Column(pd.array(flags, dtype="boolean").take(entries.codes), notes)
    typed, merged = [entries.typed[index] for index in kept], ""
    if choice.keep_spellings:
        names = dict(zip(typed, typed, strict=True))
    elif len(kept) > 50 and len(kept) > entries.counts[kept].sum() / 2:
        # Mostly distinct entries are ids, in which letter case may matter.
        names = {entry: entry.strip() for entry in typed}
    else:
        # Counting takes a pass over the column, and matters only among rival spellings.
        names, merged = words.merge_spellings(typed, [1] * len(typed))
        if merged:
            names, merged = words.merge_spellings(typed, entries.counts[kept].tolist())
    values = entries.spelled([names.get(entry) for entry in entries.typed])
    return Column(values, (*notes, merged) if merged else notes, merged=merged)
