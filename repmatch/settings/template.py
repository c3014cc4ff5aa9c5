"""Settings for the template and the search. They concern the matched pairs alone."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from repmatch.errors import SettingsError, quoted
from repmatch.settings.base import Label, Model

Tolerance = Annotated[float, Field(gt=0, strict=True)] | Literal[False]


class TemplateSettings(Model):
    """Without a `size`: the largest that every level can match, up to `max_size`.

    Unless it is `strict`, the automatic design fills in the means' keys, `pool` and `set_aside`,
    leaving alone every covariate that they name and every level in `keep_levels`. Unless
    `pair_reference` is off, it also keeps a reference level that the settings name.
    """

    size: int | None = Field(default=None, ge=1)
    max_size: int = Field(default=1000, ge=2)
    method: Literal["closest", "draws"] = "closest"
    strict: bool = False
    mean_tolerances: dict[str, Tolerance] = {}
    mean_offsets: dict[str, float] = {}
    pool: dict[str, tuple[tuple[Label, ...], ...]] = {}
    set_aside: tuple[Label, ...] = ()
    keep_levels: tuple[Label, ...] = ()
    combinations: tuple[tuple[Label, Label], ...] = ()
    pair_reference: bool = True

    @model_validator(mode="after")
    def _check_adjustments(self) -> Self:
        for column, groups in self.pool.items():
            labels = [label for group in groups for label in group]
            if len(set(labels)) < len(labels) or any(len(group) < 2 for group in groups):
                raise SettingsError(
                    f"template.pool of “{column}” must be lists of two or more categories, with "
                    "no category listed twice. Mend it."
                )
        if both := [level for level in self.set_aside if level in self.keep_levels]:
            raise SettingsError(
                f"Level {quoted(both)} is in both set_aside and keep_levels. Keep one."
            )
        if len({frozenset(pair) for pair in self.combinations if pair[0] != pair[1]}) < len(
            self.combinations
        ):
            raise SettingsError(
                "template.combinations must be pairs of different covariates. List each pair once."
            )
        return self


class MatchingSettings(Model):
    """`time_limit` is in seconds for each level.

    A search ends once it gains nothing visible; with `search_longer`, at a proof or the limit.
    """

    time_limit: float = Field(default=10, gt=0)
    search_longer: bool = False
