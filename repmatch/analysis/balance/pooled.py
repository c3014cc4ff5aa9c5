"""Balance on the categories that were pooled, which the balance table no longer tells apart."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.balance.categories import NOTABLE_DIFFERENCE, standardised
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.variables.margins import indicator_spread
from repmatch.errors import quoted

COLUMNS = ["covariate", "level", "difference"]


def pooled_differences(
    chosen: Sample, pooled: Sample, target: Target, selected: Mapping[str, NDArray[np.intp]]
) -> pd.DataFrame:
    """For each pooled covariate, the largest standardised difference in its original categories."""
    rows = []
    for before, after in zip(chosen.covariates, pooled.covariates, strict=True):
        if len(before.labels) == len(after.labels):
            continue
        wanted = np.bincount(before.codes[target.rows], target.weights, len(before.labels))
        spread = indicator_spread(before.counts(chosen.rows), len(chosen.rows))
        gaps = np.nan_to_num(
            [
                standardised(before.counts(units) / len(units) - wanted, spread)
                for units in selected.values()
            ]
        )
        level, code = np.unravel_index(np.abs(gaps).argmax(), gaps.shape)
        rows.append((before.title, list(selected)[level], gaps[level, code]))
    return pd.DataFrame(rows, columns=COLUMNS)


def pooled_warnings(pooled: pd.DataFrame) -> list[str]:
    gaps = pooled["difference"].astype(float).abs()
    # A category that is held at the threshold itself is no cause for a warning.
    off = pooled[gaps > NOTABLE_DIFFERENCE + 1e-3]
    if off.empty:
        return []
    worst = pooled.iloc[int(gaps.argmax())]
    others = off["covariate"][off["covariate"] != worst["covariate"]]
    also = (
        f" The gap is also over {NOTABLE_DIFFERENCE} SD for {quoted(others)}."
        if len(others) > 0
        else ""
    )
    return [
        f"Pooling leaves a rare category of “{worst['covariate']}” {gaps.max():.2f} SD from its "
        f"share in the target in level “{worst['level']}”, which may explain part of the pairs' "
        f"difference.{also} The balance table counts pooled categories as one."
    ]
