"""Changes to the settings that also mend the choices which hang on the one changed."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from repmatch.design.comparisons import MANY_LEVELS
from repmatch.design.variables.binning import bin_column, has_many_numbers
from repmatch.design.variables.columns import categories_of, kind_of, numbers_of, spelt
from repmatch.design.variables.cuts import quantile_cuts
from repmatch.design.variables.reference import suggested_reference
from repmatch.design.variables.typed import parse_points
from repmatch.errors import DataError, SettingsError
from repmatch.limits import Limit
from repmatch.settings import Binning, Covariate, Exposure, Settings, TargetKind, TargetSettings
from repmatch.settings.survival import SurvivalSettings

T = TypeVar("T")
DEFAULT_LEVELS = 3


def binning_of(settings: Settings, column: str) -> Binning:
    if settings.exposure is not None and settings.exposure.column == column:
        return settings.exposure
    return next(covariate for covariate in settings.covariates if covariate.column == column)


def with_options(settings: Settings, column: str, **values: Any) -> Settings:
    """Change options of the exposure or of a covariate."""
    if settings.exposure is not None and settings.exposure.column == column:
        return settings.changed_in("exposure", **values)
    return settings.changed(
        covariates=[c.changed(**values) if c.column == column else c for c in settings.covariates]
    )


def with_exposure(settings: Settings, data: pd.DataFrame, column: str | None) -> Settings:
    """A new exposure: in tertiles if it has many numbers, and against its placebo if it has one."""
    exposure, are_many = None, False
    if column is not None and has_many_numbers(data[column]):
        exposure = Exposure(column=column, quantiles=DEFAULT_LEVELS)
    elif column is not None:
        exposure = Exposure(column=column)
        if data[column].nunique() <= Limit.LEVELS.most:
            levels = categories_of(data[column])
            exposure = exposure.changed(reference=suggested_reference(levels.labels))
            are_many = len(levels.labels) > MANY_LEVELS and not levels.ordered
    compare = "average" if are_many and exposure and not exposure.reference else "reference"
    settings = settings.changed(exposure=exposure).changed_in("analysis", compare=compare)
    return settings.changed_in("target", level=None)


def with_covariates(settings: Settings, columns: Sequence[str]) -> Settings:
    """These covariates, each keeping the options it had."""
    known = {covariate.column: covariate for covariate in settings.covariates}
    covariates = [known.get(column) or Covariate(column=column) for column in columns]
    subgroups = [name for name in settings.analysis.subgroups if name in columns]
    target, settings = settings.target, settings.changed_in("analysis", subgroups=subgroups)
    return settings.changed(covariates=covariates).changed_in(
        "target",
        columns=_only(target.columns, columns),
        shares=_only(target.shares, columns),
        leave_out=_only(target.leave_out, columns),
    )


def without_covariate(settings: Settings, column: str) -> Settings:
    return with_covariates(settings, [c for c in settings.covariate_columns if c != column])


def with_outcomes(settings: Settings, columns: Sequence[str]) -> Settings:
    """These outcomes, without the choices about how any others are read."""
    analysis = settings.analysis
    settings = settings.changed(outcomes=columns).changed_in(
        "analysis",
        survival=_only(analysis.survival, columns),
        scales=_only(analysis.scales, columns),
    )
    read = settings.outcome_columns
    return settings.changed_in(
        "analysis",
        events=_only(analysis.events, read),
        missing_codes=_only(analysis.missing_codes, read),
        blank_means_no=[name for name in analysis.blank_means_no if name in read],
    )


def with_outcome_codes(settings: Settings, column: str, codes: Sequence[str]) -> Settings:
    """Exactly these missing codes for an outcome or a status. None stays its event or a step."""
    analysis = settings.analysis
    declared = {**analysis.missing_codes, column: tuple(dict.fromkeys(codes))}
    return settings.changed_in(
        "analysis",
        missing_codes={name: given for name, given in declared.items() if given},
        events={c: e for c, e in analysis.events.items() if c != column or e not in codes},
        scales={
            name: [step for step in steps if name != column or step not in codes]
            for name, steps in analysis.scales.items()
        },
    )


def with_time_to_event(settings: Settings, time: str, choice: SurvivalSettings) -> Settings:
    """One outcome in place of a time and its status, each of which misleads alone."""
    analysis = settings.analysis
    outcomes = dict.fromkeys(time if name == choice.status else name for name in settings.outcomes)
    settings = settings.changed_in(
        "analysis",
        survival={**analysis.survival, time: choice},
        events={name: event for name, event in analysis.events.items() if name != choice.status},
    )
    return with_outcomes(settings, list(outcomes))


def with_missing_codes(
    settings: Settings, data: pd.DataFrame, column: str, codes: Sequence[str]
) -> Settings:
    """These codes for the exposure or a covariate. If a named category goes, as `rebinned`."""
    changed = with_options(settings, column, missing_codes=codes)
    if not naming_categories(settings, column):
        return changed
    binning, target = binning_of(changed, column), settings.target
    named = [*target.shares.get(column, ()), *target.leave_out.get(column, ())]
    if isinstance(binning, Exposure):
        named += [*binning.drop, *filter(None, [binning.reference, target.level])]
    try:
        bin_column(data[column], binning, column).find(named)
    except SettingsError:
        return rebinned(changed, column)
    except DataError:
        pass  # The design's own check reports it.
    return changed


def with_values_as_names(settings: Settings, column: str) -> Settings:
    """Each number a category of its own. Such levels have no order and no natural reference."""
    if isinstance(binning_of(settings, column), Covariate):
        plain = {"mean_tolerance": None, "balance_bins": True}
        return rebinned(settings, column, quantiles=None, as_is=True, **plain)
    settings = rebinned(settings, column, quantiles=None, ordered=False)
    return settings.changed_in("analysis", compare="average")


def with_target_kind(settings: Settings, kind: TargetKind) -> Settings:
    return settings.changed(target=TargetSettings(kind=kind))


def rebinned(settings: Settings, column: str, **values: Any) -> Settings:
    """New bins for a column. Choices that name its old categories go with them."""
    settings = with_options(settings, column, **{"merge": {}, "order": (), **values})
    target = settings.target
    if isinstance(binning_of(settings, column), Exposure):
        return settings.changed_in("exposure", reference=None, drop=()).changed_in(
            "target", level=None
        )
    others = [name for name in settings.covariate_columns if name != column]
    return settings.changed_in(
        "target", shares=_only(target.shares, others), leave_out=_only(target.leave_out, others)
    )


def naming_categories(settings: Settings, column: str) -> list[str]:
    """In words, the choices that `rebinned` would reset."""
    binning, target = binning_of(settings, column), settings.target
    made: dict[str, object] = {"merges": binning.merge, "order": binning.order}
    if isinstance(binning, Exposure):
        made |= {"reference": binning.reference, "dropped levels": binning.drop}
        made["level as the target"] = target.level
    made["typed shares"] = target.shares.get(column)
    made["categories left out of the target"] = target.leave_out.get(column)
    return [words for words, choice in made.items() if choice]


def starting_cuts(column: pd.Series) -> tuple[float | date, ...]:
    """Cuts near the tertiles that leave no level empty, for the user to type over."""
    values, kind = numbers_of(column), kind_of(column)
    values = values[np.isfinite(values)]
    cuts = [
        cut.value if cut.goes_up else float(values[values > cut.value].min())
        for cut in quantile_cuts(values, DEFAULT_LEVELS, kind)
    ] or [0.0]
    return tuple(dict.fromkeys(parse_points(spelt(cut, kind).split()[0])[0] for cut in cuts))


def merged(settings: Settings, column: str, labels: Sequence[str], name: str) -> Settings:
    """Give the categories now called `labels` one `name`: a merge, or for one label a renaming."""
    if not labels or not name.strip():
        raise SettingsError("Choose one or more categories, and type the name they should have.")
    binning = binning_of(settings, column)
    merge = dict(binning.merge)
    absorbed = dict.fromkeys([*labels, *([name] if name in merge else [])])
    merge[name] = tuple(old for label in absorbed for old in merge.pop(label, (label,)))

    def renamed(label: str) -> str:
        return name if label in labels else label

    def all_renamed(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(renamed, names)))

    def still_out(names: Sequence[str]) -> tuple[str, ...]:
        """A merged category stays left out only if all its parts were."""
        whole = set(labels) <= set(names)
        return all_renamed(label for label in names if whole or label not in labels)

    settings = with_options(settings, column, merge=merge, order=all_renamed(binning.order))
    target = settings.target
    if isinstance(binning, Exposure):
        reference = binning.reference and renamed(binning.reference)
        return settings.changed_in(
            "exposure", reference=reference, drop=still_out(binning.drop)
        ).changed_in("target", level=target.level and renamed(target.level))
    shares, leave_out = dict(target.shares), dict(target.leave_out)
    if column in shares:
        pooled: dict[str, float] = {}
        for label, share in shares[column].items():
            pooled[renamed(label)] = pooled.get(renamed(label), 0) + share
        shares[column] = pooled
    if column in leave_out:
        leave_out[column] = still_out(leave_out[column])
    return settings.changed_in("target", shares=shares, leave_out=leave_out)


def with_dropped_levels(settings: Settings, levels: Sequence[str]) -> Settings:
    assert settings.exposure is not None
    reference = settings.exposure.reference
    return settings.changed_in(
        "exposure", drop=levels, reference=None if reference in levels else reference
    )


def with_left_out(settings: Settings, categories: Iterable[tuple[str, str]]) -> Settings:
    """Leave exactly these (covariate, category) pairs out of the target."""
    leave_out: dict[str, list[str]] = {}
    for column, label in categories:
        leave_out.setdefault(column, []).append(label)
    return settings.changed_in("target", leave_out=leave_out)


def still_applying(settings: Settings, data: pd.DataFrame) -> Settings:
    """The settings without whatever names a column that these data lack."""
    present = set(data.columns)
    settings = with_covariates(settings, [c for c in settings.covariate_columns if c in present])
    analysis = settings.analysis
    settings = settings.changed(accepted=_only(settings.accepted, list(present))).changed_in(
        "analysis",
        cluster=analysis.cluster if analysis.cluster in present else None,
        survival={c: t for c, t in analysis.survival.items() if present.issuperset(t.columns)},
    )
    settings = with_outcomes(settings, [c for c in settings.outcomes if c in present])
    if settings.exposure is not None and settings.exposure.column not in present:
        settings = with_exposure(settings, data, None)
    target = settings.target
    named = [rule.column for rule in target.filters] + [target.id_column]
    named += [] if target.kind == "file" else [target.weights]
    gone = any(column is not None and column not in present for column in named)
    return with_target_kind(settings, "sample") if gone else settings


def _only(mapping: Mapping[str, T], keys: Sequence[str]) -> dict[str, T]:
    return {key: value for key, value in mapping.items() if key in keys}
