"""What the solver is asked, and what it answers. Arrays only."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Integers


@dataclass(frozen=True)
class MeanGoals:
    """Numeric columns whose mean over the selection must lie within `tolerance` of zero.

    `values` (units × columns) are already centred on the target's mean and divided by the
    sample's SD; a missing value is 0, so it pulls the mean neither way.
    """

    values: Floats
    tolerance: Floats


@dataclass(frozen=True)
class Problem:
    """Choose `size` units whose category counts come nearest to `counts`.

    `codes` (units × covariates) index all categories at once: covariate p owns
    `counts[starts[p]:starts[p + 1]]`, which sums to `size`. There may be no covariates.

    Goals are met in this order: the means; the least imbalance on the covariates of the highest
    `priority` (0 is ordinary); then of the next; and last the least imbalance in all.
    """

    codes: NDArray[np.integer[Any]]
    starts: Indices
    counts: Integers
    size: int
    priority: tuple[int, ...] | None = None
    means: MeanGoals | None = None

    def imbalance(self, rows: Indices) -> int:
        """The sum over all categories of |count in `rows` − wanted count|."""
        found = np.bincount(self.codes[rows].ravel(), minlength=len(self.counts))
        return int(np.abs(found - self.counts).sum())


@dataclass(frozen=True)
class Selection:
    """The chosen units (sorted positions), with their imbalance recounted from the rows.

    No selection that does as well on the means and the priorities has an imbalance below
    `lower_bound`. `optimal` is true only when every goal is proved to be met as well as it can be.
    `timed_out` says that the clock ended the search, so another run may give other rows.
    """

    rows: Indices
    imbalance: int
    lower_bound: int
    optimal: bool
    timed_out: bool
    seconds: float
    means_met: bool = True

    @property
    def perfect(self) -> bool:
        return self.imbalance == 0 and self.means_met
