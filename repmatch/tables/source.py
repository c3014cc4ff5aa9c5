"""What every format's reader hands over: columns as stored, before their type is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pyarrow as pa

from repmatch.errors import ReadError, quoted
from repmatch.errors import counted as counted
from repmatch.limits import Limit

Arrow: TypeAlias = Any  # a pyarrow Array or ChunkedArray
Row: TypeAlias = Sequence[str]


@dataclass(frozen=True)
class RawColumn:
    name: str
    values: Arrow
    label: str = ""
    value_labels: list[tuple[float | str, str]] = field(default_factory=list)
    # In a sheet's column of mixed cells, the entries that were number cells and not typed text.
    number_cells: list[str] = field(default_factory=list)
    # What the format's reader did to the values. It completes "In this column, …".
    note: str = ""
    # Whether the header's own row leaves it blank, and what it would then be called.
    is_named_from_above: bool = False
    former_name: str = ""
    # For dates that version 0.1 left as numbers, what those count, such as "month".
    stored_unit: str = ""


@dataclass(frozen=True)
class Source:
    columns: list[RawColumn]
    notes: list[str]
    # The value used for each key of `Reading` that applies to this format.
    detected: dict[str, Any] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)
    skipped_text: list[str] = field(default_factory=list)


def is_text(values: Arrow) -> bool:
    return values.type in (pa.string(), pa.large_string())


def check_size(rows: int, columns: int) -> None:
    Limit.COLUMNS.check(columns, "The table", "Save it with only the columns the study needs.")
    Limit.ROWS.check(rows, "The table", "Save it with only the rows the study needs.")
    Limit.CELLS.check(rows * columns, "The table", "Save it with fewer rows or columns.")


def check_unpacked(size: int) -> None:
    Limit.UNPACKED_MB.check(size / 2**20, "The file", "Save it with fewer rows or columns.")


def shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def damaged(kind: str) -> ReadError:
    return ReadError(
        f"This {kind} file is damaged or cut off (truncated). "
        "Download or save it again, or export the data as CSV."
    )


def require_listed(chosen: str, names: list[str], noun: str, key: str) -> None:
    if chosen not in names:
        raise ReadError(
            f"The file has no {noun} named “{chosen}”. Choose one of {quoted(names, 20)} on the "
            f"Data page, or with {key} under [reading] in the settings."
        )


def choice_note(chosen: str, names: list[str], noun: str) -> str:
    others = [name for name in names if name != chosen]
    return f"Read the {noun} “{chosen}”." + (f" Not read: {quoted(others)}." if others else "")
