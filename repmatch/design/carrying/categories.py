"""Choices that name categories follow them when the categories change underneath."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from repmatch.design import edits
from repmatch.design.counts import as_units
from repmatch.design.preparation.prepared import Prepared, prepared
from repmatch.design.sample import bin_covariates, bin_exposure, build_sample
from repmatch.design.variables.binning import MISSING, Variable, regrouped
from repmatch.errors import RepmatchError
from repmatch.settings import Binning, Exposure, Settings

_BINS = {"cuts", "quantiles", "closed", "as_is"}


@dataclass(frozen=True)
class StudyInputs:
    data: pd.DataFrame
    settings: Settings
    target_data: pd.DataFrame | None = None
    # It is used again if it still fits.
    earlier: Prepared | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        return prepared(self.data, self.settings, self.earlier).table

    @cached_property
    def units(self) -> pd.DataFrame:
        return as_units(self.table, self.settings)


def following_categories(before: StudyInputs, now: StudyInputs) -> Settings:
    """The settings of `now`, naming each category as it is called now, and none that has gone.

    A bin is followed by its place, since quantiles move; any other category by its name.
    """
    settings = now.settings
    for binning in settings.binnings:
        if isinstance(binning, Exposure) or _named(settings, binning.column):
            settings = _following(before, replace(now, settings=settings), binning)
    return settings


def within_sample(now: StudyInputs) -> Settings:
    """Without the target's and the pairs' choices about categories that no eligible unit has."""
    settings = now.settings
    if not (settings.target.leave_out or settings.target.shares or settings.template.pool):
        return settings
    try:
        sample = build_sample(now.units, settings, now.target_data)
    except RepmatchError:
        return settings
    for covariate in sample.covariates:
        held = {
            label: [label] if covariate.known([label]) else [] for label in _in_target(settings)
        }
        settings = edits.relabelled_in_target(settings, covariate.column, held)
    return settings


def with_missing_codes(
    settings: Settings, data: pd.DataFrame, column: str, codes: Sequence[str]
) -> Settings:
    """These codes for the exposure or a covariate."""
    changed = edits.with_options(settings, column, missing_codes=codes)
    # The table is the study's own already.
    made: dict[str, object] = {"derived": (), "columns": {}, "visits": None}
    before, now = (StudyInputs(data, each.changed(**made)) for each in (settings, changed))
    return following_categories(before, now).changed(**{k: getattr(settings, k) for k in made})


def moved_bins(before: StudyInputs, now: StudyInputs) -> Iterator[tuple[Variable, Variable]]:
    """The exposure before and now, if it is cut in the same way but at other points."""
    if (exposure := now.settings.exposure) is not None:
        old, new = _ungrouped(before, exposure.column), _ungrouped(now, exposure.column)
        if old and new and old.cut and new.cut and old.labels != new.labels:
            yield old, new


def _following(before: StudyInputs, now: StudyInputs, binning: Binning) -> Settings:
    column, settings = binning.column, now.settings
    earlier = before.settings.binning(column)
    if earlier is None or type(earlier) is not type(binning):
        return settings
    old, new = _ungrouped(before, column), _ungrouped(now, column)
    if new is None:
        # The design's own check says why, and the choices wait until that is mended.
        return settings
    same_way = earlier.model_dump(include=_BINS) == binning.model_dump(include=_BINS)
    places = _places(old, new) if old and same_way else {}
    # Choices that were just made already use today's names.
    is_as_before = _named(before.settings, column) == _named(settings, column)
    if is_as_before and (old is None or old.labels != new.labels):
        settings = _renamed(settings, column, old, new, places)
    if isinstance(earlier, Exposure) and old is not None:
        settings = _with_reference_in_place(earlier, old, settings, new, places)
    return settings


def _places(old: Variable, new: Variable) -> dict[str, str]:
    bins = [[label for label in found.labels if label != MISSING] for found in (old, new)]
    are_alike = old.cut and new.cut and len(bins[0]) == len(bins[1])
    return dict(zip(*bins, strict=True)) if are_alike else {}


def _renamed(
    settings: Settings, column: str, old: Variable | None, new: Variable, places: dict[str, str]
) -> Settings:
    def today(label: str) -> list[str]:
        known = old.known([label]) if old else [label]
        if not known or (known[0] not in places and new.known(known)):
            return [label]
        return [places[known[0]]] if known[0] in places else []

    names = {label: today(label) for label in _named(settings, column)}
    merge: dict[str, list[str]] = {}
    for name, parts in edits.binning_of(settings, column).merge.items():
        left = [label for part in parts for label in today(part)]
        # A name that only lists its bins must not go on quoting the old cuts.
        called = " or ".join(left) if places and name == " or ".join(parts) else name
        names[name] = [called] if left or name in new.labels else []
        if left and left != [called]:
            merge[called] = left
    if any(old_name != new_name for old_name, new_name in places.items()):
        # Published shares are those of the old cuts.
        shares = {c: typed for c, typed in settings.target.shares.items() if c != column}
        settings = settings.changed_in("target", shares=shares)
    return edits.relabelled(edits.with_options(settings, column, merge=merge), column, names)


def _with_reference_in_place(
    earlier: Exposure, old: Variable, settings: Settings, new: Variable, places: dict[str, str]
) -> Settings:
    """Unless it is named, the reference is the first level, which another order would change."""
    exposure, analysis = settings.exposure, settings.analysis
    assert exposure is not None
    if earlier.reference or exposure.reference or analysis.compare == "average":
        return settings
    try:
        was, kept = _kept(old, earlier), _kept(new, exposure)
    except RepmatchError:
        return settings
    first = next((places.get(label, label) for label in was), None)
    if first not in kept[1:]:
        return settings
    # As before, the pairs may do without it.
    return edits.with_reference(settings, first, paired=False)


def _kept(levels: Variable, exposure: Exposure) -> list[str]:
    levels = regrouped(levels, exposure)
    dropped = levels.known(exposure.drop)
    return [label for label in levels.labels if label not in dropped]


def _ungrouped(inputs: StudyInputs, column: str) -> Variable | None:
    """The column's categories before any merge or order. None if it cannot be binned."""
    settings = inputs.settings
    binning = settings.binning(column)
    if binning is None or column not in inputs.table:
        return None
    plain: dict[str, object] = {"merge": {}, "order": ()}
    exposure = settings.exposure and settings.exposure.changed(**plain)
    settings = settings.changed(exposure=exposure)
    try:
        if isinstance(binning, Exposure):
            return bin_exposure(inputs.units, settings)
        alone = edits.with_options(edits.with_covariates(settings, [column]), column, **plain)
        exposed = pd.Series(True, inputs.units.index).to_numpy()
        if exposure is not None:
            exposed = bin_exposure(inputs.units, settings).codes >= 0
        return bin_covariates(inputs.units, alone, inputs.target_data, exposed)[0]
    except RepmatchError:
        return None


def _named(settings: Settings, column: str) -> list[str]:
    """Every name of one of the column's categories in the settings."""
    binning, template = edits.binning_of(settings, column), settings.template
    named = [*binning.order, *binning.merged_labels]
    if not isinstance(binning, Exposure):
        return [*named, *_in_target(settings, column)]
    single = filter(None, [binning.reference, settings.target.level])
    return [*named, *single, *binning.drop, *template.set_aside, *template.keep_levels]


def _in_target(settings: Settings, column: str | None = None) -> list[str]:
    pools = {
        c: [label for g in groups for label in g] for c, groups in settings.template.pool.items()
    }
    tables = (settings.target.shares, settings.target.leave_out, pools)
    return [
        label for t in tables for c, labels in t.items() if column in (c, None) for label in labels
    ]
