"""One outcome's two estimates side by side, and which of them leads for each level."""

import math
from dataclasses import dataclass
from typing import Self

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.notes import Row, ties_spoil_ranks
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import EffectFormat
from repmatch.report.text.outcome_kinds.lookup import wording_of


@dataclass(frozen=True)
class Finding:
    """An estimate of the difference from `reference` among `target`. `p_value` may be NaN."""

    estimate: float
    low: float
    high: float
    p_value: float
    reference: str
    target: str

    @property
    def significant(self) -> bool:
        return bool(self.low > 0 or self.high < 0)

    @property
    def has_interval(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)


@dataclass(frozen=True, eq=False)
class Contrast:
    """A level's rows in both tables, where it has them, and what each row finds.

    `pairs` is the rank estimate or, where ties spoil that, the mean difference.
    """

    level: str
    pairs_row: Row | None
    all_data_row: Row | None
    pairs: Finding | None
    all_data: Finding | None
    # Not where they lack the survey weights that the all-data estimate has.
    pairs_may_lead: bool

    @property
    def fragile(self) -> bool:
        """Whether the all-data estimate rests on few units or on extrapolation."""
        return self.all_data_row is not None and bool(self.all_data_row["fragile"])

    @property
    def has_interval(self) -> bool:
        return any(found and found.has_interval for found in (self.pairs, self.all_data))

    @property
    def all_data_leads(self) -> bool:
        return self.all_data is not None and not self.fragile

    @property
    def lead(self) -> Finding | None:
        """The finding that gets the verdict. None if there is none to rely on."""
        if self.all_data_leads:
            return self.all_data
        return self.pairs if self.pairs_may_lead or self.all_data_row is None else None


@dataclass(frozen=True, eq=False)
class Contrasts:
    """`estimates` is None until the all-data estimate is made, and in studies saved without it."""

    effects: OutcomeEffects
    estimates: OutcomeEstimates | None
    by_level: dict[str, Contrast]
    scale: EffectFormat

    @classmethod
    def of(cls, results: Results, effects: OutcomeEffects) -> Self:
        all_data = results.all_data
        outcomes = results.all_data_outcomes
        estimates = next((found for found in outcomes if found.name == effects.name), None)
        paired = {row["level"]: row for row in effects.table.to_dict("records")}
        rows = [] if estimates is None else estimates.differences.to_dict("records")
        weighted = {row["level"]: row for row in rows}
        target = results.target if all_data is None else all_data.target
        is_tested = wording_of(effects).tests_its_estimate
        by_level = {
            level: Contrast(
                level,
                paired.get(level),
                weighted.get(level),
                _pairs_finding(paired.get(level), results.pairs_target, is_tested),
                _all_data_finding(weighted.get(level), target),
                pairs_may_lead=results.survey.weights is None,
            )
            for level in results.all_levels
            if level in paired or level in weighted
        }
        # Doubled, so that a narrow interval does not crowd every number with a further digit.
        widths = [2 * (row["high"] - row["low"]) for row in rows if not row["fragile"]]
        return cls(effects, estimates, by_level, EffectFormat.of(effects, widths))

    @property
    def has_estimates(self) -> bool:
        return any(each.pairs or each.all_data for each in self.by_level.values())

    @property
    def share_reference(self) -> bool:
        """False if the chosen reference has no pairs, so that the pairs have another."""
        return self.estimates is None or self.all_data_reference == self.effects.reference

    @property
    def all_data_reference(self) -> str:
        assert self.estimates is not None
        return str(self.estimates.contrasts["reference"].iloc[0])

    @property
    def pairs_by_mean(self) -> bool:
        """Whether the pairs' rank estimate could mislead without their mean difference."""
        rows = self.effects.table.to_dict("records")
        return any(ties_spoil_ranks(row) or mean_stands_apart(row) for row in rows)


def mean_stands_apart(row: Row) -> bool:
    """Whether a contrast's mean difference lies outside the interval of its rank estimate."""
    return bool(row["mean_difference"] < row["low"] or row["mean_difference"] > row["high"])


def _pairs_finding(row: Row | None, target: str, is_tested: bool) -> Finding | None:
    if row is None or not row["pairs"] or math.isnan(row["estimate"]):
        return None
    if ties_spoil_ranks(row):
        numbers = row["mean_difference"], row["mean_low"], row["mean_high"], math.nan
    else:
        numbers = (
            row["estimate"],
            row["low"],
            row["high"],
            row["p_value"] if is_tested else math.nan,
        )
    return Finding(*numbers, row["reference"], target)


def _all_data_finding(row: Row | None, target: str) -> Finding | None:
    if row is None or math.isnan(row["estimate"]):
        return None
    numbers = row["estimate"], row["low"], row["high"], row["p_value"]
    return Finding(*numbers, row["reference"], target)
