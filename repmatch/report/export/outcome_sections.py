"""What the report's section on one outcome holds. assets/outcome.html.jinja lays it out."""

import math
from typing import Any

import pandas as pd

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.export.outcome_kinds import kind_section
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.redraws import redrawn_gamma_figure, redraws_figure
from repmatch.report.figures.sensitivity import FIRST_GAMMA, bounds_figure, ranges_figure
from repmatch.report.text import captions, redraw_text, sensitivity_text
from repmatch.report.text import effect_text as text
from repmatch.report.text.all_data_tables import (
    all_data_cautions,
    all_data_table,
    weighted_balance_table,
    weights_table,
)
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds.lookup import wording_of


def outcome_section(results: Results, effects: OutcomeEffects) -> dict[str, Any]:
    table, contrasts = effects.table, Contrasts.of(results, effects)
    estimates, levels = contrasts.estimates, list(contrasts.by_level)
    in_words = levels if len(levels) <= text.MOST_SENTENCES else []
    gamma = min(effects.gammas, key=lambda gamma: abs(gamma - FIRST_GAMMA), default=None)
    has_estimates = any(each.pairs or each.all_data for each in contrasts.by_level.values())
    sides = wording_of(effects).sides
    has_pairs_figure = (sides and len(sides.counts)) or len(effects.boxes)
    return {
        "effects": effects,
        "findings": text.findings(results, effects),
        "method": wording_of(effects).method,
        "legend": wording_of(effects).legend,
        "set_aside": " ".join(results.review.sentences("set_aside", "reference")),
        "intervals": captions.simultaneous(confidence(effects), len(levels)),
        "kind": kind_section(results, effects),
        "pairs_caption": sides.caption if sides else captions.BOXES,
        "gammas": wording_of(effects).gammas,
        "purposes": captions.purposes(contrasts),
        "has_all_data": estimates is not None,
        "all_data": estimates and estimates.modelled and figures_table(all_data_table(contrasts)),
        "all_data_notes": [note for note in estimates.means["note"] if note] if estimates else [],
        "cautions": all_data_cautions(contrasts),
        "estimates": figures_table(text.estimates_table(results, effects)),
        "notes": _notes(table),
        "estimates_figure": has_estimates and page_sized(estimates_figure(results, effects)),
        "pairs_figure": has_pairs_figure and page_sized(pairs_figure(results, effects)),
        "redraws": _redraws(results, contrasts, in_words),
        "sensitivity": _sensitivity(results, effects, in_words),
        "bounds_figure": len(effects.curves) and page_sized(bounds_figure(results, effects)),
        "critical": (estimates or table["critical_gamma"].notna().any())
        and figures_table(sensitivity_text.critical_table(results, effects)),
        "gamma": gamma,
        "ranges_figure": gamma and page_sized(ranges_figure(results, effects, gamma)),
    }


def weights_section(results: Results) -> list[str]:
    """The tables of balance after weighting, if the study has weights."""
    if results.all_data is None:
        return []
    tables = weights_table, weighted_balance_table
    return [figures_table(table(results, results.all_data.support)) for table in tables]


def _redraws(results: Results, contrasts: Contrasts, levels: list[str]) -> dict[str, Any]:
    draws = redraw_text.draws_of(results, contrasts)
    if draws.empty:
        return {}
    has_gamma = contrasts.effects.cluster is None
    return {
        "purpose": redraw_text.PURPOSE,
        "sentences": [redraw_text.redraw_sentence(draws, contrasts, level) for level in levels],
        "figure": page_sized(redraws_figure(results, contrasts, draws)),
        "gamma_figure": has_gamma and page_sized(redrawn_gamma_figure(results, contrasts, draws)),
        "caption": redraw_text.dots_caption(contrasts),
    }


def _sensitivity(results: Results, effects: OutcomeEffects, levels: list[str]) -> list[str]:
    """If no `levels` are named, the finding that is easiest to explain away stands for the rest."""
    critical = effects.table.set_index("level")["critical_gamma"]
    lead = "" if levels else "Of the comparisons with a critical Γ, this bears the least bias. "
    sentences = []
    for level in levels or critical.dropna().nsmallest(1).index:
        sentences.append(lead + sensitivity_text.sensitivity_sentence(results, effects, level))
        if math.isfinite(critical.get(level, math.nan)):
            sentences[-1] += f" {sensitivity_text.amplification_sentence(effects, level)}"
    return sentences


def _notes(table: pd.DataFrame) -> dict[str, str]:
    """Each note once, with the levels it is about."""
    noted = table[table["note"] != ""].groupby("note", sort=False)["level"]
    return {str(note): quoted(levels, most=len(levels)) for note, levels in noted}
