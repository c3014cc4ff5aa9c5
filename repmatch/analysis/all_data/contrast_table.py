"""Tables of levels' means and of their contrasts, each with its E-value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.estimates import Estimates, Intervals
from repmatch.analysis.all_data.families import Family
from repmatch.arrays import Floats


def means_table(
    means: Estimates, levels: Sequence[str], alpha: float, family: Family
) -> pd.DataFrame:
    """A row per level. The intervals hold together."""
    found = family.intervals(means, alpha)
    return pd.DataFrame(
        {
            "level": list(levels),
            "estimate": found.estimate,
            "low": found.low,
            "high": found.high,
            "effective_size": means.sizes,
            "standard_error": found.standard_error,
        }
    )


def contrast_table(
    means: Estimates,
    levels: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    alpha: float,
    family: Family,
    *,
    spread: float = np.nan,
    count: int | None = None,
) -> pd.DataFrame:
    """A row per measure and (level, reference) pair. Each measure's intervals hold together.

    `spread` is the outcome's SD, without which a mean difference has no E-value. `count` is the
    number of comparisons, if it is not that of the pairs.
    """
    position = {level: index for index, level in enumerate(levels)}
    sides = np.array([[position[level] for level in pair] for pair in pairs]).T
    measures = family.contrasts(means, sides, alpha, count)
    ratio, low, high = family.risk_ratios(measures, spread)
    names = pd.DataFrame(list(pairs), columns=["level", "reference"])
    tables = [
        names.assign(measure=measure, **interval_columns(found, e_values(ratio, low, high)))
        for measure, found in measures.items()
    ]
    return pd.concat(tables, ignore_index=True)


def interval_columns(found: Intervals, e_value: tuple[Floats, Floats]) -> dict[str, Floats]:
    """The numbers of a contrast table, in their order."""
    return {
        "estimate": found.estimate,
        "low": found.low,
        "high": found.high,
        "p_value": found.p_value,
        "e_value": e_value[0],
        # An interval that already holds no effect needs no confounder to get there.
        "e_value_limit": np.where(np.isnan(found.low), np.nan, e_value[1]),
        "standard_error": found.standard_error,
        "degrees_of_freedom": found.freedom,
    }


def e_values(ratio: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The E-values of risk ratios, and of their limits nearest to 1. NaN for a ratio of 0."""

    def e_value(value: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            away = np.maximum(value, 1 / value)
            return np.where(np.isinf(away), np.nan, away + np.sqrt(away) * np.sqrt(away - 1))

    return e_value(ratio), e_value(np.clip(1, low, high))
