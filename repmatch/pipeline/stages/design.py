"""The first stage: the inputs, and what follows from them without any solving."""

from typing import Self

import pandas as pd

from repmatch.analysis.clusters import Clusters, chosen_clusters
from repmatch.analysis.outcomes import Outcome, chosen_outcomes
from repmatch.design.advice import covariate_warnings
from repmatch.design.comparisons import are_doses, chosen_subgroups
from repmatch.design.doubts.answers import with_true_cause
from repmatch.design.doubts.doubt import Doubt
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.examination import open_doubts
from repmatch.design.outcomes.horizon import horizon_of
from repmatch.design.sample import Sample, build_sample
from repmatch.design.targets.target import Target, build_target
from repmatch.design.variables.roles import check_roles, chosen_exposure
from repmatch.errors import DataError
from repmatch.pipeline.caching import Caching, cached, inherited
from repmatch.settings import Settings


class DesignStage(Caching):
    def __init__(
        self,
        data: pd.DataFrame,
        settings: Settings,
        target_data: pd.DataFrame | None,
        earlier: Self | None = None,
    ) -> None:
        super().__init__(earlier)
        self.data, self.settings, self.target_data = data, settings, target_data
        if earlier is None:
            return
        # Both are slow on a large table, and rest on more than the sample does.
        if settings.target == earlier.settings.target and DesignStage.target.is_ready(earlier):
            self.target = earlier.target
        same_outcomes = data is earlier.data and settings.outcomes == earlier.settings.outcomes
        same_outcomes &= settings.analysis.missing_codes == earlier.settings.analysis.missing_codes
        if same_outcomes and DesignStage.advice.is_ready(earlier):
            self.advice = earlier.advice

    @property
    def is_done(self) -> bool:
        return DesignStage._binned.is_ready(self)

    def check(self) -> None:
        """Raise any fault in the design or the outcomes, before anything is solved."""
        _ = self.reference, self.outcomes, self.horizons, self.clusters
        chosen_subgroups(self.sample, self.settings)

    @cached
    def sample(self) -> Sample:
        # Roles also depend on settings, such as the outcomes, that leave the sample as it is.
        check_roles(self.data, self.settings)
        return self._binned

    @inherited
    def _binned(self) -> Sample:
        return build_sample(self.data, self.settings, self.target_data)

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
        return chosen_outcomes(self.data, self.settings)

    @cached
    def horizons(self) -> dict[int, float]:
        """For each time to event, by its position among the outcomes."""
        return {
            position: horizon_of(outcome.follow_up, self.sample.levels, outcome.name)
            for position, outcome in enumerate(self.outcomes)
            if outcome.follow_up
        }

    @cached
    def clusters(self) -> Clusters | None:
        return chosen_clusters(self.data, self.settings)

    @cached
    def advice(self) -> list[str]:
        """Warnings about covariates that were probably chosen by mistake."""
        return covariate_warnings(self.data, self.settings, self.sample)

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

    @cached
    def target(self) -> Target:
        """The target as chosen. The template's may be the overlap population near it."""
        return build_target(self.data, self.settings, self.target_data, self.sample)
