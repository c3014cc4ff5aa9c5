"""A finished study as summaries alone: all that pages, reports and shared links draw from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.analysis.all_data.summary import AllData, OutcomeEstimates
from repmatch.analysis.balance.categories import NOTABLE_DIFFERENCE, Balance
from repmatch.analysis.description.summaries import Description
from repmatch.analysis.estimate_table import CRUDE, PAIRS, stacked
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.effects_table import as_estimates
from repmatch.design.survey import SurveySummary
from repmatch.errors import plural, quoted
from repmatch.pipeline.cautions import estimate_warnings, outdated_warnings, survey_warnings
from repmatch.pipeline.choices import Choices
from repmatch.pipeline.review import DesignReview


@dataclass(frozen=True, eq=False)
class Results:
    """Plain values and flat tables. Nothing here is a unit's row or value.

    Attributes
    ----------
    levels, reference
        Those of the pairs. `all_levels` also has the levels that were set aside.
    target
        Whom the estimates are about, worded to follow "among".
    template_method
        "closest", "draws", "overlap" or "own".
    notes
        What a reader should know about the target and the template.
    flow
        Rows read, left out (a column per reason), eligible and matched, for each level.
    template
        The template against the chosen target, a row per category.
    solving
        A row per level: `units`, `imbalance`, `lower_bound`, `optimal`, `timed_out`, `means_met`
        and `seconds`.
    pairing
        A row per level but the reference: `mean_distance`, `optimal` and `disagreements`.
    review
        The adjustments made for the pairs, and what is left unbalanced.
    survey
        The weights and strata that the all-data estimate uses, and the pairs do not.
    preparation
        Sentences on how the rows and the added columns were made.
    advice
        Warnings about covariates that were probably chosen by mistake.
    doubts
        The open doubts about the data, worded without any unit's value.
    credit, simulated
        Where an example's data come from.
    description
        The summaries behind Tables 1 and 2. Like `all_data`, they may be absent.
    all_data
        None unless it was asked for, and in a study saved without it.
    profiles, secondary
        One for each outcome, or none. They come with `all_data`; profiles only if the levels are
        compared with their average.
    redraws
        The pairs' effects in other, equally good matches, if any were drawn.
    """

    title: str
    exposure: str
    levels: tuple[str, ...]
    reference: str
    ordered: bool
    covariates: tuple[str, ...]
    target: str
    size: int
    template_method: str
    seed: int
    notes: tuple[str, ...]
    flow: pd.DataFrame
    template: pd.DataFrame
    solving: pd.DataFrame
    pairing: pd.DataFrame
    balance: Balance
    effects: tuple[OutcomeEffects, ...]
    choices: Choices
    advice: tuple[str, ...]
    credit: str
    simulated: bool
    review: DesignReview
    survey: SurveySummary
    preparation: tuple[str, ...]
    description: Description | None = None
    doubts: tuple[str, ...] = ()
    all_data: AllData | None = None
    profiles: tuple[Profile, ...] = ()
    secondary: tuple[SecondaryAnalyses, ...] = ()
    redraws: pd.DataFrame | None = None

    @property
    def results(self) -> Self:
        """Saved results answer as a `Pipeline` does, with all that they have."""
        return self

    design_results = full_results = results

    @property
    def heading(self) -> str:
        """The title, or one to stand in for it."""
        return self.title or f"Comparing levels of {self.exposure}"

    @cached_property
    def all_levels(self) -> tuple[str, ...]:
        """Every level with eligible units, in their natural order. Colours come from these."""
        return tuple(self.flow["level"][self.flow["eligible"] > 0])

    @property
    def all_data_outcomes(self) -> tuple[OutcomeEstimates, ...]:
        return () if self.all_data is None else self.all_data.outcomes

    @property
    def releases(self) -> dict[str, str]:
        """The release that made each part. A study that was opened and changed has several."""
        made = {"the match": self.choices.versions.get("repmatch", "")}
        if self.effects:
            made["the pairs' effects"] = self.effects[0].made.release
        if self.all_data_outcomes:
            made["the all-data estimate"] = self.all_data_outcomes[0].made.release
        return made

    @property
    def set_aside(self) -> tuple[str, ...]:
        """The levels that have no pairs."""
        return tuple(level for level in self.all_levels if level not in self.levels)

    @cached_property
    def perfect(self) -> "pd.Series[bool]":
        """For each level, whether it has the template's counts and its means within tolerance."""
        solving = self.solving.set_index("level")
        return (solving["imbalance"] == 0) & solving["means_met"]

    @property
    def warnings(self) -> list[str]:
        """The doubts and the shortfalls. Show these beside any result."""
        return [*self.doubts, *self.shortfalls]

    @property
    def cautions(self) -> list[str]:
        """Every warning but the doubts, which the analyst sees with their values."""
        return [*self.advice, *self.shortfalls, *self.estimate_warnings]

    @property
    def shortfalls(self) -> list[str]:
        """Every way in which the match falls short, after any guess in reading an outcome."""
        reading = [warning for found in self.effects for warning in found.warnings]
        first = [*self.outdated, *reading, *survey_warnings(self.survey)]
        return [*first, *_shortfalls(self), *self.review.warnings]

    @property
    def outdated(self) -> list[str]:
        """Why saved all-data estimates may be wrong, if an earlier release's method was."""
        is_survey = self.choices.weighted and self.choices.target_kind != "file"
        return outdated_warnings(self.all_data_outcomes, is_survey)

    @property
    def pairs_target(self) -> str:
        """Whom the pairs are about, worded to follow "among"."""
        if self.survey.weights is None:
            return self.target
        return "sampled units with the target's covariates, unweighted"

    @property
    def comparable_effects(self) -> tuple[OutcomeEffects, ...]:
        """The pairs' effects, if the all-data estimate ought to agree with them."""
        return self.effects if self.survey.weights is None else ()

    @property
    def estimate_warnings(self) -> list[str]:
        """Where the all-data estimate is fragile, or at odds with the pairs."""
        # A profile marks its own levels, and has no reference to disagree about.
        return [] if self.profiles else estimate_warnings(self.all_data, self.comparable_effects)

    @property
    def effects_table(self) -> pd.DataFrame:
        """A row per outcome and level, each naming the target and saying if balance is perfect."""
        if not self.effects:
            columns = ["outcome", "level", "estimate", "low", "high", "p_value", "critical_gamma"]
            return pd.DataFrame(columns=columns)
        table, perfect = self.by_outcome("table"), self.perfect
        return table.assign(
            perfect_balance=table["level"].map(perfect) & bool(perfect[self.reference]),
            target=self.target,
        )

    def estimates_of(self, position: int) -> pd.DataFrame:
        """Every contrast of one outcome, by every analysis that the results have."""
        effects, all_data = self.effects[position], self.all_data_outcomes[position : position + 1]
        parts = [found.every_row for found in all_data]
        if self.description is not None:
            crude = self.description.contrasts
            parts.append(crude[crude["outcome"] == effects.name].drop(columns="outcome"))
        # The pairs know the crude difference too, but not its interval.
        own, has_crude = effects.every_row, any((p["analysis"] == CRUDE).any() for p in parts)
        parts.append(own[own["analysis"] == PAIRS] if has_crude else own)
        for secondary in self.secondary[position : position + 1]:
            parts += [secondary.pairs, secondary.subgroups]
        if self.redraws is not None:
            draws = as_estimates(
                self.redraws[self.redraws["outcome"] == effects.name], effects.made
            )
            parts.append(draws[draws["analysis"] == PAIRS])
        return stacked(parts).assign(outcome=effects.name)

    def by_outcome(self, table: str) -> pd.DataFrame:
        """One of the tables that each outcome has, such as "curves", for all of them."""
        parts: dict[str, pd.DataFrame] = {e.name: getattr(e, table) for e in self.effects}
        if not (parts := {name: part for name, part in parts.items() if len(part)}):
            return pd.DataFrame()
        whole = pd.concat(parts, names=["outcome", None])
        return whole.reset_index("outcome").reset_index(drop=True)


def _shortfalls(results: Results) -> list[str]:
    solving, pairing = results.solving, results.pairing

    def levels(where: pd.Series) -> str:
        return _levels(solving["level"][where])

    warnings = []
    if solving["imbalance"].any():
        warnings.append(
            f"Balance is not perfect in {levels(solving['imbalance'] > 0)} (imbalance up to "
            f"{solving['imbalance'].max():,}), so the covariates may still explain part of the "
            f"pairs' difference. {results.balance.furthest_sentence()}"
        )
    if not solving["means_met"].all():
        warnings.append(f"A mean is outside its tolerance in {levels(~solving['means_met'])}.")
    if solving["timed_out"].any():
        warnings.append(
            f"The time limit ended the search in {levels(solving['timed_out'])}. A better "
            "match may exist, and the same seed may give another one."
        )
    if pairing["disagreements"].any():
        warnings.append(
            f"{pairing['disagreements'].sum():,} pairs could not agree exactly as asked, in "
            f"{_levels(pairing['level'][pairing['disagreements'] > 0])}."
        )
    for found in results.effects[:1]:
        if found.without_cluster:
            warnings.append(
                f"“{found.cluster}” is missing in {found.without_cluster:,} of the rows. They "
                "count as one cluster, which may widen the intervals."
            )
    numeric = results.balance.numeric
    from_target = numeric["difference_after"].astype(float)
    at_reference = from_target.where(numeric["level"] == results.reference)
    # Two levels can both be near the target, on opposite sides, and yet far from each other.
    from_reference = from_target - at_reference.groupby(numeric["covariate"]).transform("first")
    gaps = pd.concat([from_target, from_reference], axis="columns").abs().max(axis="columns")
    off = numeric[gaps > NOTABLE_DIFFERENCE]
    if len(off):
        names = off["covariate"].unique()
        warnings.append(
            f"The unbinned mean of {'each of ' if len(names) > 1 else ''}{quoted(names)} is still "
            f"more than {NOTABLE_DIFFERENCE} SD (standard deviations) from the target's or the "
            f"reference level's (up to {gaps.max():.2f}), which may explain part of a difference. "
            "To mend it, balance that mean or use more bins in the design."
        )
    return warnings


def _levels(names: "pd.Series[str]") -> str:
    return f"{plural(len(names), 'level')} {quoted(names)}"
