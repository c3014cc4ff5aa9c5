"""Who is included. The rules apply in order and before any binning, and each counts its rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Mask
from repmatch.design.outcomes.missing import lacks_outcome
from repmatch.design.preparation.columns import without_codes
from repmatch.design.preparation.visits import lacks_baseline
from repmatch.design.subgroup import passes
from repmatch.design.variables.binning import MISSING
from repmatch.design.variables.columns import categories_of
from repmatch.design.variables.roles import require_columns
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import SettingsError, counted
from repmatch.settings import Filter, Include, Settings, label_of
from repmatch.tables import column_label

# In the flow of rows, each step has a row of its own and its count in this column.
NOT_INCLUDED = "not included"
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Step:
    """The rows that a `rule`, by its position, is the first to take. `words` say who stays."""

    words: str
    taken: Mask
    rule: int | None = None


def inclusion_steps(table: pd.DataFrame, settings: Settings) -> list[Step]:
    steps, kept = [], np.ones(len(table), dtype=bool)

    def step(words: str, stays: Mask, rule: int | None = None) -> None:
        steps.append(Step(words, kept & ~stays, rule))
        kept[~stays] = False

    if (visits := settings.visits) is not None:
        require_columns(table, [visits.visit])
        if (lacking := lacks_baseline(table, visits)).any():
            step(f"seen at visit “{visits.baseline}”", ~lacking)
    for at, rule in enumerate(settings.include):
        if rule.is_set:
            require_columns(table, [rule.column])
            column = without_codes(table, rule.column, settings.codes_for_missing(rule.column))
            step(_words(rule, column_label(table, rule.column), column), _meets(column, rule), at)
    if settings.complete_cases:
        step("no exposure, covariate or outcome is missing", _is_complete(table, settings))
    return steps


def included(table: pd.DataFrame, settings: Settings) -> Mask:
    kept = np.ones(len(table), dtype=bool)
    for step in inclusion_steps(table, settings):
        kept &= ~step.taken
    return kept


def outcomes_of_included(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """With blanks elsewhere, so that a row that is left out decides no outcome's kind or fault."""
    if not settings.include:
        return table
    check_rules(settings)
    kept = included(table, settings.changed(complete_cases=False))
    names = [name for name in settings.outcome_columns if name in table.columns]
    return (
        table.assign(**{name: table[name].where(kept) for name in names}) if kept.any() else table
    )


def check_rules(settings: Settings) -> None:
    outcomes = {*settings.outcomes, *(t.status for t in settings.analysis.survival.values())}
    for rule in settings.include:
        if rule.column in outcomes:
            raise SettingsError(
                f"A rule on “{rule.column}” would choose the units by an outcome, which biases the "
                "estimates. Remove the rule. To leave out impossible values, declare them missing; "
                "to leave out missing ones, choose complete cases."
            )


def _meets(column: pd.Series, rule: Include) -> Mask:
    meets = passes(column, rule)
    if rule.not_values:
        meets &= ~passes(column, Filter(column=rule.column, values=rule.not_values))
    is_blank = column.isna().to_numpy()
    is_named = MISSING in (*rule.values, *rule.not_values) and rule.missing is None
    return meets if is_named else np.where(is_blank, rule.keeps_missing, meets)


def _words(rule: Include, title: str, column: pd.Series) -> str:
    conditions = []
    if rule.values:
        conditions.append(_listed(rule.values, column, "or"))
    if rule.min is not None and rule.max is not None:
        conditions.append(f"from {label_of(rule.min)} to {label_of(rule.max)}")
    elif rule.min is not None or rule.max is not None:
        end = ("at most", rule.max) if rule.min is None else ("at least", rule.min)
        conditions.append(f"{end[0]} {label_of(end[1])}")
    if rule.not_values:
        conditions.append(f"not {_listed(rule.not_values, column, 'or')}")
    if not conditions:
        return f"{title} is recorded"
    blank = ", or missing" if rule.keeps_missing else "" if rule.is_positive else ", and recorded"
    return f"{title} is {' and '.join(conditions)}{blank if column.isna().any() else ''}"


def _listed(values: tuple[str, ...], column: pd.Series, last: str) -> str:
    """Readers see this, so a value that few rows hold, such as an id, is only counted."""
    found = categories_of(column)
    counts = np.bincount(found.codes[found.codes >= 0], minlength=len(found.labels))
    rare = {
        label for label, count in zip(found.labels, counts, strict=True) if count < FEWEST_UNITS
    }
    if len(values) > _MOST_NAMED or rare.intersection(values):
        return f"among {counted(len(values), 'listed value')}"
    return f" {last} ".join(f"“{value}”" for value in values)


def _is_complete(table: pd.DataFrame, settings: Settings) -> Mask:
    require_columns(table, [*(each.column for each in settings.binnings), *settings.outcomes])
    complete = np.ones(len(table), dtype=bool)
    for binning in settings.binnings:
        complete &= without_codes(table, binning.column, binning.missing_codes).notna().to_numpy()
    for name in settings.outcomes:
        complete &= ~lacks_outcome(table, settings, name)
    return complete
