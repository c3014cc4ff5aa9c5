"""The first stage: the inputs, and what follows from them without any solving."""

import pandas as pd

from repmatch.analysis.clusters import Clusters, chosen_clusters
from repmatch.analysis.description.characteristics import described_columns
from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.outcomes import chosen_outcomes
from repmatch.arrays import Indices
from repmatch.design.advice import covariate_warnings
from repmatch.design.carrying.columns import roles_in_study
from repmatch.design.comparisons import are_doses, chosen_subgroups
from repmatch.design.counts import as_units, rows_of_units
from repmatch.design.doubts.answers import with_true_cause
from repmatch.design.doubts.doubt import Doubt
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.examination import open_doubts
from repmatch.design.preparation.inclusion import check_rules, outcomes_of_included
from repmatch.design.preparation.prepared import Prepared
from repmatch.design.preparation.warnings import preparation_warnings
from repmatch.design.sample import Sample, build_sample
from repmatch.design.survey import Survey, survey_of
from repmatch.design.targets.target import Target, build_target
from repmatch.design.variables.binning import Variable
from repmatch.design.variables.roles import check_roles, chosen_exposure
from repmatch.errors import DataError
from repmatch.pipeline.caching import Caching, Stage, Store, cached, shared, solved
from repmatch.pipeline.inputs import Input
from repmatch.settings import Settings


class DesignStage(Caching):
    def __init__(
        self,
        prepared: Prepared,
        settings: Settings,
        target_data: pd.DataFrame | None,
        stores: dict[Stage, Store],
    ) -> None:
        super().__init__(stores)
        self.prepared, self.settings, self.target_data = prepared, settings, target_data
        self.data = prepared.table

    @property
    def is_done(self) -> bool:
        return DesignStage._binned.is_ready(self)

    def check(self) -> None:
        """Raise any fault in the design or the outcomes, before anything is solved."""
        _ = self.reference, self.analysed, self.clusters, self.survey, self.described
        chosen_subgroups(self.sample, self.settings)

    @cached
    def sample(self) -> Sample:
        self.prepared.check()
        # Roles also depend on settings, such as the outcomes, that leave the sample as it is.
        check_roles(self.data, self.settings)
        check_rules(self.settings)
        return self._binned

    @shared(Stage.SAMPLE)
    def _binned(self) -> Sample:
        given = self.stores[Stage.SAMPLE].given
        _ = self.table_rows
        return build_sample(self.units_of(given), given.settings, given.target_data)

    @cached
    def units(self) -> pd.DataFrame:
        """The data with a row per unit. Every position in a later stage is one in this table."""
        return as_units(self.data, self.settings)

    @cached
    def table_rows(self) -> Indices:
        """Each unit's position in `data`."""
        return rows_of_units(self.data, self.settings)

    @property
    def file_rows(self) -> Indices:
        return self.prepared.rows[self.table_rows]

    @property
    def preparation(self) -> tuple[str, ...]:
        """How the columns that the study uses were made, in sentences for readers."""
        added = self.prepared.added_for(self.settings, list(roles_in_study(self.settings)))
        sentences = self.prepared.visits_sentence, *(each.sentence(self.data) for each in added)
        return tuple(filter(None, sentences))

    @cached
    def described(self) -> list[Variable]:
        return described_columns(self.units, self.settings, self.sample)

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
        self.prepared.check()
        # Before counts repeat any row, so that a refusal names the right one.
        tables = [self.data] if self.units is self.data else [self.data, self.units]
        found = [
            chosen_outcomes(outcomes_of_included(t, self.settings), self.settings) for t in tables
        ]
        return found[-1]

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
        chosen = self.stores[Stage.ADVICE].given.settings
        of_covariates = covariate_warnings(self.units, chosen, self.sample)
        used = list(roles_in_study(chosen))
        return [*preparation_warnings(self.prepared, chosen, used), *of_covariates]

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
