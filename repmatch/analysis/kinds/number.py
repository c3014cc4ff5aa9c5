"""An outcome that is a plain number. Every other kind is this, with some of it replaced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.families import MEANS, Family
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means, Runner, fit_means, run_here
from repmatch.analysis.all_data.summary import OutcomeEstimates, summarise
from repmatch.analysis.description.unadjusted import Observed
from repmatch.analysis.pairs.effects import OutcomeEffects, analyse_pairs
from repmatch.analysis.pairs.paired_tests import SIGNED_RANK, PairedTest
from repmatch.arrays import Floats, Indices, Mask

Levels = Mapping[str, Indices]


@dataclass(frozen=True)
class Weighted:
    """What the all-data estimate has for one outcome. `fit` is only worked out if it is called."""

    levels: Levels
    inputs: Inputs
    weights: Floats
    support: pd.DataFrame
    fit: Callable[[], Means]
    reference: str
    alpha: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` has a number for every row of the table, or is None if no one number would do.

    Of two `labels`, the user may choose which is the `event`.
    """

    name: str
    values: Floats | None
    event: str | None = None
    labels: tuple[str, ...] = ()
    # What was guessed or left out in reading it.
    warnings: tuple[str, ...] = ()

    family: ClassVar[Family] = MEANS
    paired_test: ClassVar[PairedTest] = SIGNED_RANK
    crude: ClassVar[type[Observed]] = Observed

    @property
    def numbers(self) -> Floats:
        assert self.values is not None, "this kind has its own analysis"
        return self.values

    @property
    def observed(self) -> Mask:
        return ~np.isnan(self.numbers)

    @property
    def horizon(self) -> float | None:
        """The time by which it is counted, once that is settled `among` the levels."""
        return None

    @property
    def horizon_text(self) -> str:
        return ""

    def among(self, levels: Levels) -> Self:
        """With whatever depends on the eligible units settled."""
        return self

    def in_pairs(self, sets: pd.DataFrame, levels: Levels, **options: Any) -> OutcomeEffects:
        """The `options` are those of `analyse_pairs`."""
        other = next((label for label in self.labels if label != self.event), None)
        named = self.name, self.event, other
        return analyse_pairs(self.numbers, self.paired_test, named, sets, levels, **options)

    def fit(
        self,
        inputs: Inputs,
        weights: Floats | None,
        run: Runner = run_here,
        influence: bool = False,
    ) -> Means:
        """Each level's value in the target. Without `weights`, they are worked out."""
        return fit_means(
            inputs, self.numbers, self.family, weights=weights, keep_influence=influence, run=run
        )

    def summarise(self, given: Weighted) -> OutcomeEstimates:
        return summarise(
            (self.name, self.event),
            self.numbers,
            self.family,
            given.levels,
            given.fit(),
            given.support,
            given.reference,
            given.alpha,
        )

    def gives(self, effects: OutcomeEffects, sets: pd.DataFrame) -> bool:
        """Whether saved effects are of these units. Their mean is cheap to recount."""
        values = pd.DataFrame(self.numbers[sets.to_numpy()], columns=sets.columns)
        table, reference = effects.table, effects.reference
        if effects.ranks_within_sets:
            # A set must be complete, but only in the levels that have an estimate.
            estimated = table["level"][table["pairs"] > 0]
            values = values[[reference, *estimated]].dropna().reindex(columns=sets.columns)
        differences = values.sub(values.pop(reference), axis="index")
        counted = np.array_equal(differences.count(), table["pairs"])
        return counted and self._are_close(differences.mean(), table["mean_difference"], 1e-6)

    def has_means(self, found: OutcomeEstimates, codes: Indices) -> bool:
        """Whether a saved all-data estimate is of these units, whose levels are the `codes`."""
        recounted = pd.Series(self.numbers).groupby(codes).agg(["count", "mean"])
        recounted = recounted.drop(-1, errors="ignore")
        counted = np.array_equal(recounted["count"], found.means["units"])
        return counted and self._are_close(recounted["mean"], found.means["unadjusted"], 1e-9)

    def _are_close(self, first: pd.Series, second: pd.Series, share: float) -> bool:
        slack = share * np.nanmax(np.abs(self.numbers))
        return np.allclose(first, second, rtol=0, atol=slack, equal_nan=True)
