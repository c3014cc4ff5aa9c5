"""What a methods section says of the all-data estimate. It is plain text."""

from collections.abc import Callable, Iterable

from repmatch.analysis.all_data.summary import AllData
from repmatch.design.survey import SurveySummary
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import bonferroni, confidence

SOURCES = {
    "Bell and McCaffrey 2002": (
        "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression "
        "with multi-stage samples. Survey Methodology 28(2), 169–181."
    ),
    "Hainmueller 2012": (
        "Hainmueller J (2012). Entropy balancing for causal effects: a multivariate reweighting "
        "method to produce balanced samples in observational studies. Political Analysis 20(1), "
        "25–46."
    ),
    "VanderWeele and Ding 2017": (
        "VanderWeele TJ, Ding P (2017). Sensitivity analysis in observational research: "
        "introducing the E-value. Annals of Internal Medicine 167(4), 268–274."
    ),
    "Zou and Donner 2008": (
        "Zou GY, Donner A (2008). Construction of confidence limits about effect measures: a "
        "general approach. Statistics in Medicine 27(10), 1693–1702."
    ),
}

_MOST_NAMED = 5

Lister = Callable[[Iterable[str]], str]


def all_data_paragraphs(results: Results, listed: Lister) -> list[str]:
    """One paragraph, or none if the study has no such estimate."""
    all_data, survey = results.all_data, results.survey
    if all_data is None or not all_data.outcomes:
        return []
    sentences = [
        *_weights(all_data, survey, listed),
        *_model(all_data, listed),
        *_errors(all_data, survey, listed),
    ]
    return [" ".join(sentences + ([] if results.profiles else _contrasts(all_data, listed)))]


def _weights(all_data: AllData, survey: SurveySummary, listed: Lister) -> list[str]:
    levels, more = all_data.support.levels, []
    sizes = levels["effective_size"]
    if "base_weights" in all_data.outcomes[0].made:
        more.append(
            f"The survey weights ({survey.weights}) were the base weights of that balancing and "
            "of the outcome model."
        )
    if all_data.products:
        more.append(
            "We tested the product of every two covariates for a difference that remained between "
            f"the weighted levels, and also balanced {listed(map(' × '.join, all_data.products))}."
        )
    return [
        f"Beyond the matched design, we used all {levels['units'].sum():,} eligible units to "
        "estimate each level's outcome in the same target population.",
        "Without reference to outcomes, we weighted each level toward the target's share of every "
        "category and its mean of every grouped number, by entropy balancing (Hainmueller 2012) "
        "with a ridge penalty.",
        *more,
        f"The levels' effective sizes ran from {sizes.min():,.0f} to {sizes.max():,.0f}, and the "
        "largest absolute standardised difference from the target was "
        f"{levels['largest_difference'].max():.3f}.",
    ]


def _model(all_data: AllData, listed: Lister) -> list[str]:
    modelled = [found for found in all_data.outcomes if found.modelled]
    sentences = []
    if modelled:
        with_trees = [found.name for found in modelled if found.trees]
        sentences.append(
            f"For {listed(found.name for found in modelled)}, we corrected the weighted means by "
            "ridge regression on the same terms, with each level's slopes shrunk toward common "
            "ones."
        )
        if with_trees:
            sentences.append(
                "Boosted trees on the ungrouped covariates, cross-fitted in five folds, predicted "
                f"{listed(with_trees)} better out of fold, and were added to that model."
            )
    if partial := [found.name for found in all_data.outcomes if found.means["missing"].any()]:
        sentences.append(
            f"Units that lacked {listed(partial)} stayed in the target, and the others were "
            "weighted to all of it, which assumes that values were missing at random given the "
            "level and the covariates."
        )
    return sentences


def _errors(all_data: AllData, survey: SurveySummary, listed: Lister) -> list[str]:
    how = "Standard errors came from each unit's influence on the estimate"
    if survey.strata is not None:
        units = f"sampling units ({all_data.cluster})" if all_data.cluster else "units"
        how += (
            f", by linearisation for {units} drawn with replacement within strata of "
            f"{survey.strata}, with no more degrees of freedom than sampling units less strata"
        )
    elif all_data.cluster is not None:
        how += (
            f", summed within clusters of {all_data.cluster} with a small-sample correction (Bell "
            "and McCaffrey 2002)"
        )
    if any(found.modelled for found in all_data.outcomes):
        target = "a sample" if all_data.sampled else "fixed"
        how += f"; they had a lower bound that guards small levels, and took the target as {target}"
    fragile = {
        f"“{level}”": None
        for found in all_data.outcomes
        for level in found.support["level"][found.support["reason"] != ""]
    }
    if not fragile:
        return [f"{how}."]
    named = listed(fragile) if len(fragile) <= _MOST_NAMED else f"{len(fragile):,} levels"
    return [f"{how}.", f"The estimates for {named} rest on few units or on extrapolation."]


def _contrasts(all_data: AllData, listed: Lister) -> list[str]:
    outcomes, comparisons = all_data.outcomes, len(all_data.levels) - 1
    sentences = [
        f"The {confidence(outcomes[0])} confidence intervals for contrasts with "
        f"“{all_data.reference}” used a t distribution with Satterthwaite's degrees of freedom"
        f"{bonferroni(comparisons)}."
    ]
    if risks := [found.name for found in outcomes if "wilson_limits" in found.made]:
        sentences.append(
            f"For {listed(risks)}, we combined Wilson limits for each risk into limits for risk "
            "differences, risk ratios and odds ratios (Zou and Donner 2008)."
        )
    sentences.append(
        "For sensitivity to unmeasured confounding we give E-values (VanderWeele and Ding 2017)."
    )
    return sentences
