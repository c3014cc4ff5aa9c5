"""A study's sample and target as the arrays that the all-data estimate reads."""

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.features import Features, row_keys
from repmatch.analysis.all_data.inputs import Population
from repmatch.analysis.all_data.products import Factor
from repmatch.arrays import Floats, Indices
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.variables.binning import MISSING, Variable
from repmatch.design.variables.columns import categories_of
from repmatch.settings import TargetSettings


def population_of(sample: Sample, target: Target, choice: TargetSettings) -> Population:
    """Your own template and the overlap population are lists of units, not samples."""
    names = feature_names(sample)
    return Population(
        target.rows,
        target.weights,
        sampled=choice.kind != "template" and not choice.overlap,
        given=np.flatnonzero(names["column"].isin(list(choice.shares)) & names["category"].notna()),
    )


def features_of(sample: Sample) -> Features:
    variables, numbers = _categorical(sample), binned_numbers(sample)
    starts = np.cumsum([0, *(len(variable.labels) for variable in variables)])
    size = len(variables[0].codes)
    codes = np.empty((size, len(variables)), dtype=np.int32)
    for index, variable in enumerate(variables):
        codes[:, index] = np.maximum(variable.codes, 0) + starts[index]
    standardised = np.empty((size, len(numbers)))
    for index, variable in enumerate(numbers):
        standardised[:, index] = _standardised(variable, sample.rows)
    used = np.concatenate([sample.rows, sample.file_rows])
    ranks = np.zeros((size, len(sample.covariates)), dtype=np.float32)
    # By name, so that the order in which covariates are listed does not move the folds.
    for index, variable in enumerate(sorted(sample.covariates, key=lambda found: found.column)):
        ranks[used, index] = _ranks(variable, used)
    return Features(codes, standardised, int(starts[-1]), ranks, row_keys(ranks))


def feature_names(sample: Sample) -> pd.DataFrame:
    """A row per feature: its `column`, `covariate` (the title) and `category` (NaN for a mean)."""
    rows = [
        *((v.column, v.title, label) for v in _categorical(sample) for label in v.labels),
        *((v.column, v.title, None) for v in binned_numbers(sample)),
    ]
    return pd.DataFrame(rows, columns=["column", "covariate", "category"], dtype="str")


def factors_of(sample: Sample) -> list[Factor]:
    """What may go into a product: a binned number whole, and else each category but one of two."""
    numbers = {variable.column: at for at, variable in enumerate(binned_numbers(sample))}
    starts = np.cumsum([0, *(len(variable.labels) for variable in _categorical(sample))]).tolist()
    factors = []
    for column, covariate in enumerate(sample.covariates):
        if covariate.column in numbers:
            factors.append(Factor(covariate.title, starts[-1] + numbers[covariate.column]))
        else:
            codes = range(len(covariate.labels) == 2, len(covariate.labels))
            factors += [Factor(covariate.title, starts[column] + code, column) for code in codes]
    return factors


def binned_numbers(sample: Sample) -> list[Variable]:
    """The covariates whose values vary within their categories."""
    return [
        covariate
        for covariate in sample.covariates
        if covariate.coarsened
        and len(values := _observed(covariate, sample.rows))
        and np.ptp(values)
    ]


def _categorical(sample: Sample) -> list[Variable]:
    """Each covariate, and the combination of those on which pairs must agree."""
    return [*sample.covariates, *sample.margins.variables[len(sample.covariates) :]]


def _observed(variable: Variable, rows: Indices) -> Floats:
    assert variable.values is not None
    values = variable.values[rows]
    return values[~np.isnan(values)]


def _standardised(variable: Variable, rows: Indices) -> Floats:
    assert variable.values is not None
    # Sorted, so that not even the rounding of a sum depends on the rows' order.
    observed = np.sort(_observed(variable, rows))
    scale = np.abs(observed).max()
    mean, spread = (observed / scale).mean(), (observed / scale).std(ddof=1)
    standardised: Floats = np.nan_to_num((variable.values / scale - mean) / spread)
    return standardised


def _ranks(variable: Variable, rows: Indices) -> Floats:
    if variable.values is None:
        labels = variable.labels
        if not variable.ordered:
            # By name, so that the order in which categories are shown does not move the folds.
            named = pd.Series([label for label in labels if label != MISSING], dtype="str")
            labels = (*categories_of(named).labels, MISSING)
        places = np.array([labels.index(label) for label in variable.labels], dtype=np.float64)
        return places[variable.codes[rows]]
    ranks = pd.factorize(variable.values[rows], sort=True)[0]
    return np.where(ranks < 0, np.nan, ranks)
