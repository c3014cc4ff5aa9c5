"""Balance on unbinned numbers, because equal counts in every bin do not make equal means."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.variables.binning import Variable

_MEASURES = ("mean", "difference", "variance_ratio", "ks")
_COLUMNS = [f"{measure}_{when}" for when in ("before", "after") for measure in _MEASURES]
_ECDF_POINTS = 101


class _Distribution:
    """A covariate's weighted values in the target."""

    def __init__(self, target: Target, covariate: Variable) -> None:
        values, weights = target.observed(covariate)
        order = np.argsort(values)
        self.values, weights = values[order], weights[order] / weights.sum()
        self.cumulative = np.concatenate([[0], np.cumsum(weights)])
        self.mean = target.mean(covariate)
        # With equal weights this is the usual variance, over n − 1.
        freedom = 1 - np.square(weights).sum()
        squares = (weights * np.square(self.values - self.mean)).sum()
        self.variance = squares / freedom if freedom > 1e-12 else 0.0

    def up_to(self, points: Floats) -> Floats:
        return self.cumulative[np.searchsorted(self.values, points, side="right")]

    def distance(self, ordered: Floats) -> float:
        """The Kolmogorov–Smirnov distance from sorted values, which peaks at or just below one."""
        gaps = [
            np.searchsorted(ordered, ordered, side=side) / len(ordered)
            - self.cumulative[np.searchsorted(self.values, ordered, side=side)]
            for side in ("left", "right")
        ]
        return float(np.abs(gaps).max())


def numeric_covariates(sample: Sample, target: Target) -> list[Variable]:
    """Those whose values the category counts do not fix."""
    return [
        covariate
        for covariate, margin in zip(sample.covariates, sample.margins.variables, strict=False)
        if covariate.values is not None
        and (covariate.coarsened or covariate.labels != margin.labels)
        and sample.spread(covariate.values) > 0
        and not np.isnan(target.mean(covariate))
    ]


def numeric_balance(
    sample: Sample, target: Target, selected: Mapping[str, NDArray[np.intp]]
) -> pd.DataFrame:
    """Means, standardised differences, variance ratios and KS distances, against the target."""
    rows = []
    for covariate in numeric_covariates(sample, target):
        assert covariate.values is not None
        wanted, spread = _Distribution(target, covariate), sample.spread(covariate.values)
        for level, chosen in selected.items():
            before, after = (
                _compare(_sorted_values(covariate, units), wanted, spread)
                for units in (sample.levels[level], chosen)
            )
            rows.append((covariate.title, level, wanted.mean, *before, *after))
    return pd.DataFrame(rows, columns=["covariate", "level", "target_mean", *_COLUMNS])


def ecdf_table(
    covariate: Variable, target: Target, rows: Mapping[str, NDArray[np.intp]]
) -> pd.DataFrame:
    """The `share` of each level, and the `target_share`, at or below each `value` of a grid."""
    wanted = _Distribution(target, covariate)
    levels = {level: _sorted_values(covariate, units) for level, units in rows.items()}
    pooled = np.concatenate([wanted.values, *levels.values()])
    grid = np.unique(np.quantile(pooled, np.linspace(0, 1, _ECDF_POINTS), method="lower"))
    shown = pd.to_datetime(grid, unit="D") if covariate.kind == "date" else grid
    curve = pd.DataFrame({"value": shown, "target_share": wanted.up_to(grid)})
    return pd.concat(
        curve.assign(
            level=level, share=np.searchsorted(values, grid, "right") / max(len(values), 1)
        )
        for level, values in levels.items()
    )


def _sorted_values(covariate: Variable, rows: NDArray[np.intp]) -> Floats:
    assert covariate.values is not None
    values = covariate.values[rows]
    return np.sort(values[~np.isnan(values)])


def _compare(ordered: Floats, wanted: _Distribution, spread: float) -> tuple[float, ...]:
    if not len(ordered):
        return (np.nan,) * len(_MEASURES)
    mean = float(ordered.mean())
    comparable = len(ordered) > 1 and wanted.variance > 0
    ratio = float(ordered.var(ddof=1) / wanted.variance) if comparable else np.nan
    return mean, (mean - wanted.mean) / spread, ratio, wanted.distance(ordered)
