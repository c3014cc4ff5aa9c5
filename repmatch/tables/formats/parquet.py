"""Read a Parquet file."""

import pyarrow as pa
from pyarrow import parquet

from repmatch.errors import quoted
from repmatch.tables.source import Arrow, RawColumn, Source, check_size, check_unpacked

_BATCH_ROWS = 4096


def read_parquet(content: bytes) -> Source:
    file = parquet.ParquetFile(pa.BufferReader(content))
    meta, schema = file.metadata, file.schema_arrow
    check_size(meta.num_rows, meta.num_columns)
    check_unpacked(sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)))
    # Repeated text is stored once, so the true size shows only as the rows are read.
    batches, size = [], 0
    for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
        size += batch.nbytes
        check_unpacked(size)
        batches.append(batch)
    table = pa.Table.from_batches(batches, schema)
    labels = _labels(schema)
    columns, unread = [], []
    for name, stored in zip(table.column_names, table.columns, strict=True):
        try:
            columns.append(RawColumn(name, _in_known_type(stored), labels.get(name, "")))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            unread.append(name)
    notes = ["The file is in Parquet format."]
    if any(getattr(field.type, "tz", None) for field in schema):
        notes.append("Times were converted to UTC.")
    if unread:
        notes.append(f"Left out columns that hold lists or binary data: {quoted(unread)}.")
    return Source(columns, notes)


def _labels(schema: Arrow) -> dict[str, str]:
    return {f.name: (f.metadata or {}).get(b"label", b"").decode(errors="replace") for f in schema}


def _in_known_type(values: Arrow) -> Arrow:
    """The column in one of the few types that the rest of the reader knows."""
    stored = values.type
    if pa.types.is_dictionary(stored):
        return values.cast(
            pa.dictionary(pa.int32(), pa.string(), stored.ordered)
        ).unify_dictionaries()
    if pa.types.is_timestamp(stored) or pa.types.is_date(stored):
        return values.cast(pa.timestamp("us"), safe=False)
    if pa.types.is_integer(stored) or pa.types.is_floating(stored) or pa.types.is_boolean(stored):
        return values
    if pa.types.is_duration(stored):
        return pa.array(values.to_pandas().dt.total_seconds())
    text = values.cast(pa.string())
    # By way of text, a decimal becomes the nearest float, and a long whole number keeps its digits.
    return text.cast(pa.float64()) if pa.types.is_decimal(stored) and stored.scale > 0 else text
