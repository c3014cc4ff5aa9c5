"""Users' files as a DataFrame, with notes on how they were read."""

from repmatch.tables.annotations import (
    column_label,
    describe_columns,
    notes_of,
    require_readable,
    value_labels,
    with_attrs,
)
from repmatch.tables.first_release import as_settings_expect
from repmatch.tables.reader import Table, parse_table, read_table
from repmatch.tables.rereading import parse_corrected, parse_successor

__all__ = [
    "Table",
    "as_settings_expect",
    "column_label",
    "describe_columns",
    "notes_of",
    "parse_corrected",
    "parse_successor",
    "parse_table",
    "read_table",
    "require_readable",
    "value_labels",
    "with_attrs",
]
