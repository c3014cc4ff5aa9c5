"""A survey's unadjusted figures: by its own weights and strata, and by no covariate."""

from dataclasses import replace

import numpy as np

from repmatch.analysis.all_data.contrast_table import contrast_table
from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.means import weighted_means, weighted_spread
from repmatch.analysis.estimate_table import VIEWS
from repmatch.arrays import Floats, Integers
from repmatch.design.survey import Survey
from repmatch.disclosure import are_too_few

_Rows = list[tuple[object, ...]]


def surveyed(
    values: Floats,
    family: Family,
    survey: Survey,
    clusters: Integers | None,
    reference: str,
    alpha: float,
) -> tuple[_Rows, _Rows]:
    """Each level with its units, mean, SD and limits; and the contrasts with the reference."""
    names, levels = list(survey.levels), [r[~np.isnan(values[r])] for r in survey.levels.values()]
    found = weighted_means(levels, values, survey.weights, clusters, family, survey.strata)
    too_few = are_too_few(np.array([len(rows) for rows in levels])) | (found.sizes < 2)
    found = replace(found, values=np.where(too_few, np.nan, found.values))
    limits = family.intervals(found, alpha)
    spreads = np.where(
        too_few, np.nan, [weighted_spread(values, r, survey.weights) for r in levels]
    )
    own = zip(names, map(len, levels), found.values, spreads, limits.low, limits.high, strict=True)
    pairs = [(level, reference) for level in names if level != reference]
    table = contrast_table(found, names, pairs, alpha, family)[VIEWS["unadjusted"][1:]]
    table = table.sort_values("level", key=lambda level: level.map(names.index), kind="stable")
    return list(own), list(table.itertuples(index=False, name=None))
