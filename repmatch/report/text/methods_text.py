"""A methods paragraph for a manuscript, true to what this study did. It is plain text."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from repmatch.analysis.method_record import Step
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.design.preparation.inclusion import NOT_INCLUDED
from repmatch.design.sample import rule_rows
from repmatch.design.templates.picking import DRAWS
from repmatch.design.variables.binning import MISSING
from repmatch.pipeline import Results
from repmatch.report.text.all_data_methods import SOURCES as ALL_DATA_SOURCES
from repmatch.report.text.all_data_methods import all_data_paragraphs
from repmatch.report.text.design_text import adjustment_methods
from repmatch.report.text.effect_numbers import bonferroni, confidence
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.profiles import methods as profile_methods

_MOST_LISTED_LEVELS = 10
_JASA = "Journal of the American Statistical Association"
_SOURCES = {
    **ALL_DATA_SOURCES,
    **profile_methods.SOURCES,
    "Aronow, Samii and Assenova 2015": (
        "Aronow PM, Samii C, Assenova VA (2015). Cluster-robust variance estimation for dyadic "
        "data. Political Analysis 23(4), 564–577."
    ),
    "Bennett, Vielma and Zubizarreta 2020": (
        "Bennett M, Vielma JP, Zubizarreta JR (2020). Building representative matched samples with "
        "multi-valued treatments in large observational studies. Journal of Computational and "
        "Graphical Statistics 29(4), 744–757."
    ),
    "Fay and Lumbard 2021": (
        "Fay MP, Lumbard K (2021). Confidence intervals for difference in proportions for matched "
        "pairs compatible with exact McNemar's or sign tests. Statistics in Medicine 40(5), "
        "1147–1159."
    ),
    "Hodges and Lehmann 1963": (
        "Hodges JL, Lehmann EL (1963). Estimates of location based on rank tests. Annals of "
        "Mathematical Statistics 34(2), 598–611."
    ),
    "Hollander, Wolfe and Chicken 2014": (
        "Hollander M, Wolfe DA, Chicken E (2014). Nonparametric Statistical Methods, 3rd edition. "
        "Wiley."
    ),
    "O'Brien and Fleming 1987": (
        "O'Brien PC, Fleming TR (1987). A paired Prentice-Wilcoxon test for censored paired data. "
        "Biometrics 43(1), 169–180."
    ),
    "Rosenbaum 1987": (
        "Rosenbaum PR (1987). Sensitivity analysis for certain permutation inferences in matched "
        "observational studies. Biometrika 74(1), 13–26."
    ),
    "Rosenbaum 2010": "Rosenbaum PR (2010). Design of Observational Studies. Springer.",
    "Rosenbaum, Ross and Silber 2007": (
        "Rosenbaum PR, Ross RN, Silber JH (2007). Minimum distance matched sampling with fine "
        f"balance in an observational study of treatment for ovarian cancer. {_JASA} 102(477), "
        "75–83."
    ),
    "Rosenbaum and Silber 2009": (
        "Rosenbaum PR, Silber JH (2009). Amplification of sensitivity analysis in matched "
        f"observational studies. {_JASA} 104(488), 1398–1405."
    ),
}
REASONS = {
    "no exposure": "lacked the exposure",
    "level dropped": "were in a level that was not compared",
    "outside the subgroup": "were outside the subgroup",
    "missing covariate": "lacked a required covariate",
    "missing outcome": "lacked an outcome",
}


def left_out(flow: pd.DataFrame) -> list[str]:
    """Each reason with its count, in the order in which they applied."""
    rules = flow[rule_rows(flow)]
    reasons = [name for name in flow.columns[2:-2] if name != NOT_INCLUDED]
    return [
        *(
            f"{n:,} did not meet {rule[1:-1].replace(': ', ' (', 1)})"
            for rule, n in zip(rules["level"], rules["read"], strict=True)
        ),
        *(f"{flow[name].sum():,} {REASONS.get(name, f'({name})')}" for name in reasons),
    ]


def methods_paragraphs(results: Results) -> list[str]:
    """The design, the analysis of the pairs, then the all-data estimate."""
    software = _software(results)
    design = [
        *_sample(results),
        *_covariates(results),
        *adjustment_methods(results),
        *_template(results),
        *_match(results),
    ]
    pairs = " ".join([*_analysis(results), software])
    all_data = all_data_paragraphs(results, listed)
    secondary = profile_methods.secondary_paragraphs(results, listed)
    if results.profiles:
        # A profile reports no pairs against a reference.
        return [" ".join([*design, software]), *all_data, *secondary]
    return [" ".join(design), pairs, *all_data, *secondary]


def _software(results: Results) -> str:
    (_, first), *rest = results.releases.items()
    sentences = [
        f"We used repmatch {first} with the CBC solver (python-mip "
        f"{results.choices.versions.get('mip', '')}) and random seed {results.seed}."
    ]
    for release in dict.fromkeys(release for _, release in rest if release != first):
        parts = listed(part for part, made_by in rest if made_by == release)
        sentences.append(f"For {parts}, we used repmatch {release}.")
    return " ".join(sentences)


def references(paragraphs: Iterable[str]) -> list[str]:
    """The works that the paragraphs cite."""
    text = " ".join(paragraphs)
    return sorted(source for citation, source in _SOURCES.items() if f"({citation})" in text)


def listed(items: Iterable[str]) -> str:
    """Items for a sentence, with semicolons if the items hold commas of their own."""
    *first, last = items
    if len(first) > 1 and any(", " in item for item in (*first, last)):
        return f"{'; '.join(first)}; and {last}"
    return f"{', '.join(first)} and {last}" if first else last


def _sample(results: Results) -> list[str]:
    flow, choices = results.flow, results.choices
    made = {"values": "", "cuts": ", cut at chosen points", "quantiles": ", cut at quantiles"}
    merged = ", with some merged" if choices.exposure_merged else ""
    named = len(results.all_levels) <= _MOST_LISTED_LEVELS
    levels = f" ({listed(f'“{level}”' for level in results.all_levels)})" if named else ""
    reasons = left_out(flow)
    read, eligible = flow["read"].sum(), flow["eligible"].sum()
    return [
        *(["The data are simulated."] if results.simulated else []),
        *results.preparation,
        f"We compared {len(results.all_levels):,} levels of {results.exposure}"
        f"{made[choices.exposure_rule]}{merged}{levels}, "
        "by representative matching (Bennett, Vielma and Zubizarreta 2020).",
        f"Of {read:,} units, {listed(reasons)}, which left {eligible:,}."
        if reasons
        else f"All {read:,} units were eligible.",
    ]


def _covariates(results: Results) -> list[str]:
    table, categories = results.choices.covariates, results.template
    with_missing = categories["covariate"][categories["category"] == MISSING]
    groups = {
        "We grouped {} at sample quantiles.": (table["rule"] == "quantiles")
        & table["balance_bins"],
        "We grouped {} at chosen cut points.": (table["rule"] == "cuts") & table["balance_bins"],
        "We merged categories of {}.": table["merged"] & table["balance_bins"],
        "Missing values of {} formed a category.": table["covariate"].isin(with_missing),
    }
    verb = "covariates were" if len(table) > 1 else "covariate was"
    return [
        f"The {verb} {listed(results.covariates)}.",
        *(text.format(listed(table["covariate"][on])) for text, on in groups.items() if on.any()),
    ]


def _template(results: Results) -> list[str]:
    choices = results.choices
    picked = {
        "closest": "picked to have the target's category shares as nearly as possible",
        "draws": f"the one of {DRAWS} random samples from the target that was nearest to it in "
        "rank-based Mahalanobis distance",
        "overlap": "whose category shares were allowed to move from those of the population first "
        "chosen, equally for all levels, so that every level could supply them",
        "own": "which we specified",
    }
    sentences = [
        f"The target population was {results.target}.",
        *(["We raked the sample to those shares."] if choices.target_kind == "shares" else []),
        *(
            ["Survey weights defined the target; the matched units were not weighted."]
            if choices.weighted
            else []
        ),
        f"It was represented by a template of {results.size:,} units, "
        f"{picked[results.template_method]}.",
    ]
    if choices.automatic_size:
        sentences.append(
            f"Its size came from a search for the largest, up to {choices.max_size:,}, at which "
            f"every {'paired ' if results.set_aside else ''}level could be "
            f"{'' if results.perfect.all() else 'nearly '}balanced."
        )
    return sentences


def _match(results: Results) -> list[str]:
    table, solving, pairing = results.choices.covariates, results.solving, results.pairing
    sentences = [
        f"From each level, we selected {results.size:,} units by integer programming, minimising "
        "the sum of the absolute differences between its category counts and the template's."
    ]
    goals = table[table["mean_tolerance"].notna()].groupby(["mean_tolerance", "balance_bins"])
    means = [
        f"{'each of ' if len(rows) > 1 else ''}{listed(rows['covariate'])} within "
        f"{rows['mean_tolerance'].iloc[0]:g} standard deviations of the target's"
        + (", in place of its categories" if not rows["balance_bins"].all() else "")
        for _, rows in goals
    ]
    if means:
        missed = int((~solving["means_met"]).sum())
        ending = f"; {missed:,} of the levels did not meet this." if missed else "."
        sentences.append(f"We sought a mean of {listed(means)}{ending}")
    if table["priority"].any():
        sentences.append(f"Balance on {listed(table['covariate'][table['priority']])} came first.")
    short = solving[solving["imbalance"] > 0]
    if short.empty:
        sentences.append(
            "Every level had exactly the template's count in every category, which is fine "
            "balance (Rosenbaum, Ross and Silber 2007)."
        )
    else:
        unproved = int((~short["optimal"]).sum())
        sentences.append(
            f"Fine balance (Rosenbaum, Ross and Silber 2007) was not reached in {len(short):,} of "
            f"the {len(solving):,} levels, where that sum was up to {short['imbalance'].max():,}; "
            + (
                f"in {unproved:,} of these the selection was not proved optimal."
                if unproved
                else "no better selection exists."
            )
        )
        sentences.append(results.balance.furthest_sentence("was"))
    if solving["timed_out"].any():
        sentences.append(
            f"A time limit of {results.choices.time_limit:g} seconds ended the search in "
            f"{solving['timed_out'].sum():,} of the levels."
        )
    gaps = results.balance.numeric["difference_after"].abs()
    if gaps.notna().any():
        sentences.append(
            "The largest absolute standardised difference from the target in an ungrouped mean "
            f"was {gaps.max():.3f}."
        )
    sentences.append(
        f"We paired each other level's units with those of the reference, “{results.reference}”, "
        f"by {'optimal' if pairing['optimal'].all() else 'near-optimal'} assignment on the "
        "squared rank-based Mahalanobis distance (Rosenbaum 2010)."
    )
    if table["exact"].any():
        exceptions = pairing["disagreements"].sum()
        names = listed(table["covariate"][table["exact"]])
        sentences.append(
            f"Pairs agreed exactly on the categories of {names}"
            + (f", except for {exceptions:,} of them." if exceptions else ".")
        )
    return sentences


def _analysis(results: Results) -> list[str]:
    if not results.effects:
        return []
    first, comparisons = results.effects[0], len(results.levels) - 1
    numeric = _made_by(results, "signed_rank", "friedman")
    events, clustered = _made_by(results, "mcnemar"), _made_by(results, "clustered_t")
    intervals = (
        f"{'simultaneous ' if comparisons > 1 else ''}{confidence(first)} confidence intervals"
    )
    adjusted = bonferroni(comparisons)
    sentences = []
    if clustered:
        risks = [found for found in clustered if found.measure == "risk_difference"]
        sentences.append(
            f"In the pairs we estimated differences in means{' and risks' if risks else ''}, with "
            f"{intervals} that allow for clusters of {first.cluster} (Aronow, Samii and Assenova "
            f"2015), from a t distribution on the effective number of clusters{adjusted}."
        )
        sentences += (f"The event of {found.name} was “{found.event}”." for found in risks)
    if numeric:
        test = (
            "the many-to-one test on Friedman's rank sums (Hollander, Wolfe and Chicken 2014)"
            if "friedman" in numeric[0].made
            else f"Wilcoxon's signed-rank test, two-sided{adjusted}"
        )
        sentences.append(
            f"For {listed(found.name for found in numeric)}, we estimated each level's effect "
            "against the reference by the Hodges–Lehmann estimator on the pair differences "
            f"(Hodges and Lehmann 1963), with {intervals} from inverting {test}."
        )
    if tied := [found.name for found in numeric if found.ties_spoil_ranks]:
        sentences.append(
            f"Because many pairs tied on {listed(tied)}, we also give mean differences with "
            f"paired t intervals{adjusted}."
        )
    if events:
        named = listed(f"{found.name} (event: “{found.event}”)" for found in events)
        sentences.append(
            f"For {named}, we estimated risk differences, with McNemar's exact test and "
            f"compatible {intervals} (Fay and Lumbard 2021){adjusted}."
        )
    sentences += (said for found in results.effects for said in wording_of(found).methods(results))
    if len(results.effects) > 1:
        sentences.append("We made no adjustment for the number of outcomes.")
    sentences += filter(None, (_dropped(found, results.size) for found in results.effects))
    return [*sentences, *_sensitivity(results)]


def _made_by(results: Results, *steps: Step) -> list[OutcomeEffects]:
    return [found for found in results.effects if any(step in found.made for step in steps)]


def _dropped(effects: OutcomeEffects, size: int) -> str:
    most = effects.table["pairs_dropped"].max()
    if not most:
        return ""
    by_set = effects.ranks_within_sets
    lost = (
        f"{most:,} of the {size:,} matched sets"
        if by_set
        else f"up to {most:,} of the {size:,} pairs in a comparison"
    )
    return f"Missing values of {effects.name} removed {lost}, so balance there is not exact."


def _sensitivity(results: Results) -> list[str]:
    if results.effects[0].cluster is not None:
        return ["Rank tests and Rosenbaum's bounds cannot allow for clusters, so we give neither."]
    bounded = {
        "the signed-rank test": _made_by(results, "signed_rank", "friedman"),
        "McNemar's test": _made_by(results, "mcnemar"),
        "the paired Prentice–Wilcoxon test": _made_by(results, "prentice_wilcoxon"),
    }
    tests = listed(name for name, outcomes in bounded.items() if outcomes)
    sentences = [f"We assessed sensitivity to hidden bias by bounding {tests} (Rosenbaum 1987)."]
    if any(np.isfinite(found.table["critical_gamma"]).any() for found in results.effects):
        sentences.append(
            "For significant comparisons we give the bias Γ at which the upper bound on the "
            f"one-sided p-value reaches {results.effects[0].alpha:g}, and interpret it by "
            "amplification (Rosenbaum and Silber 2009)."
        )
    return sentences
