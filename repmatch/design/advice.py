"""Warnings about covariates that were probably chosen by mistake."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices, Mask, mid_ranks
from repmatch.column_names import says_id, says_outcome
from repmatch.design.doubts.groups.agreement import is_nested
from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable, unused_missing_codes
from repmatch.design.variables.columns import categories_of, kind_of, numbers_of
from repmatch.design.variables.roles import chosen_exposure
from repmatch.errors import quoted
from repmatch.settings import Settings
from repmatch.tables import value_labels

_ROWS_LOOKED_AT = 20_000
_LIKE_AN_OUTCOME = 0.9


@dataclass
class _Ranked:
    values: Floats

    @cached_property
    def _ranks(self) -> Floats:
        return mid_ranks(self.values)

    def among(self, present: Mask) -> Floats:
        return self._ranks if present.all() else mid_ranks(self.values[present])


def covariate_warnings(data: pd.DataFrame, settings: Settings, sample: Sample) -> list[str]:
    rows = sample.rows[:: max(1, len(sample.rows) // _ROWS_LOOKED_AT)]
    warnings = [
        f"“{choice.column}” never holds {quoted(unused)}, which you declared missing. Separate "
        "codes with commas, and for a labelled value give its label."
        for choice in (chosen_exposure(data, settings), *settings.covariates)
        if (unused := unused_missing_codes(data[choice.column], choice.missing_codes))
    ]
    warnings += [
        f"“{name}” never holds {quoted(unused)}, which you declared missing. Check the spelling."
        for name in settings.analysis.missing_codes
        if (unused := _unused_outcome_codes(data, settings, name))
    ]
    outcomes = {
        name: _Ranked(_orderable(data[name].iloc[rows]))
        for name in settings.outcomes
        if name in data.columns
    }
    varying = []
    for covariate in sample.covariates:
        name = covariate.column
        if np.count_nonzero(covariate.counts(sample.rows)) < 2:
            if not any(rule.column == name for rule in settings.target.filters):
                warnings.append(f"“{name}” has one category, so it balances nothing. Remove it.")
            continue
        varying.append(covariate)
        if _is_like_an_id(data[name].iloc[sample.rows]):
            warnings.append(
                f"“{name}” looks like an id: nearly every row has its own value. Remove it."
            )
        if reason := _why_like_an_outcome(data[name].iloc[rows], outcomes):
            warnings.append(
                f"“{name}” may be an outcome: {reason}. Balancing on something that the exposure "
                "affects biases the estimates. Keep it only if it was measured before the exposure."
            )
    warnings += [
        f"“{first.column}” and “{second.column}” put the units in the same groups. One is enough."
        for first, second in combinations(varying, 2)
        if _same_groups(first, second, sample.rows)
    ]
    return warnings


def _unused_outcome_codes(data: pd.DataFrame, settings: Settings, name: str) -> list[str]:
    if name not in data.columns:
        return []
    labelled = value_labels(data, name)
    known = {*labelled, *labelled.values()}
    codes = [code for code in settings.analysis.missing_codes[name] if code not in known]
    return unused_missing_codes(data[name], codes)


def _is_like_an_id(column: pd.Series) -> bool:
    values = column.dropna()
    if len(values) < 20 or values.nunique() < 0.95 * len(values):
        return False
    if kind_of(values) == "text" or says_id(str(column.name)):
        return True
    numbers = numbers_of(values)
    # Incomes can be all different too, but they do not run nearly without gaps.
    return bool((numbers % 1 == 0).all() and np.ptp(numbers) < 3 * len(numbers))


def _why_like_an_outcome(column: pd.Series, outcomes: Mapping[str, _Ranked]) -> str | None:
    if says_outcome(str(column.name)):
        return "its name suggests so"
    ranked = _Ranked(_orderable(column))
    for name, outcome in outcomes.items():
        present = ~np.isnan(ranked.values) & ~np.isnan(outcome.values)
        ours, theirs = ranked.among(present), outcome.among(present)
        if not (len(ours) and np.ptp(ours) and np.ptp(theirs)):
            continue
        if abs(np.corrcoef(ours, theirs)[0, 1]) >= _LIKE_AN_OUTCOME:
            return f"it moves almost exactly with “{name}”"
        groups = pd.Series(theirs).groupby(ours, sort=False)
        least, most = (np.sort(ends) for ends in (groups.min(), groups.max()))
        if len(least) < len(ours) / 10 and (most[:-1] < least[1:]).all():
            return f"it is “{name}” cut into groups"
    return None


def _orderable(column: pd.Series) -> Floats:
    if kind_of(column) != "text":
        return numbers_of(column)
    codes = categories_of(column).codes
    return np.where(codes < 0, np.nan, codes)


def _same_groups(first: Variable, second: Variable, rows: Indices) -> bool:
    are_as_many = len(first.labels) == len(second.labels)
    return are_as_many and is_nested(first.codes[rows], second.codes[rows])
