"""Changes to the settings that also mend the choices which hang on the one changed."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from repmatch.design.comparisons import MANY_LEVELS
from repmatch.design.variables.binning import Variable, has_many_numbers
from repmatch.design.variables.columns import categories_of, kind_of, numbers_of, spelt
from repmatch.design.variables.cuts import quantile_cuts
from repmatch.design.variables.reference import suggested_reference
from repmatch.design.variables.typed import parse_points
from repmatch.errors import SettingsError
from repmatch.limits import Limit
from repmatch.settings import Binning, Covariate, Exposure, Settings, TargetKind, TargetSettings
from repmatch.settings.survival import SurvivalSettings

T = TypeVar("T")
Names = Mapping[str, Sequence[str]]
DEFAULT_LEVELS = 3


def binning_of(settings: Settings, column: str) -> Binning:
    return next(binning for binning in settings.binnings if binning.column == column)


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


def with_values_as_names(settings: Settings, column: str) -> Settings:
    """Each number a category of its own. Such levels have no order and no natural reference."""
    if isinstance(binning_of(settings, column), Covariate):
        plain = {"mean_tolerance": None, "balance_bins": True}
        return rebinned(settings, column, quantiles=None, as_is=True, **plain)
    settings = rebinned(settings, column, quantiles=None, ordered=False)
    return settings.changed_in("analysis", compare="average")


def with_target_kind(settings: Settings, kind: TargetKind) -> Settings:
    """Another kind of target, with the refinements that mean the same for it."""
    old, new = settings.target, TargetSettings(kind=kind)
    if kind != "template":
        new = new.changed(leave_out=old.leave_out, overlap=old.overlap)
    if {old.kind, kind} <= {"sample", "level", "subgroup"}:
        new = new.changed(weights=old.weights)
    elif kind != old.kind:
        # The data's own weights hold whatever the target is.
        settings = settings.changed_in("analysis", weights=settings.survey_weights)
    return settings if kind == old.kind else settings.changed(target=new)


def with_survey_weights(settings: Settings, column: str | None) -> Settings:
    """Under one key, whichever held them before. A second file keeps its own."""
    if settings.target.kind != "file" and settings.analysis.weights is None:
        settings = settings.changed_in("target", weights=None)
    return settings.changed_in("analysis", weights=column)


def with_reference(settings: Settings, level: str | None, paired: bool = True) -> Settings:
    """Unless it must be `paired`, the pairs may set the level aside and use another."""
    settings = settings.changed_in("exposure", reference=level)
    return settings.changed_in("template", pair_reference=paired)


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


def check_new_name(name: str, labels: Sequence[str], variable: Variable) -> None:
    """A name that another category has would merge the two."""
    if taken := [label for label in variable.known([name]) if label not in labels]:
        raise SettingsError(
            f"Another category is already called “{taken[0]}”. To merge with it, choose it too; "
            "otherwise type another name."
        )


def unmerged(settings: Settings, column: str) -> Settings:
    """The column's own categories again. What was said of a merged one holds for its parts."""
    parts = binning_of(settings, column).merge
    return relabelled(with_options(settings, column, merge={}), column, parts)


def relabelled(settings: Settings, column: str, names: Names) -> Settings:
    """With each of `names` replaced by what it has become: no category, one, or several."""
    binning, template = binning_of(settings, column), settings.template
    settings = with_options(settings, column, order=_every(binning.order, names))
    if not isinstance(binning, Exposure):
        return relabelled_in_target(settings, column, names)
    return (
        settings.changed_in(
            "exposure", reference=_one(binning.reference, names), drop=_every(binning.drop, names)
        )
        .changed_in("target", level=_one(settings.target.level, names))
        .changed_in(
            "template",
            set_aside=_every(template.set_aside, names),
            keep_levels=_every(template.keep_levels, names),
        )
    )


def relabelled_in_target(settings: Settings, column: str, names: Names) -> Settings:
    """`relabelled`, for a covariate's typed shares, left-out categories and pools alone."""
    target, pool = settings.target, dict(settings.template.pool)
    shares, leave_out = dict(target.shares), dict(target.leave_out)
    if left := _every(leave_out.pop(column, ()), names):
        leave_out = {**target.leave_out, column: left}
    typed = shares.pop(column, {})
    # With one of them gone, the others no longer add up.
    if typed and all(_one(label, names) for label, share in typed.items() if share):
        kept = {new: share for label, share in typed.items() if (new := _one(label, names))}
        shares = {**target.shares, column: kept}
    if pool.get(column):
        pool[column] = tuple(g for group in pool[column] if len(g := _every(group, names)) > 1)
        pool = {c: groups for c, groups in pool.items() if groups or c != column}
    settings = settings.changed_in("target", shares=shares, leave_out=leave_out)
    return settings.changed_in("template", pool=pool)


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


def _every(labels: Iterable[str], names: Names) -> tuple[str, ...]:
    return tuple(dict.fromkeys(new for label in labels for new in names.get(label, [label])))


def _one(label: str | None, names: Names) -> str | None:
    found = () if label is None else _every([label], names)
    return found[0] if len(found) == 1 else None


def _only(mapping: Mapping[str, T], keys: Sequence[str]) -> dict[str, T]:
    return {key: value for key, value in mapping.items() if key in keys}
