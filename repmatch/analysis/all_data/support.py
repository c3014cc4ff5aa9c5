"""How well each level's weighted units stand for the target: their balance, and their number."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.encoding import binned_numbers, feature_names
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.weights import effective_size
from repmatch.analysis.balance.categories import UNBINNED
from repmatch.arrays import Floats, Indices
from repmatch.design.sample import Sample
from repmatch.errors import counted

FEWEST_EFFECTIVE_UNITS = 20
# More are needed where the weights all but discard the level's other units.
_FEWEST_AMONG_MANY, _SHARE_OF_MANY = 50, 0.1
# Beyond this many SDs, adjusting by regression is not to be trusted (Rubin 2001).
_MOST_MEAN_GAP = 0.25
_MOST_SHARE_GAP = 0.1
_MOST_UNSEEN_SHARE = 0.05
# Even a random sample of n units can miss this many nths of its population.
_MISSED_BY_CHANCE = 3


@dataclass(frozen=True, eq=False)
class Support:
    """What the weights achieve.

    Attributes
    ----------
    levels
        A row per level: `units`, `effective_size`, `largest_weight` (a share of the level's),
        `largest_difference` (standardised, after weighting), and the flags `few_units` and
        `extrapolated`. If either is set, `reason` is a sentence, about `covariate` if that is
        to blame. Neither names a category or a value.
    balance
        A row per level and feature: `covariate`, `category`, `level`, the level's `units` in it,
        the share or mean in the `target`, `before` and `after`, and both standardised differences.
    """

    levels: pd.DataFrame
    balance: pd.DataFrame


def support_of(sample: Sample, inputs: Inputs, weights: Floats) -> Support:
    """`inputs` hold the units that have the `weights`."""
    names, count = feature_names(sample), len(inputs.levels)
    measure = _Measure(sample, inputs)
    owners, titles = pd.factorize(names["covariate"])
    target = measure.means(inputs.target.rows, inputs.target.weights)
    units = np.array([measure.counts(rows) for rows in inputs.levels])
    before = np.array([measure.means(rows, inputs.base_of(rows)) for rows in inputs.levels])
    after = np.array([measure.means(rows, weights[rows]) for rows in inputs.levels])
    gaps = [measure.standardised(means - target) for means in (before, after)]
    table = []
    for index, (level, rows) in enumerate(zip(sample.levels, inputs.levels, strict=True)):
        size, covariate, reason = effective_size(weights[rows]), "", ""
        strain = measure.strain(rows, units[index], after[index] - target, owners)
        least = np.clip(_SHARE_OF_MANY * len(rows), FEWEST_EFFECTIVE_UNITS, _FEWEST_AMONG_MANY)
        few = bool(len(rows) and size < least - 1e-9)
        if strain:
            covariate = titles[strain[0]]
            reason = (
                f"Level “{level}” has too few units like the target's in “{covariate}”: "
                f"{strain[1]}."
            )
        if few and not strain and size < len(rows) / 2:
            covariate = titles[owners[np.nanargmax(np.abs(gaps[0][index]))]]
        if few:
            cause = "" if strain else covariate
            reason = f"{reason} {_few_units(level, len(rows), size, cause)}".strip()
        table.append(
            {
                "level": level,
                "units": len(rows),
                "effective_size": size,
                "largest_weight": weights[rows].max() if len(rows) else np.nan,
                "largest_difference": np.fmax.reduce(np.abs(gaps[1][index])),
                "few_units": few,
                "extrapolated": strain is not None,
                "covariate": covariate,
                "reason": reason,
            }
        )
    balance = pd.DataFrame(
        {
            "covariate": np.tile(names["covariate"], count),
            "category": np.tile(names["category"].fillna(UNBINNED), count),
            "level": np.repeat(list(sample.levels), len(names)),
            "units": units.ravel(),
            "target": np.tile(target, count),
            "before": before.ravel(),
            "after": after.ravel(),
            "difference_before": gaps[0].ravel(),
            "difference_after": gaps[1].ravel(),
        }
    )
    return Support(pd.DataFrame(table), balance)


def _few_units(level: str, units: int, size: float, covariate: str) -> str:
    if round(size) >= units:
        return f"Level “{level}” has only {counted(units, 'unit')}."
    cause = f", since few are like the target in “{covariate}”" if covariate else ""
    return f"Once weighted, the {units:,} units of level “{level}” count as only {size:.0f}{cause}."


class _Measure:
    """Features as they are shown: numbers in their own units, among the rows that have them."""

    def __init__(self, sample: Sample, inputs: Inputs) -> None:
        self.numbers = [v.values for v in binned_numbers(sample) if v.values is not None]
        without_products = inputs.features.numbers[:, : len(self.numbers)]
        self.features = replace(inputs.features, numbers=without_products)
        self.target, self.categories = inputs.target, self.features.categories
        self.shares = inputs.target_mean[: self.categories]
        units = len(sample.rows)
        shares = self.counts(sample.rows)[: self.categories] / units
        spreads = np.sqrt(shares * (1 - shares) * units / (units - 1))
        self.spreads = np.concatenate([spreads, list(map(sample.spread, self.numbers))])
        self.ladders = [self._ladder(values) for values in self.numbers]

    def counts(self, rows: Indices) -> Indices:
        """The rows in each category, and those that have each number."""
        counts = np.bincount(self.features.codes[rows].ravel(), minlength=self.categories)
        observed = [np.count_nonzero(~np.isnan(values[rows])) for values in self.numbers]
        return np.concatenate([counts, np.array(observed, dtype=np.int64)])

    def means(self, rows: Indices, weights: Floats) -> Floats:
        if not len(rows):
            return np.full(self.features.width, np.nan)
        means = self.features.mean(rows, weights / weights.sum())
        for index, values in enumerate(self.numbers, self.categories):
            own = values[rows]
            total = weights @ ~np.isnan(own)
            means[index] = weights @ np.nan_to_num(own) / total if total else np.nan
        return means

    def standardised(self, gaps: Floats) -> Floats:
        """Where the sample does not vary there is no scale: no gap is 0, and any other NaN."""
        unscaled = np.where(np.abs(gaps) < 1e-10, 0, np.nan)
        np.divide(gaps, self.spreads, out=unscaled, where=self.spreads > 0)
        return unscaled

    def strain(
        self, rows: Indices, units: Indices, gaps: Floats, owners: Indices
    ) -> tuple[int, str] | None:
        """The covariate on which a level falls furthest short of the target, and how.

        Categories are judged by their share, not in SDs, so that rare ones raise no alarm.
        """
        if not len(rows):
            return None
        last, allowed = self.categories, _MOST_UNSEEN_SHARE + _MISSED_BY_CHANCE / len(rows)
        unseen = np.bincount(owners[:last], self.shares * (units[:last] == 0))
        worst, share = int(unseen.argmax()), float(unseen.max())
        found = [
            (
                share / allowed,
                worst,
                f"{share:.0%} of the target is in categories that it lacks",
            )
        ]
        worst, gap = int(owners[np.abs(gaps[:last]).argmax()]), float(np.abs(gaps[:last]).max())
        found.append(
            (
                gap / _MOST_SHARE_GAP,
                worst,
                f"weighting leaves a category's share {100 * gap:.0f} percentage points off",
            )
        )
        for index, (values, ladder) in enumerate(
            zip(self.numbers, self.ladders, strict=True), last
        ):
            if units[index] and self.spreads[index] > 0 and not np.isnan(gaps[index]):
                owner, gap = int(owners[index]), abs(float(gaps[index] / self.spreads[index]))
                share = _beyond(values[rows], _MOST_MEAN_GAP * self.spreads[index], *ladder)
                found.append(
                    (gap / _MOST_MEAN_GAP, owner, f"weighting leaves its mean {gap:.2f} SD off")
                )
                found.append(
                    (
                        share / allowed,
                        owner,
                        f"{share:.0%} of the target lies well outside its range",
                    )
                )
        excess, owner, how = max(found)
        return (owner, how) if excess > 1 else None

    def _ladder(self, values: Floats) -> tuple[Floats, Floats]:
        """The target's values in rising order, and its weight below each."""
        own = values[self.target.rows]
        order = np.argsort(own)[: np.count_nonzero(~np.isnan(own))]
        return own[order], np.concatenate([[0], np.cumsum(self.target.weights[order])])


def _beyond(values: Floats, margin: float, ordered: Floats, below: Floats) -> float:
    """The share of the target more than `margin` outside the range of `values`."""
    first = np.searchsorted(ordered, np.nanmin(values) - margin, "left")
    last = np.searchsorted(ordered, np.nanmax(values) + margin, "right")
    return float(below[first] + below[-1] - below[last])
