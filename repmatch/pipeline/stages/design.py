"""The first stage: the inputs, and what follows from them without any solving."""

import pandas as pd

from repmatch.analysis.clusters import Clusters, chosen_clusters
from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.outcomes import chosen_outcomes
from repmatch.arrays import Indices
from repmatch.design.advice import covariate_warnings
from repmatch.design.comparisons import are_doses, chosen_subgroups
from repmatch.design.counts import as_units, rows_of_units
from repmatch.design.doubts.answers import with_true_cause
from repmatch.design.doubts.doubt import Doubt
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.examination import open_doubts
from repmatch.design.sample import Sample, build_sample
from repmatch.design.survey import Survey, survey_of
from repmatch.design.targets.target import Target, build_target
from repmatch.design.variables.roles import check_roles, chosen_exposure
from repmatch.errors import DataError
from repmatch.pipeline.caching import Caching, Stage, Store, cached, shared, solved
from repmatch.pipeline.inputs import Input
from repmatch.settings import Settings


class DesignStage(Caching):
    def __init__(
        self,
        data: pd.DataFrame,
        settings: Settings,
        target_data: pd.DataFrame | None,
        stores: dict[Stage, Store],
    ) -> None:
        super().__init__(stores)
        self.data, self.settings, self.target_data = data, settings, target_data

    @property
    def is_done(self) -> bool:
        return DesignStage._binned.is_ready(self)

    def check(self) -> None:
        """Raise any fault in the design or the outcomes, before anything is solved."""
        _ = self.reference, self.analysed, self.clusters, self.survey
        chosen_subgroups(self.sample, self.settings)

    @cached
    def sample(self) -> Sample:
        # Roles also depend on settings, such as the outcomes, that leave the sample as it is.
        check_roles(self.data, self.settings)
        return self._binned

    @shared(Stage.SAMPLE)
    def _binned(self) -> Sample:
        given = self.stores[Stage.SAMPLE].given
        _ = self.file_rows
        return build_sample(self.units_of(given), given.settings, given.target_data)

    @cached
    def units(self) -> pd.DataFrame:
        """The data with a row per unit. Every position in a later stage is one in this table."""
        return as_units(self.data, self.settings)

    @cached
    def file_rows(self) -> Indices:
        return rows_of_units(self.data, self.settings)

    def units_of(self, given: Input) -> pd.DataFrame:
        return self.units if given.data is self.data else as_units(given.data, self.settings)

    @property
    def reference(self) -> str:
        exposure, chosen = self.sample.exposure, chosen_exposure(self.data, self.settings).reference
        return exposure.labels[0 if chosen is None else exposure.find([chosen])[0]]

    @property
    def ordered(self) -> bool:
        """Whether the levels are in order of dose."""
        chosen = chosen_exposure(self.data, self.settings).ordered
        return are_doses(self.sample.exposure, chosen)

    @cached
    def outcomes(self) -> tuple[Outcome, ...]:
        # The file's first, so that a refusal names the file's rows.
        found = chosen_outcomes(self.data, self.settings)
        return found if self.units is self.data else chosen_outcomes(self.units, self.settings)

    @cached
    def analysed(self) -> tuple[Outcome, ...]:
        """The outcomes, with whatever depends on the levels settled."""
        return tuple(outcome.among(self.sample.levels) for outcome in self.outcomes)

    @cached
    def clusters(self) -> Clusters | None:
        return chosen_clusters(self.units, self.settings)

    @cached
    def survey(self) -> Survey:
        return survey_of(self.units, self.settings, self.sample)

    @solved(Stage.ADVICE)
    def advice(self) -> list[str]:
        """Warnings about covariates that were probably chosen by mistake."""
        return covariate_warnings(self.units, self.stores[Stage.ADVICE].given.settings, self.sample)

    @cached
    def evidence(self) -> Evidence:
        return Evidence(self.data)

    @cached
    def doubts(self) -> list[Doubt]:
        """The open doubts about the data. The design need not be complete."""
        return open_doubts(self.evidence, self.settings)

    def blamed(self, error: DataError) -> DataError:
        """A refusal of the template or, if a doubt about the exposure explains it, that doubt."""
        return with_true_cause(error, self.doubts, self.settings)

    @property
    def shared_doubts(self) -> tuple[str, ...]:
        return tuple(doubt.shared_sentence for doubt in self.doubts)

    @shared(Stage.TARGET)
    def target(self) -> Target:
        """The target as chosen. The template's may be the overlap population near it."""
        given = self.stores[Stage.TARGET].given
        return build_target(self.units_of(given), given.settings, given.target_data, self.sample)
