"""A whole study in a few sentences, for a summary, a manuscript and the top of the report."""

import pandas as pd

from repmatch.pipeline import Results
from repmatch.report.text import effect_text, redraw_text, sensitivity_text
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.profiles import secondary as secondary_words
from repmatch.report.text.profiles import words as profile_words

_MOST_NAMED_LEVELS = 10


def design_facts(results: Results) -> list[tuple[str, str]]:
    """What is compared, and among whom."""
    levels, all_data = results.all_levels, results.all_data
    named = f" ({'; '.join(levels)})" if len(levels) <= _MOST_NAMED_LEVELS else ""
    reference = results.reference if all_data is None else all_data.reference
    outcomes = "; ".join(effects.name for effects in results.effects)
    facts = {
        "Data": "simulated" if results.simulated else "",
        "Exposure": f"{results.exposure}, in {len(levels):,} levels{named}",
        "Compared with": "the average of all levels" if results.profiles else reference,
        "Target": results.target,
        "Covariates": "; ".join(results.covariates),
        "Outcomes": outcomes or "none, so this study is a design only",
        "Survey weights": results.survey.weights or "",
        "Strata": results.survey.strata or "",
        "Clusters": (all_data and all_data.cluster) or "",
    }
    return [(name, value) for name, value in facts.items() if value]


def findings(results: Results, position: int) -> list[str]:
    """One outcome's main results."""
    if results.profiles:
        return profile_words.findings(results.profiles[position], results.target)
    return effect_text.findings(results, results.effects[position])


def sensitivity(results: Results, position: int) -> list[str]:
    """How much hidden bias each of one outcome's findings bears."""
    effects = results.effects[position]
    levels = _levels_in_words(results, Contrasts.of(results, effects))
    return [sensitivity_text.sensitivity_sentence(results, effects, level) for level in levels]


def secondary_findings(results: Results, position: int) -> list[str]:
    """One outcome's trend, subgroups and redraws, where it has them."""
    contrasts = Contrasts.of(results, results.effects[position])
    draws = redraw_text.draws_of(results, contrasts)
    levels = _levels_in_words(results, contrasts) if len(draws) else []
    sentences = [redraw_text.redraw_sentence(draws, contrasts, level) for level in levels]
    trends = [
        secondary
        for secondary in results.secondary[position : position + 1]
        if len(secondary.trend)
    ]
    return [
        *(secondary_words.trend_finding(secondary, results.exposure) for secondary in trends),
        *subgroup_findings(results, position),
        *sentences,
    ]


def subgroup_findings(results: Results, position: int) -> list[str]:
    found = results.secondary and secondary_words.findings(
        results.secondary[position], results.exposure
    )
    return [*found, secondary_words.HYPOTHESIS] if found else []


def _levels_in_words(results: Results, contrasts: Contrasts) -> list[str]:
    few = len(contrasts.by_level) <= effect_text.MOST_SENTENCES
    return list(contrasts.by_level) if few and not results.profiles else []


def match_sentences(results: Results) -> list[str]:
    """How many were matched, and how well."""
    read, eligible, matched = (results.flow[name].sum() for name in ("read", "eligible", "matched"))
    rows = f"Of {read:,} rows, {eligible:,}" if read > eligible else f"All {read:,} rows"
    perfect = ", in perfect balance on the categories"
    perfect += " once rare ones are pooled" if len(results.review.pooled) else ""
    before, after = _largest_differences(results)
    # Table 1's figure before matching is over the levels that were set aside too.
    in_table = results.description is not None and not results.set_aside
    return [
        f"{rows} were eligible, and {matched:,} of those were matched.",
        f"The {results.size:,} matched sets stand for {results.pairs_target}, and each has one "
        f"unit of each of {len(results.levels):,} levels"
        f"{perfect if results.perfect.all() else ''}.",
        f"In those levels, the largest standardised difference from the target was {before:.2f} "
        f"before matching and {after:.2f} after{' (Table 1)' if in_table else ''}.",
    ]


def _largest_differences(results: Results) -> tuple[float, float]:
    """Those of Table 1, where there is one."""
    if (description := results.description) is None:
        gaps = results.balance.differences()[["before", "after"]].abs().max()
        return gaps["before"], gaps["after"]
    shown = ["stage", "level", "difference"]
    tables = (description.categories, description.numbers)
    rows = pd.concat([table[shown] for table in tables if len(table)])
    rows = rows[rows["level"].isin(results.levels)]
    gaps = rows["difference"].abs().groupby(rows["stage"]).max()
    return gaps["before"], gaps["after"]
