"""Tables of levels' means and of their contrasts, each with its E-value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.estimates import Estimates, Intervals, differences
from repmatch.analysis.all_data.risks import risk_contrasts, risk_intervals
from repmatch.arrays import Floats

# A standardised mean difference d is about a risk ratio of exp(0.91 d) (VanderWeele and Ding 2017).
_LOG_RATIO_PER_SD = 0.91


def means_table(
    means: Estimates, levels: Sequence[str], alpha: float, *, binary: bool
) -> pd.DataFrame:
    """A row per level. The intervals hold together."""
    found = risk_intervals(means, alpha) if binary else means.intervals(alpha=alpha)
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
    *,
    binary: bool,
    spread: float = np.nan,
    family: int | None = None,
) -> pd.DataFrame:
    """A row per measure and (level, reference) pair. Each measure's intervals hold together.

    `spread` is the outcome's SD, without which a mean difference has no E-value.
    """
    position = {level: index for index, level in enumerate(levels)}
    first, second = np.array([[position[level] for level in pair] for pair in pairs]).T
    if binary:
        measures = risk_contrasts(means, first, second, alpha, family)
        ratios = measures["risk_ratio"]
        ratio, low, high = ratios.estimate, ratios.low, ratios.high
    else:
        found = means.intervals(differences(first, second, len(levels)), alpha, family)
        measures = {"mean_difference": found}
        with np.errstate(over="ignore"):
            scale = _LOG_RATIO_PER_SD / spread if spread else 0.0
            ratio, low, high = np.exp(scale * np.array([found.estimate, found.low, found.high]))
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
