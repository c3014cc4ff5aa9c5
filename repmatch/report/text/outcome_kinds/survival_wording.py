"""What is said of a time to event, where it differs from what is said of a number."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.estimate_table import VIEWS
from repmatch.analysis.pairs.notes import Row
from repmatch.analysis.survival.summaries import WITHHELD_COUNT, SurvivalEffects, SurvivalEstimates
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import p_words
from repmatch.report.text.outcome_kinds.survival_methods import survival_methods
from repmatch.report.text.outcome_kinds.survival_words import analyses, event_name, other_measures
from repmatch.report.text.outcome_kinds.wording import (
    COMPARE,
    Abridger,
    Described,
    PairSides,
    Wording,
)

_MEANINGS = {
    "levels": "Events, follow-up, the risk by the horizon and the restricted mean (rmst).",
    "contrasts": "Against the reference. drift_p tests for proportional hazards.",
    "curves": "The risk at round times, with pointwise limits. A blank count is withheld.",
}


@dataclass(frozen=True)
class SurvivalWording(Wording):
    effects: SurvivalEffects
    tests_its_estimate = False

    @property
    def subject(self) -> str:
        return f"the risk of {event_name(self.effects.about)} by {self.effects.about.horizon_text}"

    @property
    def title(self) -> str:
        return f"Risk of {event_name(self.effects.about)} by {self.effects.about.horizon_text}"

    def axis_name(self, abridged: Abridger, counts_pairs: bool) -> str:
        about = self.effects.about
        by_horizon = f"{abridged(about.status, 20)}, by {about.horizon_text}"
        return abridged(self.effects.name, 40) if counts_pairs else by_horizon

    @property
    def method(self) -> str:
        estimator = "Aalen–Johansen" if self.effects.about.competing else "Kaplan–Meier"
        risks = f"Risks are {estimator} estimates from the matched units."
        if self.effects.cluster is not None:
            return (
                f"{risks} Intervals allow for clusters of “{self.effects.cluster}”. The paired "
                "Prentice–Wilcoxon test and Γ cannot, so neither is given."
            )
        return (
            f"{risks} P-values are from the paired Prentice–Wilcoxon test{self.adjusted}. It looks "
            "at all of follow-up, so it can disagree with the interval."
        )

    @property
    def needs_method(self) -> bool:
        return True

    @property
    def legend(self) -> str:
        return (
            f"A risk difference is the level's percentage with the event by "
            f"{self.effects.about.horizon_text} minus the reference's. Unadjusted is that "
            "difference before matching."
        )

    @property
    def sides(self) -> PairSides:
        names = {"level_first": "Level's unit first", "reference_first": "Reference's unit first"}
        if self.effects.first_events["together"].any():
            names["together"] = "Same time"
        return PairSides(
            self.effects.first_events,
            names | {"unknown": "Neither seen first"},
            "Pairs, by who had the event first",
            f"Only pairs with an event while both units were still followed {COMPARE}",
        )

    def beside_pairs(self, row: Row) -> list[str]:
        if math.isnan(row["p_value"]):
            return [""]
        p_value = p_words(row["p_value"], self.effects.alpha)
        return [f"Over all of follow-up, the paired test gives {p_value}."]

    def beside_estimates(self, estimates: OutcomeEstimates | None, level: str) -> str:
        return other_measures(estimates, level) if isinstance(estimates, SurvivalEstimates) else ""

    def tested(self, contrast: str) -> str:
        return f"the time to the event at {contrast}"

    def favoured(self, row: Row) -> str:
        return "an earlier event" if row["level"] in self.effects.earlier else "a later event"

    @property
    def gammas(self) -> str:
        return (
            "Both bound the paired Prentice–Wilcoxon test. The simultaneous critical Γ looks both "
            "ways and allows for all the comparisons. A result whose adjusted p is above α has "
            "neither value, even if its curve begins below α."
        )

    @property
    def has_own_tables(self) -> bool:
        return True

    def assumptions(self, against_average: bool) -> dict[str, str]:
        named = {
            "Censoring unrelated to the outcome": (
                "Within a level, units whose follow-up stops early are assumed to fare like those "
                "still followed; with censoring weights, like those with the same covariates. If "
                "the sicker ones drop out, risks are too low."
            )
        }
        if not against_average:
            named["Proportional hazards"] = (
                "Only a hazard ratio assumes them. Where the ratio changes over time, it is an "
                "average that depends on the length of follow-up."
            )
        return named

    def methods(self, results: Results) -> list[str]:
        return survival_methods(results, self.effects)

    def tables(self, results: Results) -> dict[str, Described]:
        parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _MEANINGS}
        for analysis, found in analyses(results, self.effects).items():
            contrasts = found.contrasts[VIEWS["survival_contrasts"]]
            tables = _with_blanks(found.levels), contrasts, _with_blanks(found.curves)
            first: dict[str, Any] = {
                "analysis": analysis.lower(),
                "horizon": self.effects.about.horizon,
            }
            for name, table in zip(parts, tables, strict=True):
                parts[name].append(table.assign(**first)[[*first, *table.columns]])
        own = {f"survival_{n}": (pd.concat(parts[n]), said) for n, said in _MEANINGS.items()}
        first_events = self.effects.first_events, "Pairs, by who had the event first."
        return own | {"first_events": first_events}


def _with_blanks(table: pd.DataFrame) -> pd.DataFrame:
    counts = table.select_dtypes("integer").astype("Int64")
    return table.assign(**counts.mask(counts == WITHHELD_COUNT))
