"""A time to event in plain words, for the caller to escape."""

import math

from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.summaries import (
    SurvivalEffects,
    SurvivalEstimates,
    SurvivalTables,
    TimeToEvent,
)
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import EffectFormat, confidence, decimals_for, ratio_text

ADJUSTED, CRUDE, MATCHED = "Adjusted", "Crude", "Matched"


def analyses(results: Results, effects: SurvivalEffects) -> dict[str, SurvivalTables]:
    """The leading one first. Until the all-data estimate is made, there is only the matched one."""
    for found in results.all_data_outcomes:
        if isinstance(found, SurvivalEstimates) and found.name == effects.name:
            return {ADJUSTED: found.adjusted, CRUDE: found.crude, MATCHED: effects.matched}
    return {MATCHED: effects.matched}


def heading(about: TimeToEvent) -> str:
    return "Cumulative incidence" if about.competing else "Survival curves"


def event_name(about: TimeToEvent) -> str:
    return f"“{about.status}” = “{about.event}”"


def time_scale(about: TimeToEvent) -> EffectFormat:
    """How restricted means are written: to about a thousandth of the horizon."""
    return EffectFormat(1, decimals_for(about.horizon / 20), f" {about.unit}" if about.unit else "")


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
    return f"The event is {event_name(about)}; {censoring}." + (
        competing if about.competing else ""
    )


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
            f"The {'cause-specific ' if about.competing else ''}hazard ratio is "
            f"{ratio_text(ratio['estimate'])} ({ratio_text(ratio['low'])} to "
            f"{ratio_text(ratio['high'])}){drifts if ratio['drift_p'] < DRIFT_LEVEL else ''}."
        )
    return " ".join(sentences)


def curves_caption(results: Results, effects: SurvivalEffects, analysis: str) -> str:
    target = results.all_data.target if results.all_data else results.target
    whose = {
        ADJUSTED: f"The all-data estimate: every level is weighted to resemble {target}.",
        CRUDE: "The levels as they are, so their covariates may explain any gap.",
        MATCHED: f"The matched units alone, which stand for {results.pairs_target}.",
    }
    return (
        f"{whose[analysis]} Lines join estimates at round times. Bands are "
        f"{confidence(effects)} intervals at each time; units at risk are unweighted."
    )
