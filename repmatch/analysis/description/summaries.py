"""The summaries behind Tables 1 and 2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.description.characteristics import characteristics
from repmatch.analysis.description.groups import groups_of
from repmatch.analysis.description.surveyed import surveyed
from repmatch.analysis.description.unadjusted import Observed
from repmatch.analysis.estimate_table import CRUDE, VIEWS, estimate_rows
from repmatch.arrays import Floats, Integers
from repmatch.design.sample import Sample
from repmatch.design.survey import Survey
from repmatch.design.targets.target import Target
from repmatch.design.variables.binning import Variable

OUTCOME_COLUMNS = ["outcome", "stage", "level", "units", "mean", "sd", "low", "high"]


@dataclass(frozen=True, eq=False)
class Description:
    """Flat tables. A mean of too few units is NaN.

    `stage` is "target" (whose `level` is ""), "before" or "after" matching, or "weighted" as for
    the all-data estimate. Intervals are simultaneous over the levels, by Bonferroni's adjustment.

    Attributes
    ----------
    groups
        A row per stage and level: its `units`, and whether they are `weighted`.
    categories
        A row per category and group: `count`, `share` and the standardised `difference`.
    numbers
        A row per numeric covariate and group. `form` says whether it is best shown by its "mean"
        or its "median", or is a "date"; only the last two have quartiles.
    outcomes
        A row per outcome and level's group: the `units` that have it, and its mean or risk.
    contrasts
        The unadjusted contrasts with the reference, in the schema of `estimate_table`.
    """

    groups: pd.DataFrame
    categories: pd.DataFrame
    numbers: pd.DataFrame
    outcomes: pd.DataFrame
    contrasts: pd.DataFrame

    @property
    def is_weighted(self) -> bool:
        """Whether the levels before matching, and their contrasts, use survey weights."""
        return bool(self.groups["weighted"][self.groups["stage"] == "before"].any())


def describe(
    sample: Sample,
    target: Target,
    matched: Mapping[str, NDArray[np.intp]],
    outcomes: Sequence[tuple[str, Floats, type[Observed]]],
    *,
    survey: Survey,
    described: Sequence[Variable],
    weights: Floats,
    reference: str,
    alpha: float,
    clusters: Integers | None,
) -> Description:
    """`matched` has each matched level's rows, and `clusters` a code for every row of the data."""
    groups = groups_of(survey, target, matched, weights)
    sizes = [(g.stage, g.level, len(g.rows), g.weights is not None) for g in groups]
    tail = alpha / (2 * (len(sample.levels) - 1))
    counts = {"before": len(sample.levels), "after": len(matched)}
    levels, compared = [], []
    for name, values, kind in outcomes:
        baseline = kind.of(values, sample.levels[reference], clusters)
        plain = [group for group in groups if group.stage in counts]
        if survey.weights is not None or survey.strata is not None:
            own, contrasts = surveyed(values, kind.family, survey, clusters, reference, alpha)
            levels += [(name, "before", *row) for row in own]
            compared += [(name, *row) for row in contrasts]
            plain = [group for group in groups if group.stage == "after"]
        for group in plain:
            seen = kind.of(values, group.rows, clusters)
            limits = seen.interval(alpha / (2 * counts[group.stage]))
            named = name, group.stage, group.level
            levels.append((*named, seen.units, seen.mean, seen.sd, *limits))
            if group.stage == "before" and group.level != reference:
                found = seen.against(baseline, tail)
                compared += [(name, group.level, reference, *row) for row in found]
    return Description(
        pd.DataFrame(sizes, columns=["stage", "level", "units", "weighted"]),
        *characteristics(sample, groups, described),
        pd.DataFrame(levels, columns=OUTCOME_COLUMNS),
        estimate_rows(pd.DataFrame(compared, columns=VIEWS["unadjusted"]), analysis=CRUDE),
    )
