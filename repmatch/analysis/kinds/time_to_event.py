"""A time to an event. It has no values, so that nothing can average a censored time."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.plans import Plan
from repmatch.analysis.all_data.summary import Fitted, OutcomeEstimates
from repmatch.analysis.kinds.binary import BinaryOutcome
from repmatch.analysis.kinds.number import Levels
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.adjusted import summarise_survival
from repmatch.analysis.survival.pairs import survival_in_pairs
from repmatch.analysis.survival.pseudo_values import fitting_times
from repmatch.analysis.survival.summaries import SurvivalEffects, TimeToEvent
from repmatch.arrays import Floats, Mask
from repmatch.design.outcomes.endings import EVENT
from repmatch.design.outcomes.follow_up import FollowUp
from repmatch.design.outcomes.horizon import horizon_of


@dataclass(frozen=True, eq=False, kw_only=True)
class TimedOutcome(BinaryOutcome):
    """Its levels' values are their risks by the horizon."""

    follow_up: FollowUp
    settled: TimeToEvent | None = None

    @property
    def about(self) -> TimeToEvent:
        assert self.settled is not None, "the horizon depends on the levels"
        return self.settled

    @property
    def observed(self) -> Mask:
        return self.follow_up.observed

    @property
    def horizon(self) -> float:
        return self.about.horizon

    @property
    def horizon_text(self) -> str:
        return self.about.horizon_text

    def among(self, levels: Levels) -> Self:
        horizon = horizon_of(self.follow_up, levels, self.name)
        return replace(self, settled=TimeToEvent.of(self.follow_up, horizon))

    def in_pairs(self, sets: pd.DataFrame, levels: Levels, **options: Any) -> OutcomeEffects:
        used = {key: options[key] for key in ("reference", "alpha", "method", "clusters")}
        return survival_in_pairs(self.name, self.follow_up, self.about, sets, levels, **used)

    def fitting(
        self, inputs: Inputs, weights: Floats | None, influence: bool = False
    ) -> Plan[Means]:
        return fitting_times(self.follow_up, self.horizon, inputs, weights, influence)

    def summarise(self, given: Fitted) -> OutcomeEstimates:
        return summarise_survival(self.name, self.follow_up, self.about, given)

    def gives(self, effects: OutcomeEffects, sets: pd.DataFrame) -> bool:
        if not isinstance(effects, SurvivalEffects):
            return False
        rows, saved = sets.to_numpy(), effects.matched.levels
        events, times = self.follow_up.endings[rows] == EVENT, self.follow_up.times[rows]
        return np.array_equal(events.sum(axis=0), saved["events"]) and np.allclose(
            np.nansum(times, axis=0), saved["person_time"], 1e-9, 0
        )
