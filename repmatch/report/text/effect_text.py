"""Effects and their sensitivity in words. All of it is plain text, for the caller to escape."""

import math

import pandas as pd

from repmatch.analysis.pairs.comparison import JUST_ABOVE_ZERO
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.friedman import PERMUTATIONS
from repmatch.analysis.pairs.notes import (
    Row,
    cautions,
    rank_cautions,
    ties_spoil_ranks,
    why_ranks_fail,
)
from repmatch.analysis.pairs.sensitivity import equal_amplification
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import BLANK, Scale, confidence, gamma_text, p_text
from repmatch.report.text.methods_text import listed

_MOST_LEVELS_IN_WORDS = 5

ASSUMPTIONS = {
    "No unmeasured confounding": (
        "Matching balances only the covariates you chose, each on its own and in its bins. "
        "Anything else that affects both the exposure and the outcome can bias an estimate. "
        "The sensitivity analysis says how strong it would have to be."
    ),
    "No interference": "One unit's exposure does not change another unit's outcome.",
    "A constant shift": (
        "The rank intervals are for an effect that moves every unit's outcome by the same amount. "
        "If effects vary, read the estimate as a typical difference within pairs, and the mean "
        "difference as the average effect."
    ),
    "Independent units": (
        "If whole clusters, such as counties or hospitals, share their exposure, the intervals "
        "are too narrow and the p-values too small, unless the study names its clusters. The "
        "clusters must then be independent."
    ),
}


def measure(effects: OutcomeEffects) -> str:
    """What is compared: the outcome, or the risk of its event."""
    name = f"“{effects.name}”"
    return f"the risk of {name} being “{effects.event}”" if effects.binary else name


def design_sentence(results: Results) -> str:
    """What is compared, for a reader who has not seen the design."""
    return (
        f"{'The data are simulated. ' * results.simulated}{len(results.levels)} levels of "
        f"“{results.exposure}” are compared in {results.size:,} matched sets, each with one unit "
        f"of every level. The results are about {results.target}."
    )


def method_sentence(effects: OutcomeEffects) -> str:
    """How the estimates were made, and whether any p-value is approximate."""
    comparisons = len(effects.table)
    adjusted = f", with Bonferroni's adjustment for {comparisons} comparisons" * (comparisons > 1)
    if effects.cluster is not None:
        return (
            f"The pairs' intervals and p-values allow for clusters of “{effects.cluster}”"
            f"{adjusted}. Rank intervals and Γ cannot, so none is given."
            + f" The {effects.without_cluster:,} rows that name no cluster count as one."
            * (effects.without_cluster > 0)
        )
    if effects.binary:
        return (
            f"Estimates are differences in the risk of “{effects.event}” rather than "
            f"“{effects.non_event}”. P-values are from McNemar's exact test and intervals from "
            f"Fay and Lumbard's compatible method{adjusted}."
        )
    test = (
        "compare each level's ranks within matched sets with the reference's (Friedman), allowing "
        "for all the comparisons"
        if effects.method == "friedman"
        else f"come from Wilcoxon's signed-rank test{adjusted}"
    )
    sources = {
        "exact": "the exact distribution",
        "normal": "the normal approximation",
        "simulated": f"{PERMUTATIONS:,} random permutations",
    }
    used = [words for key, words in sources.items() if key in set(effects.table["distribution"])]
    source = f" They use {' or '.join(used)}." if used else ""
    return f"Estimates are Hodges–Lehmann's. Intervals and p-values {test}.{source}"


def effect_sentence(results: Results, effects: OutcomeEffects, level: str) -> str:
    """One contrast in plain words, with the target and every caveat that belongs to it."""
    row, scale = _row(effects, level), Scale.of(effects)
    if not row["pairs"]:
        return f"Level “{level}”. {row['note']}"
    prefix = "mean_" if ties_spoil_ranks(row) else ""
    estimate = row["mean_difference" if prefix else "estimate"]
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    average, subject = " on average" * bool(prefix), measure(effects)
    finding = (
        f"{subject} is estimated to be {scale.number(abs(estimate))}{scale.unit} "
        f"{'lower' if estimate < 0 else 'higher'}{average} at level “{level}” than at"
        if abs(estimate) > JUST_ABOVE_ZERO
        else f"the estimated difference in {subject} is 0{average} between level “{level}” and"
    )
    evidence = f"{confidence(effects)} interval {scale.span(low, high)}"
    if not prefix and not math.isnan(row["p_value"]):
        p_value = p_text(row["p_value"], effects.alpha)
        evidence += f"; p {p_value if p_value.startswith('<') else f'= {p_value}'}"
    sentences = [f"Among {results.target}, {finding} “{effects.reference}” ({evidence})."]
    if low <= 0 <= high and low < high:
        sentences.append(
            f"{'This mean difference' if prefix else 'This'} is not statistically significant: "
            "the data are compatible with zero, and with every other value in the interval."
        )
    if not prefix and mean_stands_apart(row):
        sentences.append(
            "The estimate is a typical difference; the mean difference, which extreme pairs move, "
            f"is {scale.number(row['mean_difference'])} ({confidence(effects)} interval "
            f"{scale.span(row['mean_low'], row['mean_high'])})."
        )
    sentences += cautions(row, effects.cluster)
    if effects.cluster is None and not prefix:
        sentences += rank_cautions(row)
    elif prefix and row["tied_pairs"] < row["pairs"]:
        sentences.append(f"{why_ranks_fail(row)}.")
    return " ".join(filter(None, [*sentences, _balance_caveat(results, level)]))


def findings(results: Results, effects: OutcomeEffects) -> list[str]:
    """A sentence for each level or, if there are many, one that counts them."""
    if len(results.levels) <= _MOST_LEVELS_IN_WORDS:
        return [effect_sentence(results, effects, level) for level in effects.table["level"]]
    table = effects.table
    kinds = {
        "significantly higher": table["low"] > 0,
        "significantly lower": table["high"] < 0,
        "not significantly different": (table["low"] <= 0) & (table["high"] >= 0),
        "not estimable": table["pairs"] == 0,
    }
    counts = [f"{words} in {found.sum():,}" for words, found in kinds.items() if found.any()]
    return [
        f"Among {results.target}, compared with “{effects.reference}”, {measure(effects)} is "
        f"{listed(counts)} of the {len(table):,} other levels (simultaneous "
        f"{confidence(effects)} intervals)."
    ]


def mean_stands_apart(row: Row) -> bool:
    """Whether a contrast's mean difference lies outside the interval of its rank estimate."""
    return bool(row["mean_difference"] < row["low"] or row["mean_difference"] > row["high"])


def estimates_legend(effects: OutcomeEffects) -> str:
    """What the columns of `estimates_table` mean."""
    meanings = (
        "A risk difference is the level's percentage with the event minus the reference's. "
        "Unadjusted is that difference before matching."
        if effects.binary
        else "The estimate is the typical difference within pairs, which outliers barely move. The "
        "mean difference is their plain average. Unadjusted is the difference in means before "
        "matching, so compare it with the mean difference."
    )
    return meanings + " The adjusted p allows for comparing several levels." * (
        len(effects.table) > 1
    )


def sensitivity_sentence(results: Results, effects: OutcomeEffects, level: str) -> str:
    """What the critical Γ means for one contrast."""
    row = _row(effects, level)
    contrast = f"level “{level}” against “{effects.reference}”"
    gamma = row["critical_gamma"]
    if not row["pairs"]:
        return f"Level “{level}”. {row['note']}"
    if effects.cluster is not None:
        return f"Γ cannot allow for clusters of “{effects.cluster}”, so {contrast} has none."
    if not row["significant"]:
        verdict = (
            "is not statistically significant even without hidden bias, so it has no critical Γ. "
            "Hidden bias could also be masking an effect"
        )
    elif math.isnan(gamma):
        verdict = "has no critical Γ"
    else:
        verdict = (
            f"stays significant until hidden bias reaches Γ = {gamma_text(gamma)} (one-sided, "
            f"α = {effects.alpha:g})"
        )
    sentence = f"Among {results.target}, the result for {contrast} {verdict}."
    return " ".join(filter(None, [sentence, row["note"], _balance_caveat(results, level)]))


def amplification_sentence(effects: OutcomeEffects, level: str) -> str:
    """A level's critical Γ as an unmeasured trait's ties to the exposure and to the outcome."""
    gamma = _row(effects, level)["critical_gamma"]
    odds = gamma_text(equal_amplification(gamma))
    return (
        f"For “{level}”, Γ = {gamma_text(gamma)} is an unmeasured trait that multiplies the odds "
        f"of exposure by {odds} and the odds of {favoured_outcome(effects, level)} by {odds}."
    )


def favoured_outcome(effects: OutcomeEffects, level: str) -> str:
    """What a significant contrast found more of at the level than at the reference."""
    rises = _row(effects, level)["low"] > 0
    if effects.binary:
        return f"“{effects.event if rises else effects.non_event}” as the outcome"
    return f"a {'higher' if rises else 'lower'} outcome"


def estimates_table(results: Results, effects: OutcomeEffects) -> pd.DataFrame:
    """The effects, written out for reading."""
    scale = Scale.of(effects)
    rows = []
    for row in effects.table.to_dict("records"):
        cells = {
            "Level": row["level"],
            "Risk difference (points)" if effects.binary else "Estimate": scale.number(
                row["estimate"]
            ),
            f"{confidence(effects)} interval": scale.span(row["low"], row["high"]),
            "Adjusted p": p_text(row["p_value"], effects.alpha),
            "Pairs": f"{row['pairs']:,}",
            "Dropped": f"{row['pairs_dropped']:,}",
            "Mean difference": scale.number(row["mean_difference"]),
            "Its interval": scale.span(row["mean_low"], row["mean_high"]),
            "Unadjusted": scale.number(row["unadjusted"]),
        }
        rows.append(cells)
    unused = ["Mean difference", "Its interval"] * effects.binary
    unused += ["Dropped"] * (not effects.table["pairs_dropped"].any())
    return _with_balance(pd.DataFrame(rows).drop(columns=unused), results)


def critical_table(results: Results, effects: OutcomeEffects) -> pd.DataFrame:
    """Both critical values of Γ, written out for reading."""
    table, scale = effects.table, Scale.of(effects)
    absent = table["significant"].map({True: "none", False: "not significant"})
    absent = absent.where(table["pairs"] > 0, BLANK)
    columns = {
        "Level": table["level"],
        "Estimate" + " (points)" * effects.binary: table["estimate"].map(scale.number),
        "Adjusted p": [p_text(p_value, effects.alpha) for p_value in table["p_value"]],
    }
    for heading, name in (("one-sided", ""), ("simultaneous", "_simultaneous")):
        gammas = table[f"critical_gamma{name}"]
        columns[f"Critical Γ, {heading}"] = gammas.map(gamma_text).where(gammas.notna(), absent)
    return _with_balance(pd.DataFrame(columns), results)


def ranges_table(results: Results, effects: OutcomeEffects, gamma: float) -> pd.DataFrame:
    """What hidden bias of one of `effects.gammas` allows, written out for reading."""
    scale, points = Scale.of(effects), " (points)" * effects.binary
    rows = [
        {
            "Level": row["level"],
            f"Range of estimates{points}": scale.span(row["estimate_low"], row["estimate_high"]),
            f"{confidence(effects)} interval{points}": scale.span(row["low"], row["high"]),
            "Excludes zero": "yes" if row["low"] > 0 or row["high"] < 0 else "no",
            "One-sided p at most": p_text(row["p_bound"], effects.alpha),
        }
        for row in effects.ranges[effects.ranges["gamma"] == gamma].to_dict("records")
    ]
    return _with_balance(pd.DataFrame(rows), results)


def _row(effects: OutcomeEffects, level: str) -> Row:
    return effects.table.iloc[effects.table["level"].tolist().index(level)].to_dict()


def _with_balance(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    unbalanced = table["Level"].isin(_unbalanced(results))
    if not unbalanced.any():
        return table
    return table.assign(Balance=unbalanced.map({True: "imperfect", False: "perfect"}))


def _unbalanced(results: Results) -> list[str]:
    """The levels whose contrast with the reference lacks perfect balance."""
    missed = [str(level) for level, perfect in results.perfect.items() if not perfect]
    return list(results.levels) if results.reference in missed else missed


def _balance_caveat(results: Results, level: str) -> str:
    if level not in _unbalanced(results):
        return ""
    return "Balance is imperfect here, so the covariates may explain part of the difference."
