"""What follows from the all-data means: profiles, every pair of levels, the trend and subgroups."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.plans import carry_out, together
from repmatch.analysis.all_data.profiles.flags import profile_of, with_sets
from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.secondary import questions
from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.analysis.all_data.secondary.subgroups import INTERACTION_COLUMNS, subgroup_effects
from repmatch.analysis.estimate_table import estimate_rows
from repmatch.arrays import Floats
from repmatch.design.comparisons import chosen_subgroups
from repmatch.pipeline.caching import Caching, Stage, solved
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.pipeline.stages.pairing import PairStage

# Pairs grow with the square of the levels. With more, they are worked out but not saved.
MOST_LEVELS_WITH_PAIRS = 30

_Subgroups = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]


class SecondaryStage(Caching):
    """Each method takes an outcome's position. Only `profile_with_sets` needs the match."""

    def __init__(self, all_data: AllDataStage, pairing: PairStage) -> None:
        super().__init__(all_data.stores)
        self.design, self.all_data, self.pairing = all_data.design, all_data, pairing

    @property
    def is_profile(self) -> bool:
        return self.design.settings.analysis.compare == "average"

    @property
    def has_pairs(self) -> bool:
        return len(self.design.sample.levels) >= questions.FEWEST_LEVELS

    @property
    def has_trend(self) -> bool:
        """Numbers that are profiled one by one are names, unless the user says they are doses."""
        exposure = self.design.settings.exposure
        assert exposure is not None
        names = self.is_profile and exposure.ordered is None and not self.design.sample.exposure.cut
        return self.has_pairs and self.design.ordered and not names

    def profile(self, position: int) -> Profile:
        if position not in self._profiles:
            clusters, outcome = self.design.clusters, self.design.analysed[position]
            found = profile_of(
                self.all_data.estimate(position),
                self.all_data.fit(position),
                self.all_data.inputs,
                outcome.values,
                None if clusters is None else clusters.name,
            )
            self._profiles[position] = replace(found, horizon=outcome.horizon_text)
        return self._profiles[position]

    def profile_with_sets(self, position: int) -> Profile:
        found, outcome = self.profile(position), self.design.outcomes[position]
        if position not in self._with_sets and outcome.values is not None:
            self._with_sets[position] = with_sets(found, outcome.values, self.pairing.sets.rows)
        return self._with_sets.get(position, found)

    def pairs(self, position: int) -> pd.DataFrame:
        if position not in self._pairs:
            summary, fit = self.all_data.estimate(position), self.all_data.fit(position)
            self._pairs[position] = questions.every_pair(summary, fit, self._family(position))
        return self._pairs[position]

    def trend(self, position: int) -> pd.DataFrame:
        if not self.has_trend:
            return pd.DataFrame(columns=questions.TREND_COLUMNS)
        if position not in self._trends:
            summary, means = self.all_data.estimate(position), self.all_data.fit(position)
            doses = self._doses(means.weights)
            self._trends[position] = questions.trend_of(
                summary, means.estimates, self._family(position), doses
            )
        return self._trends[position]

    def subgroups(self, position: int) -> _Subgroups:
        """The effects in each category, their other measures, and tests of whether they differ."""
        design = self.design
        if not (covariates := chosen_subgroups(design.sample, design.settings)):
            return estimate_rows(), pd.DataFrame(), pd.DataFrame(columns=INTERACTION_COLUMNS)
        if position not in self._subgroups:
            outcome, run = design.analysed[position], self.all_data.runner(None)

            def fit(parts: list[Inputs]) -> list[Means]:
                plans = (outcome.fitting(part, None, influence=True) for part in parts)
                return carry_out(together(plans), run)

            found = [
                subgroup_effects(
                    covariate,
                    design.sample,
                    self.all_data.inputs,
                    fit,
                    design.reference,
                    design.settings.analysis.alpha,
                    self._family(position),
                )
                for covariate in covariates
            ]
            effects, others, tests = (
                pd.concat(each, ignore_index=True) for each in zip(*found, strict=True)
            )
            self._subgroups[position] = effects, others, tests
        return self._subgroups[position]

    def questions(
        self, position: int, *, pairs: bool = True, subgroups: bool = True
    ) -> SecondaryAnalyses:
        summary = self.all_data.run(position)
        effects, others, tests = (
            self.subgroups(position)
            if subgroups
            else (estimate_rows(), pd.DataFrame(), pd.DataFrame())
        )
        wanted = pairs and self.has_pairs
        return SecondaryAnalyses(
            name=summary.name,
            event=summary.event,
            measure=summary.measure,
            alpha=summary.alpha,
            horizon=self.design.analysed[position].horizon_text,
            pairs=self.pairs(position) if wanted else estimate_rows(),
            trend=self.trend(position),
            subgroups=effects,
            subgroup_measures=others,
            interactions=tests,
        )

    @property
    def all_profiles(self) -> tuple[Profile, ...]:
        """As they are saved and reported: none unless the settings ask for them."""
        positions = range(len(self.design.outcomes) if self.is_profile else 0)
        return tuple(map(self.profile_with_sets, positions))

    @property
    def all_questions(self) -> tuple[SecondaryAnalyses, ...]:
        pairs = len(self.design.sample.levels) <= MOST_LEVELS_WITH_PAIRS
        return tuple(self.questions(at, pairs=pairs) for at in range(len(self.design.outcomes)))

    def restore(self, profiles: Sequence[Profile], secondary: Sequence[SecondaryAnalyses]) -> None:
        """What a study file lacks is worked out from fresh fits alone."""
        self._with_sets.update(enumerate(profiles))
        self._profiles.update(enumerate(replace(p, sets=p.sets[:0]) for p in profiles))
        for position, found in enumerate(secondary):
            if len(found.pairs):
                self._pairs[position] = found.pairs
            if len(found.trend):
                self._trends[position] = found.trend
            if len(found.subgroups):
                self._subgroups[position] = (
                    found.subgroups,
                    found.subgroup_measures,
                    found.interactions,
                )

    def _family(self, position: int) -> Family:
        return self.design.outcomes[position].family

    def _doses(self, weights: Floats) -> Floats | None:
        """Each level's mean exposure, under the weights that give its mean outcome."""
        sample = self.design.sample
        if sample.exposure.values is None or sample.exposure.kind != "number":
            return None
        doses, levels = sample.exposure.values, sample.levels.values()
        return np.array([weights[rows] @ doses[rows] for rows in levels])

    @solved(Stage.ALL_DATA)
    def _profiles(self) -> dict[int, Profile]:
        return {}

    @solved(Stage.BOTH)
    def _with_sets(self) -> dict[int, Profile]:
        return {}

    @solved(Stage.ALL_DATA)
    def _pairs(self) -> dict[int, pd.DataFrame]:
        return {}

    @solved(Stage.ALL_DATA)
    def _trends(self) -> dict[int, pd.DataFrame]:
        return {}

    @solved(Stage.ALL_DATA)
    def _subgroups(self) -> dict[int, _Subgroups]:
        return {}
