"""What every example has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from repmatch.errors import SettingsError
from repmatch.settings import Covariate, Exposure, Settings
from repmatch.settings.analysis import AnalysisSettings


@dataclass(frozen=True)
class Example:
    """A table and a sensible study of it. `exposures` has one entry per number of levels."""

    key: str
    title: str
    description: str
    credit: str
    load: Callable[[], pd.DataFrame]
    exposures: Mapping[int, Exposure]
    covariates: tuple[str, ...]
    outcomes: tuple[str, ...]
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)

    @property
    def level_choices(self) -> tuple[int, ...]:
        return tuple(self.exposures)

    def exposure(self, levels: int) -> Exposure:
        if levels not in self.exposures:
            choices = " or ".join(map(str, self.level_choices))
            raise SettingsError(f"This example cannot have {levels} levels. Choose {choices}.")
        return self.exposures[levels]

    def settings(self, levels: int | None = None) -> Settings:
        """By default with the first choice of levels."""
        return Settings(
            title=self.title,
            exposure=self.exposure(self.level_choices[0] if levels is None else levels),
            covariates=tuple(Covariate(column=column) for column in self.covariates),
            outcomes=self.outcomes,
            analysis=self.analysis,
        )
