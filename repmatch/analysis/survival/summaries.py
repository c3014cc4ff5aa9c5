"""What is kept of a time to event: plain values and flat tables, with no unit's time."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.estimate_table import estimate_rows, stacked, with_units
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.design.outcomes.follow_up import FollowUp

# In place of a count, since study files hold whole numbers that cannot be blank.
WITHHELD_COUNT = -1


@dataclass(frozen=True)
class TimeToEvent:
    """How the outcome was read. `unit` may be empty, and `warnings` belong beside every result."""

    status: str
    event: str
    censored: tuple[str, ...]
    competing: tuple[str, ...]
    rare: tuple[str, ...]
    unit: str
    horizon: float
    automatic_horizon: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, follow_up: FollowUp, horizon: float) -> Self:
        roles = follow_up.roles
        return cls(
            status=follow_up.status,
            event=roles.event,
            censored=roles.censored,
            competing=roles.competing,
            rare=follow_up.rare,
            unit=follow_up.unit,
            horizon=horizon,
            automatic_horizon=follow_up.horizon is None,
            warnings=follow_up.warnings,
        )

    @property
    def horizon_text(self) -> str:
        """To follow "by" or "up to"."""
        number = f"{self.horizon:,.10g}"
        unit = self.unit.removesuffix("s") if self.horizon == 1 else self.unit
        return f"{number} {unit}" if unit else f"time {number}"


@dataclass(frozen=True, eq=False)
class SurvivalTables:
    """One analysis of the units: weighted to the target, crude, or matched.

    Attributes
    ----------
    levels
        Counts of `units`, `missing`, `events`, `events_by_horizon` and `competing_by_horizon`;
        `person_time` and `median_follow_up`; `risk` and `rmst`, each with `_low` and `_high`;
        `risk_error`, `effective_size` and a `note` on whatever is blank.
    contrasts
        A row per level but the reference, and `measure`: risk_difference, risk_ratio,
        rmst_difference and hazard_ratio. `drift_p` tests a hazard ratio's constancy.
    curves
        On a grid of round times: the `risk` with a pointwise `low` and `high`, the count of
        `events` of any kind so far, and the count `at_risk`.
    """

    levels: pd.DataFrame
    contrasts: pd.DataFrame
    curves: pd.DataFrame

    def of(self, analysis: str) -> Self:
        rows = estimate_rows(self.contrasts, analysis=analysis, test="t")
        return replace(self, contrasts=with_units(rows, self.levels))


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivalEffects(OutcomeEffects):
    """A time to event in the matched pairs.

    The estimates in `table` are differences in the risk by the horizon; its p-values and Γ are the
    paired Prentice–Wilcoxon test's. `first_events` counts the pairs with the event `level_first`,
    `reference_first` or `together`, and those whose order is `unknown`; its `score` is the
    pairs' mean difference in Prentice–Wilcoxon scores.
    """

    about: TimeToEvent
    matched: SurvivalTables
    first_events: pd.DataFrame

    @property
    def every_row(self) -> pd.DataFrame:
        others = self.matched.contrasts.query("measure != 'risk_difference'")
        return stacked([self.rows, others])

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.about.warnings

    @property
    def earlier(self) -> list[str]:
        """The levels whose events the paired test finds earlier than the reference's."""
        return self.first_events["level"][self.first_events["score"] > 0].tolist()


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivalEstimates(OutcomeEstimates):
    """A time to event from all the data. Its `means` are the risks by the horizon."""

    about: TimeToEvent
    adjusted: SurvivalTables
    crude: SurvivalTables

    @property
    def every_row(self) -> pd.DataFrame:
        return stacked([self.crude.contrasts, self.contrasts])

    @property
    def horizon(self) -> float:
        return self.about.horizon
