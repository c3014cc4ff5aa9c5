"""Give each stored column its final type, the same whichever format it came from."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from repmatch.errors import quoted
from repmatch.settings.reading import ColumnReading, DecimalMark, Reading
from repmatch.tables.source import Arrow, RawColumn, is_text
from repmatch.tables.values.entries import Column, read_categories
from repmatch.tables.values.inference import FEW_VALUES, read_entries
from repmatch.tables.values.numbers import MOST_DIGITS, number_text, parse_number, widen
from repmatch.tables.values.words import normalised

_ROWS_WORTH_THREADS = 50_000


def read_columns(
    raws: Sequence[RawColumn], reading: Reading, separator: str | None
) -> list[Column]:
    """Read every column, then again those whose 1,234 the other columns explain."""
    choices = [reading.columns.get(raw.name, ColumnReading()) for raw in raws]
    if reading.decimal:
        choices = [c.model_copy(update={"decimal": c.decimal or reading.decimal}) for c in choices]
    first = _hints(set(), separator)
    if len(raws[0].values) < _ROWS_WORTH_THREADS:
        columns = list(map(_read, raws, choices, repeat(first)))
    else:
        # Each thread holds a column's text twice over, so there are few of them.
        with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
            columns = list(pool.map(_read, raws, choices, repeat(first)))
    final = _hints({column.proven for column in columns if column.proven}, separator)
    return [
        column
        if first.get(column.doubtful) == final.get(column.doubtful)
        else _read(raw, choice, final)
        for raw, choice, column in zip(raws, choices, columns, strict=True)
    ]


def _hints(proven: set[DecimalMark], separator: str | None) -> dict[str, DecimalMark]:
    """The decimal mark to assume for 1.234 and for 1,234, given the marks that the file proves."""
    if proven == {"."}:
        return {".": ".", ",": "."}
    if proven == {","}:
        return {",": ","} if separator == "," else {".": ",", ",": ","}
    return {".": "."} if separator == "," else {}


def _read(raw: RawColumn, choice: ColumnReading, hints: Mapping[str, DecimalMark]) -> Column:
    column = _by_stored_type(raw, choice, hints)
    if raw.note:
        column = replace(column, notes=(raw.note, *column.notes))
    if choice.swap_day_month and not column.half_converted and not column.question:
        note = "nothing shows that dates were half converted, so none was swapped"
        column = replace(column, notes=(*column.notes, note))
    values = column.values
    if isinstance(values, pd.arrays.BooleanArray) and not values.isna().any():
        return replace(column, values=values.to_numpy(dtype=bool))
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "if":
        return column
    notes = column.notes
    if choice.missing and (coded := np.isin(values, missing_codes(choice))).any():
        notes += (f"{quoted(map(number_text, np.unique(values[coded])))} became missing",)
        values = np.where(coded, np.nan, values)
    if values.dtype.kind == "f" and _are_whole(values[:100]) and _are_whole(values):
        values = values.astype(np.int64)
    return replace(column, values=np.require(values, requirements="W"), notes=notes)


def _are_whole(values: Any) -> bool:
    return bool(((values == np.floor(values)) & (np.abs(values) <= 2**53)).all())


def missing_codes(
    choice: ColumnReading, value_labels: Iterable[tuple[Any, str]] = ()
) -> list[float]:
    """The numbers that the user listed as missing, themselves or by their labels."""
    numbers = [number for entry in choice.missing if (number := parse_number(entry.strip()))]
    listed = [n.with_comma or 0.0 if n.with_point is None else n.with_point for n in numbers]
    return listed + [code for code, label in value_labels if label in choice.missing]


def _by_stored_type(
    raw: RawColumn, choice: ColumnReading, hints: Mapping[str, DecimalMark]
) -> Column:
    values, stored = raw.values, raw.values.type
    if pa.types.is_dictionary(stored):
        if choice.type in (None, "text"):
            return read_categories(values, choice)
        return read_entries(replace(raw, values=values.cast(pa.string())), choice, hints)
    if is_text(values):
        if raw.value_labels and choice.type in (None, "text"):
            return _labelled(pd.Series(values.to_pandas()).replace("", None), raw, choice)
        return read_entries(raw, choice, hints)
    if pa.types.is_timestamp(stored):
        if choice.type in (None, "date") and not choice.missing:
            return Column(values.to_numpy().copy())
        text = pc.replace_substring_regex(values.cast(pa.string()), r"( 00:00:00)?\.0+$", "")
    elif pa.types.is_boolean(stored):
        if choice.type is None:
            return Column(pd.array(values.to_pylist(), dtype="boolean"))
        text = (values.cast(pa.int8()) if choice.type == "number" else values).cast(pa.string())
    elif pa.types.is_integer(stored) and _is_too_long(values):
        text = values.cast(pa.string())
    else:
        numbers = values.to_numpy()
        numbers = widen(numbers) if stored == pa.float32() else numbers.astype(np.float64)
        if raw.value_labels and choice.type != "date":
            return _labelled_numbers(numbers, raw, choice)
        if choice.type in (None, "number"):
            return Column(numbers)
        text = pa.array([None if np.isnan(x) else number_text(x) for x in numbers], pa.string())
    return read_entries(replace(raw, values=text), choice, hints)


def _is_too_long(integers: Arrow) -> bool:
    ends = pc.min_max(integers).as_py().values()
    return any(abs(end or 0) >= 10**MOST_DIGITS for end in ends)


def _labelled_numbers(numbers: Any, raw: RawColumn, choice: ColumnReading) -> Column:
    """Categories if the labels describe the scale; numbers if they only mark a few codes."""
    labels = dict(raw.value_labels)
    gone = missing_codes(choice, labels.items())
    kept = np.where(np.isin(numbers, gone), np.nan, numbers)
    codes = np.unique(kept[~np.isnan(kept)]).tolist()
    named = [code for code in codes if code in labels]
    both_ends = 0 < len(codes) <= FEW_VALUES and codes[0] in labels and codes[-1] in labels
    is_scale = bool(named) and (2 * len(named) >= len(codes) or both_ends)
    notes: tuple[str, ...] = ()
    if (lost := np.unique(numbers[np.isin(numbers, gone)])).size:
        notes = (f"{quoted(map(number_text, lost))} became missing",)
    if choice.type == "text" or (choice.type is None and is_scale):
        column = _labelled(pd.Series(kept), raw, choice)
        return replace(column, notes=notes + column.notes)
    if named:
        shown = quoted(f"{number_text(code)} = {labels[code]}" for code in named)
        notes += (f"the labelled codes {shown} count as numbers, unless you list them as missing",)
    return Column(kept, notes, value_labels={number_text(code): labels[code] for code in named})


def _labelled(codes: "pd.Series[Any]", raw: RawColumn, choice: ColumnReading) -> Column:
    """Value labels as categories in coded order. Codes that share a label stay apart."""
    labels = {code: normalised(label) for code, label in raw.value_labels}
    gone = [*choice.missing, *(code for code, label in labels.items() if label in choice.missing)]
    indices, distinct = pd.factorize(codes.mask(codes.isin(gone)), sort=True)
    spelled = [code if isinstance(code, str) else number_text(code) for code in distinct]
    names = [labels.get(code) or text for code, text in zip(distinct, spelled, strict=True)]
    notes = ["value labels name the categories"]
    while shared := {name for name, count in Counter(names).items() if count > 1}:
        notes.append(f"codes that share the label {quoted(sorted(shared))} were kept apart")
        names = [
            f"{n} ({code})" if n in shared else n for n, code in zip(names, spelled, strict=True)
        ]
    return Column(
        pd.Categorical.from_codes(indices, pd.Index(names, dtype="str")),
        tuple(notes),
        value_labels={
            code: name for code, name in zip(spelled, names, strict=True) if name != code
        },
    )
