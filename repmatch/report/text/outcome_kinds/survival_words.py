"""A time to event in plain words, for the caller to escape."""

import math

from repmatch.analysis.pairs.notes import Row
from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.summaries import (
    SurvivalEffects,
    SurvivalEstimates,
    SurvivalTables,
    TimeToEvent,
)
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import Scale, decimals_for, p_text, ratio_text

ADJUSTED, CRUDE, MATCHED = "Adjusted", "Crude", "Matched"

CENSORING = (
    "Within a level, units whose follow-up stops early are assumed to fare like those still "
    "followed. If the sicker ones drop out, risks are too low."
)


def analyses(results: Results, effects: SurvivalEffects) -> dict[str, SurvivalTables]:
    """The leading one first. Until the all-data estimate is made, there is only the matched one."""
    for found in results.all_data.outcomes if results.all_data else ():
        if isinstance(found, SurvivalEstimates) and found.name == effects.name:
            return {ADJUSTED: found.adjusted, CRUDE: found.crude, MATCHED: effects.matched}
    return {MATCHED: effects.matched}


def heading(about: TimeToEvent) -> str:
    return "Cumulative incidence" if about.competing else "Survival curves"


def event_name(about: TimeToEvent) -> str:
    return f"“{about.status}” = “{about.event}”"


def risk_of(effects: SurvivalEffects) -> str:
    """What the leading estimates compare."""
    return f"the risk of {event_name(effects.about)} by {effects.about.horizon_text}"


def time_scale(about: TimeToEvent) -> Scale:
    """How restricted means are written: to about a thousandth of the horizon."""
    return Scale(1, decimals_for(about.horizon / 20), f" {about.unit}" * bool(about.unit))


def reading(about: TimeToEvent) -> str:
    """Which status was taken for what."""
    censoring = (
        f"{quoted(about.censored, 8)} is censoring" if about.censored else "none is censored"
    )
    competing = (
        f" Competing events ({quoted(about.competing, 8)}) rule it out, so risks are cumulative "
        "incidences. In the hazard ratio and the paired test, which are cause-specific, they count "
        "as censoring."
    )
    return f"The event is {event_name(about)}; {censoring}." + competing * bool(about.competing)


def other_measures(estimates: SurvivalEstimates, level: str) -> str:
    """What follows the sentence on one level's risk."""
    contrasts, about = estimates.adjusted.contrasts, estimates.about
    rows = {
        row["measure"]: row for row in contrasts[contrasts["level"] == level].to_dict("records")
    }
    ratio, gain, scale = rows["hazard_ratio"], rows["rmst_difference"], time_scale(about)
    sentences = []
    if not math.isnan(gain["low"]):
        sentences.append(
            f"In all the data, the mean time without {'any' if about.competing else 'the'} event "
            f"up to then is {scale.number(abs(gain['estimate']))}{scale.unit or ' time units'} "
            f"{'shorter' if gain['estimate'] < 0 else 'longer'} (difference "
            f"{scale.interval(gain['low'], gain['high'])})."
        )
    if not math.isnan(ratio["low"]):
        drifts = ", an average only: the hazards are plainly not proportional"
        sentences.append(
            f"The {'cause-specific ' * bool(about.competing)}hazard ratio is "
            f"{ratio_text(ratio['estimate'])} ({ratio_text(ratio['low'])} to "
            f"{ratio_text(ratio['high'])}){drifts * (ratio['drift_p'] < DRIFT_LEVEL)}."
        )
    return " ".join(sentences)


def paired_test(effects: SurvivalEffects, row: Row) -> str:
    """What follows a sentence that the pairs lead."""
    if math.isnan(row["p_value"]):
        return ""
    p_value = p_text(row["p_value"], effects.alpha)
    return f"Over all of follow-up, the paired test gives p {'= ' * p_value[0].isdigit()}{p_value}."


def curves_caption(results: Results, effects: SurvivalEffects, analysis: str) -> str:
    target = results.all_data.target if results.all_data else results.target
    whose = {
        ADJUSTED: f"The all-data estimate: every level is weighted to resemble {target}.",
        CRUDE: "The levels as they are, so their covariates may explain any gap.",
        MATCHED: f"The matched units alone, which stand for {results.target}.",
    }
    return (
        f"{whose[analysis]} Lines join estimates at round times. Bands are "
        f"{100 * (1 - effects.alpha):.10g}% intervals at each time; units at risk are unweighted."
    )


def pairs_legend(effects: SurvivalEffects) -> str:
    return (
        f"A risk difference is the level's percentage with the event by "
        f"{effects.about.horizon_text} minus the reference's. Unadjusted is that difference before "
        "matching."
    )


def pairs_method(effects: SurvivalEffects) -> str:
    estimator = "Aalen–Johansen" if effects.about.competing else "Kaplan–Meier"
    risks = f"Risks are {estimator} estimates from the matched units."
    if effects.cluster is not None:
        return (
            f"{risks} Intervals allow for clusters of “{effects.cluster}”. The paired "
            "Prentice–Wilcoxon test and Γ cannot, so neither is given."
        )
    comparisons = len(effects.table)
    adjusted = f", with Bonferroni's adjustment for {comparisons} comparisons" * (comparisons > 1)
    return (
        f"{risks} P-values are from the paired Prentice–Wilcoxon test{adjusted}. It looks at all "
        "of follow-up, so it can disagree with the interval."
    )


def favoured_time(effects: SurvivalEffects, level: str) -> str:
    """What the paired test found more of at the level."""
    return "an earlier event" if level in effects.earlier else "a later event"
