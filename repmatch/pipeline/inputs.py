"""What each stage is given. An input is also the key under which its results are kept.

A stage's settings have only the keys that it reads, and the rest at their defaults. Work that is
handed these cannot rest on a choice that its key lacks.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.design.carrying.columns import roles_in_study
from repmatch.design.edits import with_outcomes
from repmatch.design.sample import lacking_an_outcome
from repmatch.errors import RepmatchError
from repmatch.settings import AnalysisSettings, Settings, TargetSettings
from repmatch.tables import column_label, value_labels


@dataclass(frozen=True, eq=False)
class Input:
    """Equal if the settings are, and the columns that they name. Other columns may differ.

    `after` has the tokens of the stores whose results this stage also reads.
    """

    settings: Settings
    data: pd.DataFrame
    target_data: pd.DataFrame | None = None
    after: tuple[object, ...] = ()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Input)
            and (self.after, self.settings) == (other.after, other.settings)
            and self.target_data is other.target_data
            and (self.data is other.data or self._has_columns_of(other.data))
        )

    def __hash__(self) -> int:
        return hash((self.after, self.settings.outcomes))

    def _has_columns_of(self, data: pd.DataFrame) -> bool:
        columns = roles_in_study(self.settings)
        return len(data) == len(self.data) and all(_same(self.data, data, c) for c in columns)


class SampleInput(Input):
    """Of outcomes that must be observed, it matters only which rows have them."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SampleInput):
            return False
        if super().__eq__(other):
            return True
        both = self.settings, other.settings
        if not all(each.analysis.observed_only and not each.complete_cases for each in both):
            return False
        first, second = (
            Input(_without_outcomes(each.settings), each.data, each.target_data)
            for each in (self, other)
        )
        try:
            lacking = (lacking_an_outcome(each.data, each.settings) for each in (self, other))
            return first == second and np.array_equal(next(lacking), next(lacking))
        except RepmatchError:
            return False

    __hash__ = Input.__hash__


def for_sample(settings: Settings) -> Settings:
    exposure, target = settings.exposure, TargetSettings(kind="sample")
    if settings.target.filters:
        target = TargetSettings(filters=settings.target.filters)
    if settings.target.has_units_in_file:
        target = TargetSettings(kind="file", columns=settings.target.columns)
    chosen = Settings()
    if settings.analysis.observed_only:
        chosen = for_outcomes(settings).changed_in("analysis", observed_only=True)
    if settings.complete_cases:
        chosen = for_outcomes(settings).changed_in(
            "analysis", observed_only=settings.analysis.observed_only
        )
    return (
        _with_rules_of(settings, chosen)
        .changed(
            exposure=exposure and exposure.changed(reference=None, ordered=None),
            covariates=settings.covariates,
            target=target,
        )
        .changed_in("analysis", counts=settings.analysis.counts)
    )


def for_target(settings: Settings) -> Settings:
    inherited = None if settings.target.weights else settings.target_weights
    return (
        _design(settings).changed(target=settings.target).changed_in("analysis", weights=inherited)
    )


def for_weights(settings: Settings) -> Settings:
    return Settings(analysis=AnalysisSettings(weights=settings.survey_weights))


def for_template(settings: Settings) -> Settings:
    """With the reference only if the pairs must have it."""
    exposure, template = _design(settings).exposure, settings.template
    reference = None if template.strict and not template.set_aside else settings.paired_reference
    return for_target(settings).changed(
        exposure=exposure and exposure.changed(reference=reference),
        template=template.changed(pair_reference=True),
        seed=settings.seed,
    )


def for_advice(settings: Settings) -> Settings:
    chosen = _design(settings)
    return _with_rules_of(settings, for_outcomes(settings)).changed(
        exposure=chosen.exposure, covariates=chosen.covariates, derived=settings.derived
    )


def for_match(settings: Settings) -> Settings:
    return Settings(matching=settings.matching)


def for_pairs(settings: Settings) -> Settings:
    chosen = _grouped_like(settings, _design(settings))
    return chosen.changed(exposure=settings.exposure and settings.exposure.changed(ordered=None))


def for_effects(settings: Settings) -> Settings:
    return Settings(outcomes=settings.outcomes, analysis=settings.analysis)


def for_outcomes(settings: Settings) -> Settings:
    """The outcomes and how each is read."""
    keys = {"events", "missing_codes", "blank_means_no", "scales", "survival"}
    analysis = AnalysisSettings(**{key: getattr(settings.analysis, key) for key in keys})
    return Settings(outcomes=settings.outcomes, analysis=analysis)


def for_fit(settings: Settings, outcome: str) -> Settings:
    """One outcome, and how rows are grouped. A status that is an outcome too is read otherwise."""
    times = settings.analysis.survival.get(outcome)
    beside = [times.status] if times and times.status in settings.outcomes else []
    chosen = with_outcomes(for_outcomes(settings), [outcome, *beside])
    return _grouped_like(settings, chosen)


def _design(settings: Settings) -> Settings:
    exposure = settings.exposure and settings.exposure.changed(reference=None, ordered=None)
    analysis = AnalysisSettings(counts=settings.analysis.counts)
    return Settings(exposure=exposure, covariates=settings.covariates, analysis=analysis)


def _with_rules_of(settings: Settings, chosen: Settings) -> Settings:
    """A rule without a condition yet changes nothing."""
    rules = [rule for rule in settings.include if rule.is_set]
    return chosen.changed(
        include=rules, complete_cases=settings.complete_cases, visits=settings.visits
    )


def _without_outcomes(settings: Settings) -> Settings:
    return settings.changed(outcomes=(), analysis={"counts": settings.analysis.counts})


def _grouped_like(settings: Settings, chosen: Settings) -> Settings:
    analysis = settings.analysis
    return chosen.changed_in("analysis", cluster=analysis.cluster, strata=analysis.strata)


def _same(old: pd.DataFrame, new: pd.DataFrame, column: str) -> bool:
    if column not in old.columns or column not in new.columns:
        return column not in old.columns and column not in new.columns
    # Unordered categoricals count as equal whatever their order, which sets the levels' order.
    orders = [getattr(table[column].dtype, "categories", pd.Index([])) for table in (old, new)]
    return (
        old[column].equals(new[column])
        and orders[0].equals(orders[1])
        and column_label(old, column) == column_label(new, column)
        and value_labels(old, column) == value_labels(new, column)
    )
