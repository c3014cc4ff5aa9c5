"""Sensitivity to hidden bias in words and tables, as plain text for the caller to escape."""

import math

import pandas as pd

from repmatch.analysis.measures import MEASURES, units_of
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.notes import cautions, rank_cautions
from repmatch.analysis.pairs.sensitivity import equal_amplification
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import (
    BLANK,
    EffectFormat,
    bracketed,
    confidence,
    gamma_text,
    p_text,
)
from repmatch.report.text.effect_text import balance_caveat, level_row, with_balance
from repmatch.report.text.findings import Contrast, Contrasts
from repmatch.report.text.outcome_kinds.lookup import wording_of

_E_VALUE_COLUMNS = ("estimate", "e_value", "e_value_limit")


def sensitivity_sentence(results: Results, effects: OutcomeEffects, level: str) -> str:
    """What the pairs' critical Γ and the all-data E-value mean for one contrast."""
    contrast = Contrasts.of(results, effects).by_level[level]
    sentences = [_gamma_sentence(results, effects, contrast), _e_value_sentence(contrast)]
    if contrast.pairs is not None:
        sentences.append(balance_caveat(results, level))
    return " ".join(filter(None, sentences))


def _gamma_sentence(results: Results, effects: OutcomeEffects, contrast: Contrast) -> str:
    row, lead, level = contrast.pairs_row, contrast.lead, contrast.level
    if level == effects.reference:
        return f"Level “{level}” is the pairs' reference, and so has no Γ."
    if row is None:
        return f"Level “{level}” has no matched pairs for this comparison, and so no Γ."
    if lead is None or (contrast.pairs is None and math.isnan(row["p_value"])):
        return f"Level “{level}”. {row['note']}"
    subject = wording_of(effects).tested(f"level “{level}” against “{effects.reference}”")
    if effects.cluster is not None:
        return f"There is no Γ for {subject}: Γ cannot allow for clusters of “{effects.cluster}”."
    gamma = row["critical_gamma"]
    reach = f"until hidden bias reaches Γ = {gamma_text(gamma)} (one-sided, α = {effects.alpha:g})"
    # Where the test behind Γ and the leading estimate part ways, the verdict is the estimate's.
    leader = MEASURES[effects.measure].label.lower()
    leader = "all-data estimate" if contrast.all_data_leads else leader
    if row["significant"] and math.isnan(gamma):
        verdict = "has no critical Γ"
    elif row["significant"] and lead.significant:
        verdict = f"stays significant {reach}"
    elif row["significant"]:
        verdict = f"holds {reach}, but the {leader} is compatible with 0 even without hidden bias"
    elif lead.significant:
        verdict = (
            f"has no critical Γ: unlike the {leader}, the test of the pairs on which Γ rests "
            "cannot rule out 0"
        )
    else:
        verdict = (
            "is not statistically significant even without hidden bias, so it has no critical Γ. "
            "Hidden bias could also be masking an effect"
        )
    notes = cautions(row, None) + rank_cautions(row)
    return " ".join(
        [f"Among {results.pairs_target}, the pairs' result for {subject} {verdict}.", *notes]
    )


def _e_value_sentence(contrast: Contrast) -> str:
    row = contrast.all_data_row
    if row is None or math.isnan(row["e_value"]):
        return ""
    sentence = f"The all-data estimate has an E-value of {gamma_text(row['e_value'])}"
    if contrast.fragile:
        return f"{sentence}, but is not to be relied on."
    if row["e_value_limit"] > 1:
        return f"{sentence} ({gamma_text(row['e_value_limit'])} for its interval)."
    return f"{sentence} (1 for its interval, which holds 0 already)."


def amplification_sentence(effects: OutcomeEffects, level: str) -> str:
    """A level's critical Γ as an unmeasured trait's ties to the exposure and to the outcome."""
    gamma = level_row(effects, level)["critical_gamma"]
    odds = gamma_text(equal_amplification(gamma))
    return (
        f"For “{level}”, Γ = {gamma_text(gamma)} is an unmeasured trait that multiplies the odds "
        f"of exposure by {odds} and the odds of {favoured_outcome(effects, level)} by {odds}."
    )


def favoured_outcome(effects: OutcomeEffects, level: str) -> str:
    """What a significant contrast found more of at the level than at the reference."""
    return wording_of(effects).favoured(level_row(effects, level))


def critical_table(results: Results, effects: OutcomeEffects) -> pd.DataFrame:
    """Both critical values of Γ and, beside them, the E-values, written out for reading."""
    contrasts = Contrasts.of(results, effects)
    scale, points = contrasts.scale, bracketed(units_of(effects.measure).short)
    rows = []
    for level, contrast in contrasts.by_level.items():
        cells = {"Level": level}
        if effects.cluster is None:
            cells |= _gamma_cells(contrast, scale, effects)
        if contrasts.estimates is not None:
            row = contrast.all_data_row or dict.fromkeys(_E_VALUE_COLUMNS, math.nan)
            estimate, e_value, limit = (row[column] for column in _E_VALUE_COLUMNS)
            unreliable = " (unreliable)" if contrast.fragile else ""
            cells[f"All-data estimate{points}"] = scale.number(estimate) + unreliable
            cells |= {"E-value": gamma_text(e_value), "For its interval": gamma_text(limit)}
        rows.append(cells)
    return with_balance(pd.DataFrame(rows), results)


def _gamma_cells(
    contrast: Contrast, scale: EffectFormat, effects: OutcomeEffects
) -> dict[str, str]:
    row, pairs = contrast.pairs_row, contrast.pairs
    cells = [BLANK] * 4
    if row is not None and pairs is not None:
        denied = not (row["significant"] or (contrast.lead or pairs).significant)
        gammas = row["critical_gamma"], row["critical_gamma_simultaneous"]
        absent = "not significant" if denied else "none"
        cells = [scale.number(pairs.estimate), p_text(row["p_value"], effects.alpha)]
        cells += [absent if math.isnan(gamma) else gamma_text(gamma) for gamma in gammas]
    headings = (
        "Pairs' estimate" + bracketed(units_of(effects.measure).short),
        "Rank test's p" if effects.ties_spoil_ranks else "Adjusted p",
        "Critical Γ, one-sided",
        "Critical Γ, simultaneous",
    )
    return dict(zip(headings, cells, strict=True))


def ranges_table(results: Results, effects: OutcomeEffects, gamma: float) -> pd.DataFrame:
    """What hidden bias of one of `effects.gammas` allows, written out for reading."""
    scale, points = Contrasts.of(results, effects).scale, bracketed(units_of(effects.measure).short)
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
    return with_balance(pd.DataFrame(rows), results)
