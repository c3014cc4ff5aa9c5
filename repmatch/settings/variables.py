"""Settings that turn the exposure and each covariate into categories."""

from datetime import date
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from repmatch.errors import SettingsError
from repmatch.settings.base import Label, Model


class Binning(Model):
    """How one column becomes categories. `merge` maps a new name to the old names it replaces."""

    column: Label
    cuts: tuple[float | date, ...] | None = None
    quantiles: int | None = Field(default=None, ge=2)
    closed: Literal["left", "right"] = "left"
    missing_codes: tuple[Label, ...] = ()
    merge: dict[str, tuple[Label, ...]] = {}
    order: tuple[Label, ...] = ()

    @model_validator(mode="after")
    def _check_bins(self) -> Self:
        if self.cuts is not None:
            if self.quantiles is not None:
                raise SettingsError(f"“{self.column}” has both cuts and quantiles. Keep one.")
            kinds = {type(cut) for cut in self.cuts}
            if len(kinds) != 1:
                raise SettingsError(
                    f"The cuts of “{self.column}” must be a list of numbers, or of dates."
                )
            points = [cut.toordinal() if isinstance(cut, date) else cut for cut in self.cuts]
            if any(low >= high for low, high in pairwise(points)):
                raise SettingsError(
                    f"The cuts of “{self.column}” do not rise. List each once, from low to high."
                )
        if any(len(set(names)) < len(names) for names in (self.merged_labels, self.order)):
            raise SettingsError(
                f"A category of “{self.column}” is listed twice in merge or order. List it once."
            )
        return self

    @property
    def merged_labels(self) -> list[str]:
        """The old names that `merge` replaces."""
        return [old for olds in self.merge.values() for old in olds]


class Exposure(Binning):
    """The column whose levels are compared. Unless it is binned, its values are the levels."""

    reference: Label | None = None
    drop: tuple[Label, ...] = ()
    ordered: bool | None = None


class Covariate(Binning):
    """A column to balance. `mean_tolerance` is in standard deviations of the sample."""

    as_is: bool = False
    missing: Literal["category", "drop"] = "category"
    priority: bool = False
    exact: bool = False
    mean_tolerance: float | None = Field(default=None, gt=0)
    balance_bins: bool = True

    @model_validator(mode="after")
    def _check_goals(self) -> Self:
        if self.as_is and (self.cuts or self.quantiles):
            raise SettingsError(f"“{self.column}” is both kept as it is and binned. Keep one.")
        if not self.balance_bins and (self.mean_tolerance is None or self.exact):
            raise SettingsError(
                f"“{self.column}” can do without balanced bins only if its mean is balanced and "
                "pairs need not agree on it. Set a mean tolerance, or balance its bins."
            )
        return self
