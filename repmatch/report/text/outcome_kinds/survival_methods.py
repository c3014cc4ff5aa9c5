"""What the methods text says of a time to an event."""

from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.censoring import MOST_WEIGHT
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.outcome_kinds.survival_words import ADJUSTED, analyses, event_name


def survival_methods(results: Results, effects: SurvivalEffects) -> list[str]:
    about, found = effects.about, analyses(results, effects)
    made = [each.made for each in results.all_data_outcomes if each.name == effects.name]
    is_modelled = any("pseudo_values" in each for each in made)
    censoring = (
        f", and {quoted(about.censored, 30)} as censoring, which we assumed unrelated to the "
        f"outcome within each level{', given the covariates' if is_modelled else ''}"
    )
    chosen = (
        ", a round time that every level's follow-up supported, chosen without comparing levels"
    )
    weighted = "in all the data" if is_modelled else "with the weights alone (no outcome model)"
    samples = f"{weighted} and " if ADJUSTED in found else ""
    sentences = [
        f"For {effects.name}, a time to event, we took {event_name(about)} as the event"
        f"{censoring if about.censored else ''}.",
        f"The horizon was {about.horizon_text}{chosen if about.automatic_horizon else ''}.",
        f"We estimated each level's risk by the horizon by the "
        f"{'Aalen–Johansen' if about.competing else 'Kaplan–Meier'} method, its restricted mean "
        "survival time up to the horizon, and hazard ratios over all of follow-up by Cox's model "
        f"with Efron's handling of ties, {samples}in the matched sample.",
        f"Their {confidence(effects)} confidence intervals use robust variances"
        + (f" that allow for clusters of {effects.cluster}" if effects.cluster is not None else "")
        + (", with Bonferroni's adjustment over the levels" if len(results.all_levels) > 2 else "")
        + ".",
    ]
    if is_modelled:
        sentences.append(_pseudo_values("censoring_weights" in made[0]))
    if about.competing:
        sentences.append(
            f"We took {quoted(about.competing, 30)} as competing: risks are cumulative incidences, "
            "restricted means are times free of every kind of event, and the hazard ratios and the "
            "paired test are cause-specific, counting competing events as censoring."
        )
    contrasts = next(iter(found.values())).contrasts
    if len(drifting := contrasts["level"][contrasts["drift_p"] < DRIFT_LEVEL]):
        sentences.append(
            f"Hazards were not proportional for {quoted(drifting, 10)} (a score test for a trend "
            f"in the ratio, adjusted p < {DRIFT_LEVEL})."
        )
    if effects.cluster is None:
        sentences.append(
            "We compared the pairs' times by the paired Prentice–Wilcoxon test (O'Brien and "
            "Fleming 1987)."
        )
    return sentences


def _pseudo_values(weighs_censoring: bool) -> str:
    censoring = (
        "Where censoring depended on the covariates, we weighted units by the inverse of their "
        "chance of still being followed, from a piecewise Poisson model in each level; these "
        f"weights were stabilised and capped at {MOST_WEIGHT:.0f}."
        if weighs_censoring
        else "A score test in each level found no sign that censoring depended on the covariates."
    )
    return (
        "In all the data, the outcome model was fitted to each figure's pseudo-values, which we "
        f"formed from the units' influence on it. {censoring} The matched and the unadjusted "
        "figures have no censoring weights."
    )
