"""Each covariate in the target and in each level, before and after matching.

Standardised differences are as in the balance views: from the target, in SDs of the whole sample.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.description.groups import FEWEST_FOR_QUARTILES, Group
from repmatch.arrays import Floats
from repmatch.design.preparation.columns import without_codes
from repmatch.design.sample import Sample
from repmatch.design.variables.binning import MISSING, Variable, bin_column
from repmatch.design.variables.roles import require_columns, titles_of
from repmatch.disclosure import FEWEST_UNITS
from repmatch.limits import Limit
from repmatch.settings import Covariate, Settings

CATEGORY_COLUMNS = ["covariate", "category", "stage", "level", "count", "share", "difference"]
NUMBER_COLUMNS = [
    *("covariate", "form", "decimals", "stage", "level"),
    *("mean", "sd", "q1", "median", "q3", "difference"),
]
# Beyond this skewness, a mean and an SD give a false picture.
MOST_SKEWNESS = 1.0
_QUARTILES = np.array([0.25, 0.5, 0.75])


def described_columns(units: pd.DataFrame, settings: Settings, sample: Sample) -> list[Variable]:
    """Those that Table 1 has beside the covariates. A target's own file has none of them."""
    names = [c for c in dict.fromkeys(settings.analysis.describe) if not sample.covariate(c)]
    require_columns(units, names)
    taken, variables = {covariate.title for covariate in sample.covariates}, []
    for name, title in titles_of(units, names).items():
        column = without_codes(units, name, settings.codes_for_missing(name))
        column = column.iloc[sample.rows].reindex(range(len(sample.covariates[0].codes)))
        found = bin_column(
            column, Covariate(column=name), f"{title} ({name})" if title in taken else title
        )
        Limit.CATEGORIES.check(len(found.labels), f"“{name}”", "Leave it out of Table 1.")
        held = np.flatnonzero(found.counts(sample.rows)).tolist()
        variables.append(replace(kept := found.keeping(held), codes=np.maximum(kept.codes, 0)))
    return variables


def characteristics(
    sample: Sample, groups: Sequence[Group], described: Sequence[Variable] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables of categories and of numbers. A number's missing values are among the categories."""
    categories, numbers = [], []
    for covariate in (*sample.covariates, *described):
        if covariate.values is None or not covariate.cut:
            categories += _categories(sample, groups, covariate)
            continue
        numbers += _numbers(sample, groups, covariate, covariate.values)
        codes = np.isnan(covariate.values).astype(np.intp)
        seen = groups[1:] if any(covariate is each for each in described) else groups
        if any(codes[group.rows].any() for group in seen):
            flag = Variable(covariate.column, covariate.title, "text", ("", MISSING), codes, False)
            categories += [row for row in _categories(sample, groups, flag) if row[1] == MISSING]
    counted = pd.DataFrame(categories, columns=CATEGORY_COLUMNS)
    if groups[0].rows.min() >= len(sample.exposure.codes):
        unknown = counted["covariate"].isin([each.title for each in described])
        counted.loc[unknown, "difference"] = math.nan
        counted.loc[unknown & (counted["stage"] == "target"), ["count", "share"]] = 0, math.nan
    return counted, pd.DataFrame(numbers, columns=NUMBER_COLUMNS)


def _categories(
    sample: Sample, groups: Sequence[Group], covariate: Variable
) -> list[tuple[object, ...]]:
    counts = np.array([covariate.counts(group.rows) for group in groups])
    totals = np.array(
        [
            np.bincount(covariate.codes[group.rows], group.weights, len(covariate.labels))
            for group in groups
        ]
    )
    shares = totals / totals.sum(axis=1, keepdims=True)
    in_sample, units = covariate.counts(sample.rows), len(sample.rows)
    spread = np.sqrt(in_sample * (units - in_sample) / units / (units - 1))
    return [
        (
            *(covariate.title, label, group.stage, group.level),
            int(counts[at, code]),
            float(shares[at, code]),
            _standardised(shares[at, code] - shares[0, code], spread[code]),
        )
        for code, label in enumerate(covariate.labels)
        for at, group in enumerate(groups)
    ]


def _numbers(
    sample: Sample, groups: Sequence[Group], covariate: Variable, values: Floats
) -> list[tuple[object, ...]]:
    everyone = pd.Series(values[sample.rows]).dropna()
    skewed = abs(float(np.asarray(everyone.skew()))) > MOST_SKEWNESS
    form = "date" if covariate.kind == "date" else "median" if skewed else "mean"
    spread = sample.spread(values)
    middle_half = float(everyone.quantile(0.75) - everyone.quantile(0.25))
    decimals = 0 if form == "date" else _three_digits_of((skewed and middle_half) or spread)
    observed = [_observed(values, group) for group in groups]
    means = [float(np.average(x, weights=w)) if len(x) else math.nan for x, w in observed]
    rows: list[tuple[object, ...]] = []
    for group, (x, weights), mean in zip(groups, observed, means, strict=True):
        size = 1 / float(weights @ weights) + 1e-9 if len(x) else 0
        moments, quartiles = [math.nan] * 2, np.full(3, math.nan)
        if size >= FEWEST_UNITS:
            # With equal weights this is the usual variance, over n − 1.
            moments = [mean, math.sqrt(weights @ np.square(x - mean) / (1 - weights @ weights))]
        if form != "mean" and size >= FEWEST_FOR_QUARTILES:
            # A quartile can be some unit's value, so it keeps no more digits than are printed.
            quartiles = _quartiles(x, None if group.weights is None else weights).round(decimals)
        difference = _standardised(mean - means[0], spread)
        named = covariate.title, form, decimals, group.stage, group.level
        rows.append((*named, *moments, *quartiles.tolist(), difference))
    return rows


def _observed(values: Floats, group: Group) -> tuple[Floats, Floats]:
    """The group's values that are not missing, and weights that sum to 1."""
    present = ~np.isnan(values[group.rows])
    weights = np.ones(present.sum()) if group.weights is None else group.weights[present]
    return values[group.rows][present], weights / (weights.sum() or 1)


def _quartiles(values: Floats, weights: Floats | None) -> Floats:
    if weights is None:
        return np.asarray(np.quantile(values, _QUARTILES))
    return np.asarray(np.quantile(values, _QUARTILES, weights=weights, method="inverted_cdf"))


def _three_digits_of(spread: float) -> int:
    return max(0, 2 - math.floor(math.log10(spread))) if 0 < spread < math.inf else 0


def _standardised(gap: float, spread: float) -> float:
    """Where the sample does not vary there is no scale: no gap is 0, and any other is undefined."""
    if spread > 0:
        return float(gap / spread)
    return 0.0 if abs(gap) < 1e-10 else math.nan
