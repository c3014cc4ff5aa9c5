"""Settings that make the study's table from the file's: its columns, and its rows."""

from typing import Literal, Self

from pydantic import Field, model_validator

from repmatch.errors import SettingsError
from repmatch.settings.base import Label, Model
from repmatch.settings.target import Filter


class Derived(Model):
    """A column that is worked out from others. See docs/preparing.md for the formulas."""

    name: Label = Field(min_length=1)
    formula: str


class Include(Filter):
    """Keep the rows that meet every condition given. `missing` decides the rows without a value."""

    not_values: tuple[Label, ...] = ()
    missing: Literal["keep", "drop"] | None = None

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.min is not None and type(self.min) is type(self.max) and self.min > self.max:  # type: ignore[operator]
            raise SettingsError(
                f"The rule on “{self.column}” has its least value above its greatest. Swap them."
            )
        return self

    @property
    def is_positive(self) -> bool:
        """Whether it says what to keep, and not only what to leave out."""
        return bool(self.values) or self.min is not None or self.max is not None

    @property
    def is_set(self) -> bool:
        return self.is_positive or bool(self.not_values) or self.missing == "drop"

    @property
    def keeps_missing(self) -> bool:
        """A missing value is in no range or list, so by default only `not_values` keeps it."""
        return not self.is_positive if self.missing is None else self.missing == "keep"


class ColumnSettings(Model):
    """What the file does not say of a column."""

    label: str = ""
    unit: str = ""
    missing_codes: tuple[Label, ...] = ()


class VisitsSettings(Model):
    """One row per `person`: the outcomes and `later` columns of one visit, the rest of another."""

    person: Label
    visit: Label
    baseline: Label
    follow_up: Label
    later: tuple[Label, ...] = ()

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if self.person == self.visit or self.baseline == self.follow_up:
            raise SettingsError(
                "One row per person needs two different columns, for the person and the visit, and "
                "two different visits. Choose another."
            )
        return self

    def at_baseline(self, column: str) -> str:
        """The name of a later column's earlier value."""
        return f"{column} at {self.baseline}"
