"""The doubts that a cluster column answers."""

from collections.abc import Iterator
from dataclasses import replace

from repmatch.column_names import says_imputation, says_owner
from repmatch.design.doubts.doubt import Doubt, Fix, Kind, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.groups.agreement import sizes_of
from repmatch.design.doubts.groups.deciding import deciding_columns
from repmatch.design.doubts.groups.people import are_copies, imputation_column, repeating_columns
from repmatch.design.doubts.groups.study_rows import StudyRows
from repmatch.design.doubts.groups.visits import Visits, visits_of
from repmatch.settings import Filter, Settings

_NARROW = "so intervals may be far too narrow"


def group_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    """At most one of each kind, since a study has one cluster column."""
    exposure, cluster = settings.exposure, settings.analysis.cluster
    if exposure is None or not evidence.is_usable(exposure.column):
        return
    if cluster is not None and cluster not in evidence.table.columns:
        return
    study = evidence.latest(
        "rows", (settings.target.filters, settings.include), lambda: StudyRows(evidence, settings)
    )
    covariates = [name for name in settings.covariate_columns if name in evidence.table.columns]
    repeating = [name for name in repeating_columns(study, covariates) if name != exposure.column]
    levels = exposure.changed(reference=None, ordered=None)
    deciding = evidence.latest("deciding", (study, levels), lambda: deciding_columns(study, levels))
    copies = study.remembered("imputation", lambda: imputation_column(study))
    found: list[tuple[Kind, str]] = [("repeated_rows", name) for name in repeating]
    found += [("cluster", name) for name in deciding]
    seen: list[str] = []
    told: set[Kind] = set()
    for kind, name in found:
        is_measured = name in settings.outcome_columns or name in covariates
        if is_measured and not (name in covariates and says_owner(name)):
            continue
        # A school's name and its number are one doubt.
        if any(study.lies_within(name, old) and study.lies_within(old, name) for old in seen):
            continue
        seen.append(name)
        is_answered = cluster is not None and study.lies_within(name, cluster)
        is_open = not (is_answered or is_accepted(settings, kind, name))
        visits = (
            visits_of(study, name, settings) if kind == "repeated_rows" and not copies else None
        )
        if kind in told:
            continue
        if is_open:
            told.add(kind)
            about = copies if kind == "repeated_rows" else exposure.column
            yield _with_visits(_doubt(study, kind, name, about), visits)
        elif is_answered and visits and visits.has_baseline:
            yield Doubt("visits", visits.column, _pooled(visits), visits.fixes)
    is_bare = not repeating and cluster is None
    if copies and is_bare and not is_accepted(settings, "repeated_rows", copies):
        yield _stacked(study, copies, settings)
    elif "repeated_rows" not in told and (imputed := copies or _chosen_copy(evidence, settings)):
        yield _imputed(imputed)


def _with_visits(doubt: Doubt, visits: Visits | None) -> Doubt:
    if visits is None:
        return doubt
    if not visits.has_baseline:
        return replace(doubt, fixes=(*doubt.fixes, *visits.fixes))
    sentence = f"{doubt.sentence} {_pooled(visits)}"
    return replace(doubt, sentence=sentence, fixes=(*visits.fixes, *doubt.fixes))


def _pooled(visits: Visits) -> str:
    return (
        f"“{visits.column}” seems to name visits, of which “{visits.first}” came before the "
        "exposure could act. Its outcomes now count like later ones, which hides an effect, and "
        "clusters do not mend that."
    )


def _chosen_copy(evidence: Evidence, settings: Settings) -> str | None:
    """The column by which the study is cut to one imputation. Copy 0 has nothing imputed."""
    for rule in settings.target.filters:
        name = rule.column
        is_imputed = says_imputation(name) and rule.values != ("0",) and rule.max != 0
        if (
            is_imputed
            and evidence.is_usable(name)
            and are_copies(name, evidence.tally(name).counts)
        ):
            return name
    return None


def _imputed(name: str) -> Doubt:
    """What is left of stacked imputations after either fix."""
    return Doubt(
        "imputations",
        name,
        f"“{name}” seems to number imputations. Intervals and p-values leave out the variance "
        "between imputations, also with clusters, so they overstate the precision. To allow for "
        "it, run the study on each imputation and combine the all-data estimates by Rubin's rules.",
        (),
    )


def _doubt(study: StudyRows, kind: Kind, name: str, about: str | None) -> Doubt:
    sizes = sizes_of(study.groups(name))
    rows, count = f"{sizes.sum():,}", f"{len(sizes):,}"
    if kind == "cluster":
        sentence = (
            f"“{name}” decides the exposure: in each of its {count} groups, all or nearly all have "
            f"the same “{about}”. Their {rows} rows now count as independent, {_NARROW}."
        )
    else:
        stacked = f" They look like imputations, stacked by “{about}”." if about else ""
        sentence = (
            f"“{name}” repeats: its {count} values have {rows} rows, up to {sizes.max():,} each."
            f"{stacked} Every row now counts as a separate unit, {_NARROW}."
        )
    fix = Fix(f"Cluster by “{name}”", lambda old: old.changed_in("analysis", cluster=name))
    return Doubt(kind, name, sentence, (fix,))


def _stacked(study: StudyRows, name: str, settings: Settings) -> Doubt:
    """Imputations with no column that says which rows are one person."""
    sizes, labels = sizes_of(study.groups(name)), study.evidence.tally(name).all_labels()
    # Copy 0 is the data before imputing.
    first = next(label for label in labels if label != "0")

    def keep_one(old: Settings) -> Settings:
        filters = (*old.target.filters, Filter(column=name, values=(first,)))
        return old.changed_in("target", kind="subgroup", filters=filters)

    can_filter = settings.target.kind in ("sample", "subgroup")
    return Doubt(
        "repeated_rows",
        name,
        f"“{name}” seems to number {len(sizes):,} stacked imputations of {sizes[0]:,} rows each. "
        f"Every row now counts as a separate unit, {_NARROW}. To use them all, add a column of "
        "ids and cluster by it.",
        (Fix(f"Use imputation {first} alone", keep_one),) if can_filter else (),
    )
