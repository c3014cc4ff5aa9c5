"""Widgets that override how a file, or one of its columns, is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from repmatch.settings import Reading
from repmatch.settings.reading import ColumnReading
from repmatch.tables.text.dialect import SEPARATORS
from repmatch.tables.text.encoding import ENCODINGS
from repmatch.ui.data.reading_state import Unread, read_again, reading_now, reading_of
from repmatch.ui.frame.controls import bind_to_visit
from repmatch.ui.frame.reading_aids import remembered_choice
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer

_DECIMALS = {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}
_RAGGED = {None: "Ask", "skip": "Leave them out", "pad": "Fill with missing values"}
_TYPES = {"number": "Number", "text": "Text or categories", "date": "Date"}
_DAY_FIRST = {True: "Day first, as in 31/01/2024", False: "Month first, as in 01/31/2024"}
_SWAP = {None: "Ask", True: "Swap day and month back", False: "Keep as stored"}
_NA = {True: "Missing", False: "A real value"}
_TEXT_ONLY = ("encoding", "separator", "header_row")
# Streamlit shows None as an empty box, so "no choice" needs a value of its own.
_AUTOMATIC = "automatic"


@dataclass(frozen=True)
class _Options:
    """Those of a whole file, or of one column. `edit` takes a reading, and options by keyword."""

    file: Upload | Unread
    prefix: str
    chosen: Reading | ColumnReading
    edit: Callable[..., Reading]

    def view(self, key: str, shown: object) -> dict[str, Any]:
        def choose(old: Reading, new: object) -> Reading:
            return self.edit(old, **{key: None if new == _AUTOMATIC else new})

        return _view(self.file, self.prefix + key, shown, choose)

    def choice(
        self, label: str, key: str, names: Mapping[Any, str], help: str | None = None
    ) -> None:
        """A list that starts with "Automatic"."""
        shown: dict[Any, str] = {_AUTOMATIC: names.get(None, "Automatic")}
        shown |= {option: name for option, name in names.items() if option is not None}
        value = getattr(self.chosen, key)
        value = _AUTOMATIC if value is None else value
        shown.setdefault(value, str(value))
        view = self.view(key, value)
        st.selectbox(label, list(shown), format_func=shown.__getitem__, help=help, **view)


def sheet_options(file: Upload | Unread, upload: Upload) -> None:
    """The choice of zip member and of sheet, where there is more than one."""
    table, reading = upload.table, reading_of(file)
    lists = (
        ("member", "File in the archive", table.members),
        ("table", "Sheet or table", table.tables),
    )
    for key, label, names in lists:
        if len(names) > 1:

            def choose(old: Reading, name: str, key: str = key) -> Reading:
                # Rows to skip belong to the sheet that they were counted on.
                return Reading(member=old.member, columns=old.columns).changed(**{key: name})

            shown = getattr(reading, key) or table.detected[key]
            st.selectbox(label, names, width=400, **_view(file, key, shown, choose))


def file_options(file: Upload | Unread, detected: Mapping[str, Any] | None) -> None:
    """The options that apply to the file's format, which is taken for text if still unknown."""
    reading = reading_of(file)
    applies = _TEXT_ONLY if detected is None else detected
    options = _Options(file, "", reading, Reading.changed)
    choice = options.choice

    def number(label: str, key: str, help: str, view: dict[str, Any] | None = None) -> None:
        found = "" if detected is None else f" ({detected[key]})"
        view = view or options.view(key, getattr(reading, key))
        st.number_input(
            label, value=None, step=1, placeholder=f"Automatic{found}", help=help, **view
        )

    def skip_exactly(old: Reading, rows: int | None) -> Reading:
        return old.changed(rows_under_header=rows or 0, detect_descriptions=rows is None)

    under = reading.rows_under_header or (None if reading.detect_descriptions else 0)
    left, middle, right = st.columns(3)
    with left:
        if "encoding" in applies:
            choice("Encoding", "encoding", ENCODINGS, "Try another if accented letters look wrong.")
        if "separator" in applies:
            names = {mark: name.capitalize() for mark, name in SEPARATORS.items()}
            choice("Separator", "separator", names, "The character between the columns.")
        choice("Decimal mark", "decimal", _DECIMALS, "For all numbers that are written as text.")
    if "header_row" in applies:
        with middle:
            number(
                "Row of the column names", "header_row", "Counted from 1. Type 0 if there is none."
            )
            number(
                "Rows to skip under the names",
                "rows_under_header",
                "For rows of units or question wordings between the names and the data.",
                _view(file, "rows_under_header", under, skip_exactly),
            )
            number(
                "Rows to skip at the bottom",
                "footer_rows",
                "Totals or notes. Blank rows do not count.",
            )
    if "separator" in applies:
        with right:
            choice(
                "Rows of the wrong length",
                "ragged_rows",
                _RAGGED,
                "Rows with more or fewer entries than there are column names.",
            )
            view = options.view("ignore_quotes", reading.ignore_quotes)
            st.checkbox("Quotation marks are ordinary text", **view)


def column_options(upload: Upload) -> None:
    frame, reading = upload.table.frame, upload.table.reading
    column = remembered_choice("Column", frame.columns.tolist(), column_namer(frame), "stretch")
    chosen = reading.columns.get(column, ColumnReading())

    def edit(old: Reading, **values: Any) -> Reading:
        return old.changed_column(column, **values)

    options = _Options(upload, f"column.{column}.", chosen, edit)
    choice, view = options.choice, options.view
    left, middle, right = st.columns(3)
    with left:
        choice("Type", "type", _TYPES, "Number turns a column with value labels into its codes.")
        st.multiselect(
            "Other entries that mean missing",
            chosen.missing,
            accept_new_options=True,
            placeholder="Type one, such as -99",
            **view("missing", list(chosen.missing)),
        )
    with middle:
        choice("Its decimal mark", "decimal", _DECIMALS)
        choice("Its dates", "day_first", _DAY_FIRST)
        if chosen.swap_day_month is not None:
            choice("Dates that a spreadsheet converted", "swap_day_month", _SWAP)
    with right:
        choice("“NA” and the like are", "na_is_missing", _NA)
        st.checkbox(
            "Treat stray entries as missing",
            help="Entries such as “refused” in a column of numbers or dates.",
            **view("strays_as_missing", chosen.strays_as_missing),
        )
        st.checkbox(
            "Keep spellings apart",
            help="Otherwise “Male”, “male” and “Male ” are one category.",
            **view("keep_spellings", chosen.keep_spellings),
        )


def _view(
    file: Upload | Unread, name: str, value: object, edit: Callable[[Reading, Any], Reading]
) -> dict[str, Any]:
    """`bind_to_visit` for a widget that has the file read again."""

    def take(visit: Visit, new: object) -> None:
        read_again(visit, file, edit(reading_now(visit, file), new))

    return bind_to_visit(f"reading.{name}", value, take)
