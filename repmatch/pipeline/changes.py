"""The stages of a study, and which of them a change makes stale."""

from dataclasses import dataclass
from enum import IntEnum

import pandas as pd

from repmatch.settings import Settings
from repmatch.tables import column_label, value_labels


class Stage(IntEnum):
    """Each stage rests on all those before it."""

    SAMPLE = 1
    TEMPLATE = 2
    MATCH = 3
    PAIRS = 4
    EFFECTS = 5


@dataclass(frozen=True)
class Change:
    """The earliest `stage` that a change makes stale, and the `cause` in plain words."""

    stage: Stage
    cause: str


def settings_change(old: Settings, new: Settings) -> Change | None:
    """The time limit is absent here: it matters only to levels that ran into it."""
    before, after = _inputs(old), _inputs(new)
    return next((change for change in before if before[change] != after[change]), None)


def data_change(old: pd.DataFrame, new: pd.DataFrame, settings: Settings) -> Change | None:
    """Columns that the study does not use may change freely."""
    target = settings.target
    design = [
        settings.exposure and settings.exposure.column,
        *settings.covariate_columns,
        *(rule.column for rule in target.filters),
        target.weights,
        target.id_column,
        *(settings.outcome_columns if settings.analysis.observed_only else ()),
    ]
    if len(old) != len(new) or not all(_same(old, new, c) for c in design if isinstance(c, str)):
        return Change(Stage.SAMPLE, "the data")
    if settings.analysis.cluster is not None and not _same(old, new, settings.analysis.cluster):
        return Change(Stage.PAIRS, "the clusters")
    if not all(_same(old, new, column) for column in settings.outcome_columns):
        return Change(Stage.EFFECTS, "the outcomes’ data")
    return None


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


def _inputs(settings: Settings) -> dict[Change, object]:
    """What each stage reads from the settings, earliest stage first."""
    exposure, target, analysis = settings.exposure, settings.target, settings.analysis
    levels = exposure and exposure.changed(reference=None, ordered=None)
    template = settings.template.changed(pair_reference=True)
    in_sample = (target.filters, target.has_units_in_file, target.columns)
    return {
        Change(Stage.SAMPLE, "the exposure"): levels,
        Change(Stage.SAMPLE, "the covariates"): settings.covariates,
        Change(Stage.SAMPLE, "the target"): in_sample,
        Change(Stage.SAMPLE, "the outcomes that must be observed"): (
            {
                name: (
                    name in settings.outcomes,
                    analysis.missing_codes.get(name, ()),
                    name in analysis.blank_means_no,
                    frozenset(analysis.scales.get(name, ())),
                    (times := analysis.survival.get(name)) and (times.columns, times.censored),
                )
                for name in (settings.outcome_columns if analysis.observed_only else ())
            }
        ),
        Change(Stage.TEMPLATE, "the target"): target,
        Change(Stage.TEMPLATE, "the template’s settings"): template,
        Change(Stage.TEMPLATE, "the seed"): settings.seed,
        Change(Stage.PAIRS, "the reference level"): exposure and exposure.reference,
        Change(Stage.PAIRS, "the clusters"): analysis.cluster,
        Change(Stage.EFFECTS, "the outcomes"): settings.outcomes,
        Change(Stage.EFFECTS, "the analysis"): analysis,
    }
