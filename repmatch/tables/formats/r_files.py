"""Read a data frame from R's .rds and .RData files. Nothing in them is evaluated.

rdata parses the file. Its conversion to pandas drops labels and dates, so that step is done here.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from repmatch.errors import ReadError, quoted
from repmatch.settings.reading import Reading
from repmatch.tables.source import (
    Arrow,
    RawColumn,
    Source,
    check_size,
    choice_note,
    damaged,
    require_listed,
)
from repmatch.tables.values.dates import from_offsets

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)


def read_r(content: bytes, reading: Reading) -> Source:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about file name extensions
        parsed = parse_data(content)
    encoding = reading.encoding or parsed.extra.encoding or "utf-8"
    frames = dict(_data_frames("data", parsed.object, encoding))
    if not frames:
        raise ReadError("The R file holds no data frame. In R, save one with saveRDS().")
    names = list(frames)
    chosen = reading.table if reading.table is not None else names[0]
    require_listed(chosen, names, "data frame", "table")
    attributes = _attributes(frames[chosen])
    vectors = [_resolved(vector) for vector in frames[chosen].value]
    columns, unread = [], []
    row_names = attributes.get("row.names")
    if row_names is not None and row_names.info.type is RObjectType.STR:
        columns.append(_column("row_name", row_names, encoding))
    for name, vector in zip(_strings(attributes.get("names"), encoding), vectors, strict=True):
        shape = _attributes(vector).get("dim")
        if vector.info.type in _VECTORS and (shape is None or shape.value[0] == len(vector.value)):
            check_size(len(vector.value), len(vectors))
            columns.append(_column(name or "", vector, encoding))
        else:
            unread.append(name)
    if len({len(column.values) for column in columns}) > 1:
        raise damaged("R")
    notes = ["The file is in R format."]
    if len(names) > 1:
        notes.append(choice_note(chosen, names, "data frame"))
    if unread:
        notes.append(f"Left out columns that hold lists or matrices: {quoted(unread)}.")
    return Source(columns, notes, {"table": chosen, "encoding": encoding}, names)


def _data_frames(name: str, node: RObject, encoding: str) -> Iterator[tuple[str, RObject]]:
    """The object itself, or the data frames in a workspace or a list."""
    node = _resolved(node)
    if node.info.type is RObjectType.LIST:
        for key, value in _pairs(node):
            yield from _data_frames(key, value, encoding)
    elif node.info.type is RObjectType.VEC:
        attributes = _attributes(node)
        if "data.frame" in _strings(attributes.get("class"), encoding):
            yield name, node
        else:
            keys = _strings(attributes.get("names"), encoding) or [None] * len(node.value)
            for index, (entry, value) in enumerate(zip(keys, node.value, strict=True), 1):
                yield from _data_frames(f"{name}${entry or index}", value, encoding)


def _resolved(node: RObject) -> RObject:
    return node.referenced_object or node


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    while node is not None and node.info.type is RObjectType.LIST:
        if node.tag is not None:
            yield _resolved(node.tag).value.value.decode(errors="replace"), _resolved(node.value[0])
        node = node.value[1]


def _attributes(node: RObject) -> dict[str, RObject]:
    return dict(_pairs(node.attributes))


def _strings(node: RObject | None, encoding: str) -> list[str | None]:
    if node is None or node.info.type is not RObjectType.STR:
        return []
    return [_string(char, encoding) for char in node.value]


def _string(char: RObject, encoding: str) -> str | None:
    if char.value is None:
        return None
    if char.info.gp & (CharFlags.UTF8 | CharFlags.LATIN1):
        encoding = "utf-8" if char.info.gp & CharFlags.UTF8 else "cp1252"
    try:
        return str(char.value, encoding)
    except (UnicodeError, LookupError):
        return str(char.value, "latin-1")


def _column(name: str, vector: RObject, encoding: str) -> RawColumn:
    attributes = _attributes(vector)
    label = next(iter(_strings(attributes.get("label"), encoding)), None) or ""
    value_labels: list[tuple[Any, str]] = []
    # The haven package keeps Stata's and SPSS's value labels as a named vector.
    if (labels := attributes.get("labels")) is not None and labels.info.type is vector.info.type:
        codes = _strings(labels, encoding) or _numbers(labels).tolist()
        names = _strings(_attributes(labels).get("names"), encoding)
        value_labels = [
            (c, n) for c, n in zip(codes, names, strict=False) if n and c == c and c is not None
        ]
    return RawColumn(name, _values(vector, attributes, encoding), label, value_labels)


def _numbers(vector: RObject) -> Any:
    numbers = np.ma.filled(np.ma.asarray(vector.value).astype(np.float64), np.nan)
    # R's NA is a signalling NaN, on which NumPy warns.
    return np.where(np.isnan(numbers), np.nan, numbers)


def _values(vector: RObject, attributes: dict[str, RObject], encoding: str) -> Arrow:
    classes = _strings(attributes.get("class"), encoding)
    if vector.info.type is RObjectType.STR:
        gone = _strings(attributes.get("na_values"), encoding)
        return pa.array([None if s in gone else s for s in _strings(vector, encoding)], pa.string())
    if "integer64" in classes:
        integers = np.asarray(vector.value).view(np.int64)
        return pa.array(integers, mask=integers == np.iinfo(np.int64).min)
    numbers = _numbers(vector)
    if vector.info.type is RObjectType.LGL:
        return pa.array(numbers == 1, mask=np.isnan(numbers))
    if "factor" in classes:
        levels = [level or "" for level in _strings(attributes.get("levels"), encoding)]
        codes = pa.array(numbers - 1, mask=~(numbers >= 1)).cast(pa.int32())
        return pa.DictionaryArray.from_arrays(
            codes, pa.array(levels, pa.string()), ordered="ordered" in classes
        )
    if "Date" in classes or "POSIXct" in classes:
        return pa.array(from_offsets(numbers, "1970-01-01", 86_400 if "Date" in classes else 1))
    if "na_values" in attributes:
        numbers[np.isin(numbers, _numbers(attributes["na_values"]))] = np.nan
    if "na_range" in attributes:
        low, high = _numbers(attributes["na_range"])
        numbers[(numbers >= low) & (numbers <= high)] = np.nan
    return pa.array(numbers)
