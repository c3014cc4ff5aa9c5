"""A user's DataFrame as Parquet and a JSON description, which together give it back as it was.

Parquet alone would lose the order of categories, mixed columns, time units and the labels.
"""

import json
import math
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from repmatch.storage.archive import Archive, json_bytes, parquet_bytes, require
from repmatch.tables.source import Arrow

_WIDTHS = (8, 16, 32, 64)
_NUMPY = {"bool", "float16", "float32", "float64"} | {
    f"{kind}{width}" for kind in ("int", "uint") for width in _WIDTHS
}
_NULLABLE = {"boolean", "Float32", "Float64", "str", "string"} | {
    f"{kind}{width}" for kind in ("Int", "UInt") for width in _WIDTHS
}
_NAMED = {*_NUMPY, *_NULLABLE, "object"}
_UNTAG: dict[str, Callable[[Any], object]] = {
    "float": float,
    "decimal": Decimal,
    "timestamp": pd.Timestamp,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "timedelta": pd.Timedelta,
    "interval": lambda parts: pd.Interval(*map(_untagged, parts)),
    "na": lambda _: pd.NA,
    "nat": lambda _: pd.NaT,
}


def table_parts(stem: str, table: pd.DataFrame) -> dict[str, bytes]:
    encoded = {str(name): _encode(column) for name, column in table.items()}
    attrs = {str(key): value for key, value in table.attrs.items() if _is_json(value)}
    described = [{"name": name, **about} for name, (_, about) in encoded.items()]
    arrays = pa.table({name: values for name, (values, _) in encoded.items()})
    return {
        f"{stem}.json": json_bytes({"columns": described, "attrs": attrs}),
        f"{stem}.parquet": parquet_bytes(arrays),
    }


def read_user_table(archive: Archive, stem: str) -> pd.DataFrame:
    about, stored = json.loads(archive.part(f"{stem}.json")), archive.table(f"{stem}.parquet")
    names = [column["name"] for column in about["columns"]]
    require(names == stored.column_names, f"{stem}.parquet has other columns than described")
    table = pd.DataFrame({c["name"]: _decode(stored[c["name"]], c) for c in about["columns"]})
    attrs = table.attrs = dict(about["attrs"])
    texts = [*attrs.get("notes", ())]
    texts += [text for key in ("labels", "questions") for text in attrs.get(key, {}).values()]
    require(all(isinstance(text, str | None) for text in texts), "a label or note is not text")
    return table


def _encode(column: pd.Series) -> tuple[Arrow, dict[str, Any]]:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        categories = dtype.categories
        about = {
            "type": "category",
            "ordered": bool(dtype.ordered),
            "categories": [_tagged(value) for value in categories],
            "categories_type": kind if (kind := str(categories.dtype)) in _NAMED else None,
        }
        codes = column.cat.codes.to_numpy().astype(np.int32)
        return pa.array(codes, mask=codes < 0), about
    if str(dtype) in _NUMPY:
        return pa.array(column.to_numpy()), {"type": str(dtype)}
    if str(dtype) in _NULLABLE:
        return pa.array(column), {"type": str(dtype)}
    if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
        times = pa.array(column)
        about = {"type": "datetime", "unit": times.type.unit, "zone": times.type.tz}
        return times.cast(pa.timestamp(times.type.unit)), about
    if isinstance(dtype, pd.SparseDtype):
        return _encode(pd.Series(column.to_numpy()))
    if isinstance(dtype, pd.ArrowDtype):
        # Whole numbers with gaps would otherwise become floats, and lose digits.
        whole = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        return _encode(pa.array(column).to_pandas(types_mapper=whole.get))
    return pa.array([json.dumps(_tagged(value)) for value in column], pa.string()), {"type": "any"}


def _decode(values: Arrow, about: dict[str, Any]) -> pd.Series:
    kind = about["type"]
    if kind == "category":
        listed = [_untagged(value) for value in about["categories"]]
        require(about["categories_type"] in {*_NAMED, None}, "a column has an unknown type")
        categories = pd.Index(listed, dtype=about["categories_type"])
        codes = values.fill_null(-1).to_numpy()
        return pd.Series(pd.Categorical.from_codes(codes, categories, ordered=about["ordered"]))
    if kind in _NUMPY:
        return pd.Series(values.cast(pa.from_numpy_dtype(np.dtype(kind))).to_numpy(), dtype=kind)
    if kind in _NULLABLE:
        return pd.Series(pd.api.types.pandas_dtype(kind).__from_arrow__(values))  # type: ignore[union-attr]
    if kind == "datetime":
        times: pd.Series = values.cast(pa.timestamp(about["unit"], about["zone"])).to_pandas()
        return times
    require(kind == "any", "a column has an unknown type")
    cells = pd.Series([_untagged(json.loads(text)) for text in values.to_pylist()], dtype=object)
    durations = pd.api.types.infer_dtype(cells) == "timedelta"
    return cells.infer_objects() if durations else cells


def _tagged(value: Any) -> Any:
    """A cell as JSON. Anything not listed here is kept as its text, which is all a study sees."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else pd.Timedelta(value)
    elif isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if value is pd.NA or value is pd.NaT:
        return {"na" if value is pd.NA else "nat": None}
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, pd.Interval):
        return {"interval": [_tagged(value.left), _tagged(value.right), value.closed]}
    kinds = {
        Decimal: "decimal",
        datetime: "timestamp",
        date: "date",
        time: "time",
        timedelta: "timedelta",
    }
    tag = next((tag for kind, tag in kinds.items() if isinstance(value, kind)), None)
    return {tag: str(value)} if tag else str(value)


def _untagged(value: Any) -> Any:
    if not isinstance(value, dict):
        require(not isinstance(value, list), "a cell holds a list")
        return value
    ((tag, content),) = value.items()
    return _UNTAG[tag](content)


def _is_json(value: object) -> bool:
    try:
        json_bytes(value)
    except (TypeError, ValueError):
        return False
    return True
