"""An outcome that is a plain number. Every other kind is this, with some of it replaced."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.families import MEANS, Family
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means, fitting, level_averages
from repmatch.analysis.all_data.plans import Plan
from repmatch.analysis.all_data.summary import Fitted, OutcomeEstimates, summarise
from repmatch.analysis.description.unadjusted import Observed
from repmatch.analysis.pairs.effects import OutcomeEffects, analyse_pairs
from repmatch.analysis.pairs.paired_tests import SIGNED_RANK, PairedTest
from repmatch.arrays import Floats, Indices, Mask

Levels = Mapping[str, Indices]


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

    def fitting(
        self, inputs: Inputs, weights: Floats | None, influence: bool = False
    ) -> Plan[Means]:
        """Each level's value in the target. Without `weights`, they are worked out."""
        return fitting(inputs, self.numbers, self.family, weights=weights, keep_influence=influence)

    def summarise(self, given: Fitted) -> OutcomeEstimates:
        return summarise((self.name, self.event), self.numbers, self.family, given)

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

    def has_means(self, found: OutcomeEstimates, levels: Levels, base: Floats | None) -> bool:
        """Whether a saved all-data estimate is of these units, with these survey weights."""
        observed = self.observed
        known = [rows[observed[rows]] for rows in levels.values()]
        if not np.array_equal(list(map(len, known)), found.means["units"]):
            return False
        return self.values is None or self._are_close(
            pd.Series(level_averages(known, self.values, base)), found.means["unadjusted"], 1e-9
        )

    def _are_close(self, first: pd.Series, second: pd.Series, share: float) -> bool:
        slack = share * np.nanmax(np.abs(self.numbers))
        return np.allclose(first, second, rtol=0, atol=slack, equal_nan=True)
