"""What is said of a plain number, and of an event. Other kinds replace some of it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.friedman import PERMUTATIONS
from repmatch.analysis.pairs.notes import Row
from repmatch.pipeline import Results

COMPARE = "tell the levels apart: compare the coloured bars."
Abridger = Callable[[str, int], str]
# A table for export, with what it means.
Described = tuple[pd.DataFrame, str]


@dataclass(frozen=True, eq=False)
class PairSides:
    """`names` words the columns of `counts`: the level's side, the reference's, then the rest."""

    counts: pd.DataFrame
    names: dict[str, str]
    title: str
    caption: str


@dataclass(frozen=True)
class Wording:
    """Plain text, for the caller to escape."""

    effects: OutcomeEffects
    # Whether the pairs' p-value is about the difference that they estimate.
    tests_its_estimate = True

    @property
    def subject(self) -> str:
        """What is compared."""
        return f"“{self.effects.name}”"

    @property
    def title(self) -> str:
        return self.effects.name

    def axis_name(self, abridged: Abridger, counts_pairs: bool) -> str:
        return abridged(self.effects.name, 40)

    @property
    def method(self) -> str:
        """How the pairs' estimates were made, and whether any p-value is approximate."""
        if self.effects.cluster is None:
            return self._independent_method
        return (
            f"The pairs' intervals and p-values allow for clusters of “{self.effects.cluster}”"
            f"{self.adjusted}. Rank intervals and Γ cannot, so none is given."
        )

    @property
    def needs_method(self) -> bool:
        """Whether the pairs' table would be misread without its `method`."""
        return self.effects.cluster is not None

    @property
    def legend(self) -> str:
        """What the columns of the pairs' table mean."""
        several = " The adjusted p allows for comparing several levels." if self.adjusted else ""
        return self._columns + several

    @property
    def adjusted(self) -> str:
        count = len(self.effects.table)
        return f", with Bonferroni's adjustment for {count} comparisons" if count > 1 else ""

    @property
    def sides(self) -> PairSides | None:
        """The pairs counted by which unit fared how, in place of a boxplot."""
        return None

    def beside_pairs(self, row: Row) -> list[str] | None:
        """What follows a finding that the pairs lead, in place of the cautions about ranks."""
        return None

    def beside_estimates(self, estimates: OutcomeEstimates | None, level: str) -> str:
        return ""

    def tested(self, contrast: str) -> str:
        """What the test behind Γ is about."""
        return contrast

    def favoured(self, row: Row) -> str:
        """What a significant contrast found more of at the level than at the reference."""
        return f"a {'higher' if row['low'] > 0 else 'lower'} outcome"

    @property
    def gammas(self) -> str:
        said = (
            "The simultaneous critical Γ is where the pairs' interval, which looks both ways and "
            "allows for all the comparisons, first holds 0."
        )
        ranks = " Both rest on the signed-rank test, not on Friedman's."
        return said + ranks if self.effects.ranks_within_sets else said

    @property
    def reading(self) -> str:
        """How the column was read, if that is not plain."""
        return ""

    @property
    def crude_method(self) -> str:
        return "Unadjusted intervals are t intervals, Welch's for differences."

    @property
    def has_own_tables(self) -> bool:
        """Whether those take the place of the usual table of the all-data estimate."""
        return False

    def assumptions(self, against_average: bool) -> dict[str, str]:
        """Beyond those of every study. A profile has no rank intervals."""
        if against_average or not self.effects.is_ranked:
            return {}
        return {
            "A constant shift": (
                "The pairs' rank intervals are for an effect that moves every unit's outcome by "
                "the same amount. If effects vary, read that estimate as a typical difference "
                "within pairs, and the mean difference as the average effect."
            )
        }

    def methods(self, results: Results) -> list[str]:
        """What a methods section must add."""
        return []

    def tables(self, results: Results) -> dict[str, Described]:
        """Its own, for export."""
        return {}

    @property
    def _independent_method(self) -> str:
        test = (
            "compare each level's ranks within matched sets with the reference's (Friedman), "
            "allowing for all the comparisons"
            if self.effects.ranks_within_sets
            else f"come from Wilcoxon's signed-rank test{self.adjusted}"
        )
        sources = {
            "exact": "the exact distribution",
            "normal": "the normal approximation",
            "simulated": f"{PERMUTATIONS:,} random permutations",
        }
        used = [sources[key] for key in sources if key in set(self.effects.table["distribution"])]
        source = f" They use {' or '.join(used)}." if used else ""
        return f"Estimates are Hodges–Lehmann's. Intervals and p-values {test}.{source}"

    @property
    def _columns(self) -> str:
        if self.effects.cluster is not None:
            return "Unadjusted is the difference in means before matching."
        return (
            "The estimate is the typical difference within pairs, which outliers barely move. The "
            "mean difference is their plain average. Unadjusted is the difference in means before "
            "matching, so compare it with the mean difference."
        )


class BinaryWording(Wording):
    @property
    def subject(self) -> str:
        return f"the risk of “{self.effects.name}” being “{self.effects.event}”"

    @property
    def title(self) -> str:
        return f"Risk of “{self.effects.name}” being “{self.effects.event}”"

    def axis_name(self, abridged: Abridger, counts_pairs: bool) -> str:
        return f"{abridged(self.effects.name, 40)}: “{abridged(self.effects.event or '', 30)}”"

    @property
    def sides(self) -> PairSides:
        names = {"level_only": "Level's unit only", "reference_only": "Reference's unit only"}
        return PairSides(
            self.effects.pair_counts,
            names | {"both": "Both", "neither": "Neither"},
            "Pairs, by who has this event",
            f"Only pairs whose two units differ {COMPARE}",
        )

    def tested(self, contrast: str) -> str:
        return f"{self.subject} at {contrast}"

    def favoured(self, row: Row) -> str:
        return (
            f"“{self.effects.event if row['low'] > 0 else self.effects.non_event}” as the outcome"
        )

    @property
    def crude_method(self) -> str:
        return (
            "Unadjusted intervals are Wilson's, Newcombe's for differences and Wald's for ratios."
        )

    @property
    def _independent_method(self) -> str:
        return (
            f"Estimates are differences in the risk of “{self.effects.event}” rather than "
            f"“{self.effects.non_event}”. P-values are from McNemar's exact test and intervals "
            f"from Fay and Lumbard's compatible method{self.adjusted}."
        )

    @property
    def _columns(self) -> str:
        return (
            "A risk difference is the level's percentage with the event minus the reference's. "
            "Unadjusted is that difference before matching."
        )
