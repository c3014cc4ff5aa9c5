"""What the report's section on one outcome holds. assets/outcome.html.jinja lays it out."""

import math
from typing import Any

import pandas as pd

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.sensitivity import FIRST_GAMMA, bounds_figure, ranges_figure
from repmatch.report.text import captions
from repmatch.report.text import effect_text as text
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.html_table import figures_table

_MOST_LEVELS_IN_WORDS = 5


def outcome_section(results: Results, effects: OutcomeEffects) -> dict[str, Any]:
    table = effects.table
    in_words = list(table["level"]) if len(results.levels) <= _MOST_LEVELS_IN_WORDS else []
    gamma = min(effects.gammas, key=lambda gamma: abs(gamma - FIRST_GAMMA), default=None)
    has_pairs_figure = len(effects.pair_counts) or len(effects.boxes)
    return {
        "effects": effects,
        "findings": text.findings(results, effects),
        "method": text.method_sentence(effects),
        "legend": text.estimates_legend(effects),
        "intervals": captions.simultaneous(confidence(effects), len(table)),
        "estimates": figures_table(text.estimates_table(results, effects)),
        "notes": _notes(table),
        "estimates_figure": table["pairs"].any() and page_sized(estimates_figure(results, effects)),
        "pairs_figure": has_pairs_figure and page_sized(pairs_figure(results, effects)),
        "sensitivity": _sensitivity(results, effects, in_words),
        "bounds_figure": gamma and page_sized(bounds_figure(results, effects)),
        "critical": table["critical_gamma"].notna().any()
        and figures_table(text.critical_table(results, effects)),
        "gamma": gamma,
        "ranges_figure": gamma and page_sized(ranges_figure(results, effects, gamma)),
    }


def _sensitivity(results: Results, effects: OutcomeEffects, levels: list[str]) -> list[str]:
    """If no `levels` are named, the finding that is easiest to explain away stands for the rest."""
    critical = effects.table.set_index("level")["critical_gamma"]
    lead = "" if levels else "Of the significant comparisons, this one bears the least bias. "
    sentences = []
    for level in levels or critical.dropna().nsmallest(1).index:
        sentences.append(lead + text.sensitivity_sentence(results, effects, level))
        if math.isfinite(critical[level]):
            sentences[-1] += f" {text.amplification_sentence(effects, level)}"
    return sentences


def _notes(table: pd.DataFrame) -> dict[str, str]:
    """Each note once, with the levels it is about."""
    noted = table[table["note"] != ""].groupby("note", sort=False)["level"]
    return {str(note): quoted(levels, most=len(levels)) for note, levels in noted}
