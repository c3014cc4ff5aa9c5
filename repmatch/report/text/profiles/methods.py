"""What a methods section says of profiles and of the secondary analyses. It is plain text."""

from collections.abc import Callable, Iterable, Sequence

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.secondary.questions import PER_UNIT, SecondaryAnalyses
from repmatch.disclosure import FEWEST_UNITS
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import confidence

SOURCES = {
    "Gastwirth, Krieger and Rosenbaum 2000": (
        "Gastwirth JL, Krieger AM, Rosenbaum PR (2000). Asymptotic separability in sensitivity "
        "analysis. Journal of the Royal Statistical Society, Series B 62(3), 545–555."
    ),
    "Spiegelhalter 2005": (
        "Spiegelhalter DJ (2005). Funnel plots for comparing institutional performance. "
        "Statistics in Medicine 24(8), 1185–1202."
    ),
}

Lister = Callable[[Iterable[str]], str]


def secondary_paragraphs(results: Results, listed: Lister) -> list[str]:
    """A paragraph for the profiles and one for the secondary analyses, where there are any."""
    paragraphs = (
        _profiles(results.profiles),
        _questions(results.secondary, results.exposure, listed),
    )
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _profiles(profiles: Sequence[Profile]) -> list[str]:
    if not profiles:
        return []
    first = profiles[0]
    sentences = [
        "We compared each level's estimate with the average of the levels, weighted by their "
        "sizes, in a funnel plot (Spiegelhalter 2005).",
        "Levels with too small an effective size, or whose case mix could not be weighted to the "
        "target's, were neither flagged nor ranked; the latter, and levels with an effective size "
        f"under {FEWEST_UNITS}, were left out of the average.",
        f"We flagged a level if its {confidence(first)} interval, Bonferroni-adjusted for the "
        "levels compared, excluded the average. That interval treated the target as fixed, and "
        "used the larger of the level's own variance and that expected if the levels were alike"
        + (
            "."
            if all(p.limits.has_own_spread for p in profiles)
            else ", with binomial limits for risks."
        ),
    ]
    if any(found.table["shrunken"].notna().any() for found in profiles):
        sentences.append(
            "Shrunken estimates and intervals for ranks came from a normal hierarchical model, "
            "with flat priors on the mean and the standard deviation of the levels' true values."
        )
    tested = {
        not found.limits.has_own_spread for found in profiles if found.sets["p_value"].notna().any()
    }
    if tested:
        tests = [("ranks within sets", "the Mantel–Haenszel statistic")[b] for b in sorted(tested)]
        sentences.append(
            "We also compared each level's matched units with the other levels' units in the same "
            f"sets, by {' and '.join(tests)}, with Bonferroni's adjustment, and bounded the "
            "p-values under hidden bias (Gastwirth, Krieger and Rosenbaum 2000)."
        )
    return sentences


def _questions(secondary: Sequence[SecondaryAnalyses], exposure: str, listed: Lister) -> list[str]:
    if not secondary:
        return []
    first, sentences = secondary[0], []
    if len(first.pairs):
        sentences.append(
            "Comparisons of every pair of levels used all the data, and were Bonferroni-adjusted "
            "for the number of pairs."
        )
    if len(first.trend):
        by_dose = first.trend["per"].iloc[0] == PER_UNIT
        sentences.append(
            "The trend is the least-squares slope of the levels' estimates on their "
            f"{f'weighted means of {exposure}' if by_dose else 'order'}, with each level counting "
            "by its effective size."
        )
    if len(first.subgroups):
        sentences.append(
            f"Within each category of {listed(first.subgroups['covariate'].unique())}, we weighted "
            "the levels to the part of the target in that category and estimated the differences "
            "anew. We tested their equality across categories by a Wald test with a small-sample "
            "F approximation, Bonferroni-adjusted for the levels but not for the covariates tried."
        )
    return sentences
