"""The one settings object behind the widgets, the command and the saved study."""

import os
import tomllib
from pathlib import Path
from typing import Any, Literal, Self

import tomli_w
from pydantic import Field, model_validator

from repmatch.errors import SettingsError
from repmatch.settings.analysis import AnalysisSettings
from repmatch.settings.base import Label, Model
from repmatch.settings.preparation import ColumnSettings, Derived, Include, VisitsSettings
from repmatch.settings.reading import Reading
from repmatch.settings.target import TargetSettings
from repmatch.settings.template import MatchingSettings, TemplateSettings
from repmatch.settings.variables import Binning, Covariate, Exposure

FORMAT = 1


class Settings(Model):
    """Every choice that a study's results depend on. See docs/settings.md.

    Examples
    --------
    >>> chosen = repmatch.Settings(exposure={"column": "dose"}, covariates=[{"column": "age"}])
    >>> chosen = chosen.changed(outcomes=["score"]).changed_in("template", size=50)
    >>> repmatch.Settings.from_toml(chosen.to_toml()) == chosen
    True
    """

    format: Literal[1] = 1
    title: str = ""
    seed: int = Field(default=1, ge=0)
    outcomes: tuple[Label, ...] = ()
    exposure: Exposure | None = None
    covariates: tuple[Covariate, ...] = ()
    derived: tuple[Derived, ...] = ()
    include: tuple[Include, ...] = ()
    complete_cases: bool = False
    visits: VisitsSettings | None = None
    columns: dict[str, ColumnSettings] = {}
    target: TargetSettings = TargetSettings()
    template: TemplateSettings = TemplateSettings()
    matching: MatchingSettings = MatchingSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    reading: Reading = Reading()
    # By column, the doubts to which the user answered "it is as it should be".
    accepted: dict[str, tuple[Label, ...]] = {}

    @model_validator(mode="before")
    @classmethod
    def _refuse_newer_format(cls, values: Any) -> Any:
        version = values.get("format") if isinstance(values, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise SettingsError(
                f"These settings are in format {version}, from a newer repmatch; this one reads "
                f"up to format {FORMAT}. Upgrade repmatch."
            )
        return values

    @classmethod
    def from_toml(cls, text: str | bytes) -> Self:
        """Settings from the content of a TOML file."""
        try:
            if isinstance(text, bytes):
                # Windows editors add a byte-order mark, and some save UTF-16.
                utf16 = text[:2] in (b"\xff\xfe", b"\xfe\xff")
                text = text.decode("utf-16" if utf16 else "utf-8-sig")
            return cls(**tomllib.loads(text))
        except UnicodeDecodeError:
            raise SettingsError("The settings file is not UTF-8 text. Save it as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise SettingsError(f"The settings are not valid TOML: {error}. Mend that.") from None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Settings from a TOML file."""
        try:
            return cls.from_toml(Path(path).read_bytes())
        except OSError as error:
            raise SettingsError(
                f"The settings file “{path}” cannot be opened: {error.strerror}. Check its path."
            ) from None

    def to_toml(self) -> str:
        """The settings as TOML, leaving out those at their defaults."""
        chosen = self.model_dump(exclude_defaults=True)
        return tomli_w.dumps({"format": FORMAT, "seed": self.seed, **chosen})

    def changed_in(self, table: str, **values: Any) -> Self:
        """A copy with values replaced in one table, such as "analysis"."""
        return self.changed(**{table: getattr(self, table).changed(**values)})

    @property
    def binnings(self) -> tuple[Binning, ...]:
        """The exposure, if one is chosen, and the covariates."""
        return (self.exposure, *self.covariates) if self.exposure else self.covariates

    @property
    def has_automatic_size(self) -> bool:
        """Whether the template's size is neither typed nor that of the user's own template."""
        return self.template.size is None and self.target.kind != "template"

    @property
    def survey_weights(self) -> str | None:
        """The column of the data's own survey weights, under either of its two keys."""
        return self.analysis.weights or (
            None if self.target.kind == "file" else self.target.weights
        )

    @property
    def target_weights(self) -> str | None:
        """The column that weights the target's rows, which may be those of a second file."""
        is_apart = self.target.kind in ("file", "template")
        return self.target.weights or (None if is_apart else self.analysis.weights)

    def codes_for_missing(self, column: str) -> tuple[str, ...]:
        """Those declared for a column, in whatever part it has."""
        own, binning = self.columns.get(column), self.binning(column)
        declared = (each.missing_codes for each in (own, binning) if each is not None)
        return (*sum(declared, ()), *self.analysis.missing_codes.get(column, ()))

    def binning(self, column: str) -> Binning | None:
        """The exposure or the covariate that is this column, if any is."""
        return next((binning for binning in self.binnings if binning.column == column), None)

    @property
    def outcome_columns(self) -> tuple[str, ...]:
        """The outcomes, and the status and start columns of those that are times to an event."""
        beside = (column for times in self.analysis.survival.values() for column in times.columns)
        return tuple(dict.fromkeys([*self.outcomes, *beside]))

    @property
    def paired_reference(self) -> str | None:
        """The reference level, if the settings name one and the pairs must have it."""
        return self.exposure.reference if self.exposure and self.template.pair_reference else None

    @property
    def covariate_columns(self) -> tuple[str, ...]:
        """The names of the covariates' columns, in order."""
        return tuple(covariate.column for covariate in self.covariates)
