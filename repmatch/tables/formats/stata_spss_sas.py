"""Read the files of Stata, SPSS and SAS."""

import io
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from repmatch.settings.reading import Reading
from repmatch.tables.formats.detection import Format
from repmatch.tables.source import Arrow, RawColumn, Source, check_size, damaged
from repmatch.tables.values.dates import from_offsets

_READERS: dict[Format, Any] = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}
_DAY = 86_400
# Display formats that mark a date, with the origin and the seconds in one unit. pyreadstat's own
# conversion knows only a few of the spellings, and fails on a whole file for one odd date.
_SAS_DATES = (
    (r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|[EB]8601D[TNZ]|IS8601D[TNZ]|NLDATM", "1960-01-01", 1),
    (
        r"DATE|DDMMYY|MMDDYY|YYMM|MONYY|WEEKDAT|WORDDAT|[EB]8601DA|IS8601DA|NLDATE",
        "1960-01-01",
        _DAY,
    ),
)
_DATES: dict[Format, tuple[tuple[str, str, float], ...]] = {
    "Stata": ((r"%-?t?d", "1960-01-01", _DAY), (r"%-?t[cC]", "1960-01-01", 0.001)),
    "SPSS": ((r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR", "1582-10-14", 1),),
    "SAS": _SAS_DATES,
    "SAS transport": _SAS_DATES,
}
_TRANSPORT_RECORD = 80


def read_package(kind: Format, content: bytes, reading: Reading) -> Source:
    # A transport file does not say how many rows it has, so a cut shows only in its length.
    if kind == "SAS transport" and len(content) % _TRANSPORT_RECORD:
        raise damaged(kind)
    notes = [f"The file is in {kind} format. Values that it marks as missing are missing."]
    try:
        frame, meta = _parse(kind, content, reading.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if reading.encoding:
            raise
        frame, meta = _parse(kind, content, "cp1252")
        notes.append("Its text is not in the encoding it declares, and was read as Windows-1252.")
    columns = [
        RawColumn(
            name or "",
            _values(
                frame[name],
                kind,
                meta.readstat_variable_types[name],
                meta.original_variable_types[name],
            ),
            meta.column_names_to_labels.get(name) or "",
            [
                (code, label)
                for code, label in meta.variable_value_labels.get(name, {}).items()
                # Labels of extended missing values have letters for codes.
                if isinstance(code, str) == (meta.readstat_variable_types[name] == "string")
            ],
        )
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


def _values(column: Any, kind: Format, storage: str, display: str | None) -> Arrow:
    if storage == "string":
        return pa.array(
            [entry if isinstance(entry, str) else None for entry in column], pa.string()
        )
    numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
    for pattern, origin, seconds_each in _DATES[kind]:
        if re.match(pattern, display or ""):
            return pa.array(from_offsets(numbers, origin, seconds_each))
    return pa.array(numbers.astype(np.float32) if storage == "float" else numbers)
