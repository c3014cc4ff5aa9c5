"""What must follow an edit of the settings, whichever control made it."""

from dataclasses import replace

from repmatch.design.automatic.adjustments import without_stale_adjustments
from repmatch.design.carrying.categories import StudyInputs, following_categories, within_sample
from repmatch.design.carrying.columns import without_lost_columns
from repmatch.design.subgroup import is_set
from repmatch.settings import Binning, Settings


def with_consequences(before: StudyInputs, now: StudyInputs) -> Settings:
    """The settings of `now`, in which no choice has outlived what it was about."""
    old = before.settings
    settings = without_outlived_name(old, without_stale_adjustments(old, now.settings))
    settings = without_lost_columns(old, settings, list(now.data.columns))
    if _shaping(settings) != _shaping(old) or now.target_data is not before.target_data:
        settings = following_categories(before, replace(now, settings=settings))
        settings = within_sample(replace(now, settings=settings))
    if settings.exposure is None or settings.exposure.reference is None:
        settings = settings.changed_in("template", pair_reference=True)
    return settings


def without_outlived_name(old: Settings, new: Settings) -> Settings:
    """The user's own name for a target would misname any other."""
    is_outlived = new.target.name == old.target.name and _definition(new) != _definition(old)
    return new.changed_in("target", name="") if is_outlived else new


def _shaping(settings: Settings) -> object:
    """What decides the categories of the eligible units."""
    exposure = settings.exposure and settings.exposure.changed(reference=None, ordered=None)
    observed = settings.analysis.observed_only and settings.outcomes
    rows = settings.target.filters, observed, settings.analysis.counts
    complete = settings.complete_cases and (True, settings.outcomes)
    made = settings.derived, settings.visits, settings.columns, settings.include, complete
    return exposure, settings.covariates, settings.target.columns, rows, made


def _definition(settings: Settings) -> object:
    """Who is in the target, whatever their categories are called."""
    target, covariates = settings.target, {c.column: c for c in settings.covariates}
    return (
        target.model_dump(include={"kind", "file", "ids", "id_column"}),
        list(filter(is_set, target.filters)),
        target.level and _parts(settings.exposure, target.level),
        {
            column: {_parts(covariates.get(column), label): share for label, share in typed.items()}
            for column, typed in target.shares.items()
        },
    )


def _parts(binning: Binning | None, label: str) -> frozenset[str]:
    return frozenset(binning.merge.get(label, [label]) if binning else [label])
