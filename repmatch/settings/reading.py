"""Choices about how a file is read. Whatever is left out is detected."""

from typing import Any, Literal, Self

from pydantic import Field

from repmatch.settings.base import Label, Model

DecimalMark = Literal[".", ","]
ColumnType = Literal["number", "text", "date"]


class ColumnReading(Model):
    """Choices for one column: the table ``[reading.columns."name"]``."""

    type: ColumnType | None = None
    decimal: DecimalMark | None = None
    day_first: bool | None = None
    # Whether a spreadsheet took the day for the month in the dates that it converted.
    swap_day_month: bool | None = None
    strays_as_missing: bool = False
    keep_spellings: bool = False
    # Entries that mean "missing" besides the usual ones, such as "-99".
    missing: tuple[Label, ...] = ()
    # Whether "NA" and the like mean "missing" here, or are values, as NA is for Namibia.
    na_is_missing: bool | None = None


class Reading(Model):
    """Choices for the whole file: the table ``[reading]``."""

    # The file to take from a zip archive.
    member: str | None = None
    # The sheet of a workbook, or the data frame of an R file.
    table: str | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: DecimalMark | None = None
    # The line or row that holds the column names, counted from 1; 0 if there is none.
    header_row: int | None = Field(default=None, ge=0)
    # How many rows between the column names and the data hold units or descriptions.
    rows_under_header: int = Field(default=0, ge=0)
    # Whether further such rows, as in a Qualtrics export, are looked for and skipped.
    detect_descriptions: bool = True
    # How many rows at the bottom, blank ones aside, are not data.
    footer_rows: int | None = Field(default=None, ge=0)
    # What to do with a row that has more or fewer entries than the header.
    ragged_rows: Literal["pad", "skip"] | None = None
    # Whether quotation marks are ordinary characters, and do not enclose entries.
    ignore_quotes: bool = False
    columns: dict[str, ColumnReading] = Field(default_factory=dict)

    def changed_column(self, column: str, **values: Any) -> Self:
        """A copy with choices replaced for one column."""
        columns = {
            **self.columns,
            column: self.columns.get(column, ColumnReading()).changed(**values),
        }
        return self.changed(columns={c: v for c, v in columns.items() if v != ColumnReading()})
