"""The settings when columns are renamed or gone."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from repmatch.design import edits
from repmatch.design.automatic.adjustments import without_stale_adjustments
from repmatch.design.formulas.parsing import with_names
from repmatch.design.formulas.sources import sources_of
from repmatch.design.table_edits import with_column_settings
from repmatch.errors import quoted
from repmatch.settings import Derived, Reading, Settings
from repmatch.settings.analysis import ALPHA

T = TypeVar("T")

_SAMPLING = {
    "cluster": "the clusters",
    "weights": "the survey weights",
    "strata": "the strata",
    "counts": "the counts",
}


def roles_of_columns(settings: Settings) -> dict[str, str]:
    """Each column of the file that the settings use, with its part in words."""
    roles, made = roles_in_study(settings), {each.name for each in settings.derived}
    for each in settings.derived:
        for source in sources_of(each):
            roles.setdefault(source, f"part of the formula of {quoted([each.name])}")
    made |= set(_at_baseline(settings).values())
    return {column: role for column, role in roles.items() if column not in made}


def roles_in_study(settings: Settings) -> dict[str, str]:
    """The same for the study's table, whose added columns stand for their sources."""
    target, analysis, visits = settings.target, settings.analysis, settings.visits
    roles = [
        (settings.exposure and settings.exposure.column, "the exposure"),
        *((column, "a covariate") for column in settings.covariate_columns),
        *((column, "an outcome") for column in settings.outcomes),
        *((t.status, f"the status of {quoted([c])}") for c, t in analysis.survival.items()),
        *((t.start, f"the start of {quoted([c])}") for c, t in analysis.survival.items()),
        *((rule.column, "a filter") for rule in target.filters),
        (None if target.kind == "file" else target.weights, "the survey weights"),
        (target.id_column, "the id column"),
        *((rule.column, "a rule on who is included") for rule in settings.include),
        *((column, "in Table 1") for column in analysis.describe),
        (visits and visits.person, "the person"),
        (visits and visits.visit, "the visit"),
        *((column, "from the later visit") for column in (visits.later if visits else ())),
        *((getattr(analysis, key), role) for key, role in _SAMPLING.items()),
    ]
    found: dict[str, list[str]] = {}
    for column, role in dict.fromkeys(roles):
        if isinstance(column, str):
            found.setdefault(column, []).append(role)
    return {column: " and ".join(parts) for column, parts in found.items()}


def with_columns_renamed(settings: Settings, renamed: Mapping[str, str]) -> Settings:
    if not renamed:
        return settings

    if (visits := settings.visits) is not None:
        copies = {visits.at_baseline(old): visits.at_baseline(new) for old, new in renamed.items()}
        renamed = {**copies, **renamed}

    def name(column: Any) -> Any:
        return renamed.get(column, column)

    def keyed(table: Mapping[str, T]) -> dict[str, T]:
        return {name(column): value for column, value in table.items()}

    exposure, target = settings.exposure, settings.target
    analysis, template = settings.analysis, settings.template
    # The target's own file keeps its names.
    theirs = {c: target.columns.get(c, c) for c in settings.covariate_columns}
    mapped = {ours: other for ours, other in keyed(theirs).items() if ours != other}
    return settings.changed(
        exposure=exposure and exposure.changed(column=name(exposure.column)),
        covariates=[each.changed(column=name(each.column)) for each in settings.covariates],
        outcomes=list(map(name, settings.outcomes)),
        accepted=keyed(settings.accepted),
        derived=[
            Derived(name=name(each.name), formula=with_names(each.formula, renamed))
            if sources_of(each)
            else each
            for each in settings.derived
        ],
        include=[rule.changed(column=name(rule.column)) for rule in settings.include],
        columns=keyed(settings.columns),
        visits=visits
        and visits.changed(
            person=name(visits.person),
            visit=name(visits.visit),
            later=list(map(name, visits.later)),
        ),
        reading=reading_renamed(settings.reading, renamed),
        target=target.changed(
            filters=[rule.changed(column=name(rule.column)) for rule in target.filters],
            columns=mapped if target.has_units_in_file else keyed(target.columns),
            shares=keyed(target.shares),
            leave_out=keyed(target.leave_out),
            id_column=name(target.id_column),
            weights=target.weights if target.kind == "file" else name(target.weights),
        ),
        template=template.changed(
            mean_tolerances=keyed(template.mean_tolerances),
            mean_offsets=keyed(template.mean_offsets),
            pool=keyed(template.pool),
            combinations=[tuple(map(name, pair)) for pair in template.combinations],
        ),
        analysis=analysis.changed(
            events=keyed(analysis.events),
            **{key: name(getattr(analysis, key)) for key in _SAMPLING},
            subgroups=list(map(name, analysis.subgroups)),
            describe=list(map(name, analysis.describe)),
            missing_codes=keyed(analysis.missing_codes),
            blank_means_no=list(map(name, analysis.blank_means_no)),
            scales=keyed(analysis.scales),
            survival={
                name(column): times.changed(status=name(times.status), start=name(times.start))
                for column, times in analysis.survival.items()
            },
        ),
    )


def reading_renamed(reading: Reading, renamed: Mapping[str, str]) -> Reading:
    return reading.changed(columns={renamed.get(c, c): how for c, how in reading.columns.items()})


def with_only_columns(settings: Settings, present: Collection[str]) -> Settings:
    """Without what names a column that is neither `present` in the file nor made from those.

    The target keeps its kind, so that its page asks.
    """
    old, analysis, target = settings, settings.analysis, settings.target
    settings, present = _with_makeable(settings, set(present))
    # Without its status, a time would be analysed as a plain number.
    broken = [c for c, times in analysis.survival.items() if not {*times.columns} <= {*present}]
    outcomes = [c for c in settings.outcomes if c in present and c not in broken]
    settings = edits.with_outcomes(settings, outcomes)
    settings = edits.with_covariates(settings, [c for c in old.covariate_columns if c in present])
    if settings.exposure is not None and settings.exposure.column not in present:
        settings = settings.changed(exposure=None).changed_in("target", level=None)
    has_weights = target.kind == "file" or target.weights in present
    settings = settings.changed_in(
        "target",
        filters=[rule for rule in target.filters if rule.column in present],
        weights=target.weights if has_weights else None,
        id_column=target.id_column if target.id_column in present else None,
    ).changed_in(
        "analysis", **{key: None for key in _SAMPLING if getattr(analysis, key) not in present}
    )
    accepted = {c: said for c, said in settings.accepted.items() if c in present or c == ALPHA}
    return without_stale_adjustments(old, settings.changed(accepted=accepted))


def without_lost_columns(old: Settings, new: Settings, file: Collection[str]) -> Settings:
    """An added column that was removed, or an outcome's earlier value, takes its choices along."""

    def made(settings: Settings) -> set[str]:
        return {*(each.name for each in settings.derived), *_at_baseline(settings).values()}

    if not (lost := made(old) - made(new) - set(file)):
        return new
    if old.visits and new.visits and old.visits.baseline != new.visits.baseline:
        was, now = _at_baseline(old), _at_baseline(new)
        new = with_columns_renamed(new, {was[column]: now[column] for column in was.keys() & now})
    # A name that was wrong before stays, so that its fault is still reported.
    return with_only_columns(new, {*file, *roles_of_columns(new)} - lost)


def _at_baseline(settings: Settings) -> dict[str, str]:
    if (visits := settings.visits) is None:
        return {}
    added = {each.name for each in settings.derived}
    later = (c for c in (*settings.outcome_columns, *visits.later) if c not in added)
    return {column: visits.at_baseline(column) for column in later}


def _with_makeable(settings: Settings, present: set[str]) -> tuple[Settings, set[str]]:
    visits = settings.visits
    if visits is not None and {visits.person, visits.visit} <= present:
        visits = visits.changed(later=[column for column in visits.later if column in present])
        present |= {copy for column, copy in _at_baseline(settings).items() if column in present}
    else:
        visits = None
    for _ in settings.derived:
        present |= {each.name for each in settings.derived if present >= set(sources_of(each))}
    settings = settings.changed(
        visits=visits,
        derived=[each for each in settings.derived if present >= set(sources_of(each))],
        include=[rule for rule in settings.include if rule.column in present],
        columns={column: own for column, own in settings.columns.items() if column in present},
    )
    described = [column for column in settings.analysis.describe if column in present]
    return settings.changed_in("analysis", describe=described), present


def without_answers(settings: Settings, columns: Collection[str]) -> Settings:
    """Without what the user said of these columns' values, so that the doubts ask again."""
    analysis = settings.analysis
    for column in settings.columns.keys() & columns:
        settings = with_column_settings(settings, column, missing_codes=())
    for binning in settings.binnings:
        if binning.column in columns:
            settings = edits.with_options(settings, binning.column, missing_codes=())
    return settings.changed(
        accepted={c: said for c, said in settings.accepted.items() if c not in columns},
        reading=reading_without_answers(settings.reading, columns),
    ).changed_in(
        "analysis",
        missing_codes={c: codes for c, codes in analysis.missing_codes.items() if c not in columns},
        blank_means_no=[column for column in analysis.blank_means_no if column not in columns],
    )


def reading_without_answers(reading: Reading, columns: Collection[str]) -> Reading:
    for column in set(columns) & set(reading.columns):
        reading = reading.changed_column(
            column, missing=(), na_is_missing=None, strays_as_missing=False
        )
    return reading
