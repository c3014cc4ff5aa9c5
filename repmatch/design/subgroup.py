"""Which rows a subgroup's filters keep, and the subgroup's name."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from repmatch.arrays import Mask
from repmatch.design.variables.binning import MISSING, find_labels, without_missing_codes
from repmatch.design.variables.columns import categories_of, kind_of, number_of, numbers_of
from repmatch.design.variables.roles import require_columns
from repmatch.errors import SettingsError
from repmatch.settings import Filter, Settings, label_of
from repmatch.tables import column_label


def is_set(rule: Filter) -> bool:
    return bool(rule.values) or rule.min is not None or rule.max is not None


def in_subgroup(data: pd.DataFrame, settings: Settings) -> Mask:
    """Rows that pass every filter. A missing value lies in no range."""
    declared = {covariate.column: covariate.missing_codes for covariate in settings.covariates}
    kept = np.ones(len(data), dtype=bool)
    for rule in filter(is_set, settings.target.filters):
        require_columns(data, [rule.column])
        kept &= passes(
            without_missing_codes(data[rule.column], declared.get(rule.column, ())), rule
        )
    return kept


def subgroup_name(data: pd.DataFrame, filters: Sequence[Filter]) -> str:
    conditions = []
    for rule in filters:
        title = column_label(data, rule.column)
        if rule.values:
            conditions.append(f"{title} is {' or '.join(rule.values)}")
        if rule.min is not None:
            conditions.append(f"{title} is at least {label_of(rule.min)}")
        if rule.max is not None:
            conditions.append(f"{title} is at most {label_of(rule.max)}")
    return f"the units where {' and '.join(conditions)}"


def passes(column: pd.Series, rule: Filter) -> Mask:
    passes = np.ones(len(column), dtype=bool)
    if rule.values:
        categories = categories_of(column)
        labels = [*categories.labels, MISSING]
        codes = np.where(categories.codes < 0, len(labels) - 1, categories.codes)
        passes &= np.isin(codes, find_labels(rule.values, labels, rule.column))
    kind = kind_of(column)
    for bound, sign in ((rule.min, 1), (rule.max, -1)):
        if bound is None:
            continue
        if kind != ("date" if isinstance(bound, date) else "number"):
            raise SettingsError(
                f"“{rule.column}” cannot be compared with {label_of(bound)}: it holds another kind "
                "of value. Filter it by a list of its values, or by a bound of its own kind."
            )
        # A date bound stands for its whole day.
        values = np.floor(numbers_of(column)) if kind == "date" else numbers_of(column)
        passes &= sign * values >= sign * number_of(bound)
    return passes
