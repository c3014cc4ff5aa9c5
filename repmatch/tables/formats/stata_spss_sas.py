"""Read the files of Stata, SPSS and SAS."""

import io
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from repmatch.errors import ReadError
from repmatch.settings.reading import ColumnReading, Reading
from repmatch.tables.formats.detection import Format
from repmatch.tables.formats.package_dates import as_dates, stored_unit
from repmatch.tables.source import RawColumn, Source, check_size, damaged
from repmatch.tables.values.columns import missing_codes

_READERS: dict[Format, Any] = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}
_TRANSPORT_RECORD = 80


def read_package(kind: Format, content: bytes, reading: Reading) -> Source:
    # A transport file does not say how many rows it has, so a cut shows only in its length.
    if kind == "SAS transport" and len(content) % _TRANSPORT_RECORD:
        raise damaged(kind)
    notes = [f"The file is in {kind} format. Values that it marks as missing are missing."]
    try:
        frame, meta = _parse(kind, content, reading.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        # If this fails too, the fault is the file's.
        frame, meta = _parse(kind, content, "cp1252")
        if reading.encoding:
            raise ReadError(
                f"The file's text cannot be read as “{reading.encoding}”. Leave the encoding "
                "automatic on the Data page, or remove encoding under [reading] in the settings."
            ) from error
        notes.append("Its text is not in the encoding it declares, and was read as Windows-1252.")
    columns = [
        _column(name, frame[name], kind, meta, reading.columns.get(name, ColumnReading()))
        for name in frame.columns
    ]
    return Source(columns, notes, {"encoding": reading.encoding or meta.file_encoding})


def _parse(kind: Format, content: bytes, encoding: str | None) -> tuple[Any, Any]:
    read = _READERS[kind]
    encoding = {"mac-roman": "macintosh", "iso8859-2": "iso-8859-2"}.get(encoding or "", encoding)
    _, meta = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
    check_size(meta.number_rows or 0, meta.number_columns)
    frame, full = read(io.BytesIO(content), disable_datetime_conversion=True, encoding=encoding)
    if len(frame) < (meta.number_rows or 0):
        raise damaged(kind)
    return frame, full


def _column(name: str, stored: Any, kind: Format, meta: Any, choice: ColumnReading) -> RawColumn:
    storage, note, unit = meta.readstat_variable_types[name], "", ""
    value_labels = [
        (code, label)
        for code, label in meta.variable_value_labels.get(name, {}).items()
        # Labels of extended missing values have letters for codes.
        if isinstance(code, str) == (storage == "string")
    ]
    if storage == "string":
        values = pa.array([e if isinstance(e, str) else None for e in stored], pa.string())
    else:
        numbers = stored.to_numpy(dtype=np.float64, na_value=np.nan)
        values = pa.array(numbers.astype(np.float32) if storage == "float" else numbers)
        if choice.type != "number":
            # A code for missing must go before it turns into a date.
            coded = np.isin(numbers, missing_codes(choice, value_labels))
            display = meta.original_variable_types[name] or ""
            dates, note = as_dates(np.where(coded, np.nan, numbers), kind, display)
            if dates.dtype.kind == "M":
                values, unit = pa.array(dates), stored_unit(kind, display)
    label = meta.column_names_to_labels.get(name) or ""
    return RawColumn(name or "", values, label, value_labels, note=note, stored_unit=unit)
