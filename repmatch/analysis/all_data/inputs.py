"""What the all-data estimate reads, as plain arrays that can go to a worker."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from repmatch.analysis.all_data.features import Features
from repmatch.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Population:
    """The target's rows, with weights that sum to 1.

    If it is `sampled`, other units might have been drawn, which adds to the error. The means of
    the features in `given` were typed, so they would have stayed the same.
    """

    rows: Indices
    weights: Floats
    sampled: bool = True
    given: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Inputs:
    """Rows are positions in the data, followed by those of the target's file.

    A level may have no rows. `clusters` and `strata` hold a code for each row of the data, and
    `base` its survey weight, which is positive in every level's rows.
    """

    features: Features
    levels: tuple[Indices, ...]
    target: Population
    clusters: Indices | None = None
    strata: Indices | None = None
    base: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.features.keys)

    @cached_property
    def target_mean(self) -> Floats:
        return self.features.mean(self.target.rows, self.target.weights)

    def observed(self, values: Floats) -> Self:
        """Without the units that lack this outcome. The target stays whole."""
        return self.of_levels([rows[~np.isnan(values[rows])] for rows in self.levels])

    def of_levels(self, levels: Sequence[Indices]) -> Self:
        other = replace(self, levels=tuple(levels))
        vars(other)["target_mean"] = self.target_mean
        return other

    def base_of(self, rows: Indices) -> Floats:
        """The base weights of these rows, scaled to sum to their effective number."""
        if self.base is None or not len(rows):
            return np.ones(len(rows))
        relative: Floats = self.base[rows] / self.base[rows].max()
        return relative * float(relative.sum() / (relative @ relative))

    def within(self, subgroup: Mask) -> Self:
        """The levels and the target cut to a subgroup, which must hold some of the target."""
        inside = subgroup[self.target.rows]
        weights = self.target.weights[inside]
        return replace(
            self,
            levels=tuple(rows[subgroup[rows]] for rows in self.levels),
            target=replace(
                self.target, rows=self.target.rows[inside], weights=weights / weights.sum()
            ),
        )
