"""A finished study as one HTML file, which needs no connection and holds no unit's row."""

import json
import math
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.figures.balance import balance_heat_map, love_plot
from repmatch.report.figures.design import template_figure
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.images import asset, image_buttons
from repmatch.report.figures.sensitivity import FIRST_GAMMA, bounds_figure, ranges_figure
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import balance_tables as tables
from repmatch.report.text import captions
from repmatch.report.text import effect_text as text
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.html_table import TABLE_CSS, figures_table
from repmatch.report.text.methods_text import listed, methods_paragraphs, references
from repmatch.storage.withholding import without_rare_values

# In pixels: what fits between the margins of A4 and of Letter, with room for a caption.
_WIDTH, _MOST_HEIGHT = 680, 820
_LEVELS_ACROSS = 5
_MOST_TEMPLATE_ROWS = 30
_MOST_LEVELS_IN_WORDS = 5
# With more levels, the tables that have a row for each go to an appendix.
_MOST_LEVELS_INLINE = 25


def report_html(results: Results) -> str:
    results = without_rare_values(results)
    methods = methods_paragraphs(results)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(asset("report.html.jinja")).render(
        results=results,
        title=results.heading,
        perfect=results.perfect.all(),
        warnings=[*results.advice, *results.warnings],
        flow=tables.flow_html(results.flow),
        totals=results.flow.drop(columns="level").sum().to_dict(),
        appendix=len(results.levels) > _MOST_LEVELS_INLINE,
        **_template(results),
        **_balance(results),
        outcomes=[_outcome(results, effects) for effects in results.effects],
        captions=captions,
        assumptions=text.ASSUMPTIONS,
        methods=methods,
        references=references(methods),
        css=TABLE_CSS + asset("images.css") + asset("report.css"),
        plotly=get_plotlyjs(),
        images=asset("images.js"),
        image_buttons=image_buttons,
    )


def _template(results: Results) -> dict[str, Any]:
    table = results.template
    name = "Overlap population" if results.template_method == "overlap" else "Template"
    return {
        "template_figure": _page_sized(template_figure(table, name, _MOST_TEMPLATE_ROWS)),
        "template_table": tables.template_html(table),
    }


def _balance(results: Results) -> dict[str, Any]:
    balance, solving, numeric = results.balance, results.solving, results.balance.numeric
    levels, few = list(results.levels), len(results.levels) <= MOST_NAMED_LEVELS
    if not few:
        imbalance = dict(zip(solving["level"], solving["imbalance"], strict=True))
        levels = sorted(balance.worst_levels(), key=lambda level: -imbalance[level])
        levels = levels[:_LEVELS_ACROSS]
        numeric = balance.worst_means()
    across = [levels[at : at + _LEVELS_ACROSS] for at in range(0, len(levels), _LEVELS_ACROSS)]
    return {
        "few": few,
        "shown_levels": len(levels),
        "solving": tables.solving_html(solving[solving["level"].isin(levels)], results.pairing),
        "love_plot": _page_sized(love_plot(balance, results.levels)),
        "heat_map": not few and _page_sized(balance_heat_map(balance, results.exposure)),
        "counts": [tables.counts_html(balance.only(some)) for some in across],
        "numeric": len(numeric) and tables.numeric_html(numeric),
    }


def _outcome(results: Results, effects: OutcomeEffects) -> dict[str, Any]:
    table = effects.table
    in_words = list(table["level"]) if len(results.levels) <= _MOST_LEVELS_IN_WORDS else []
    findings = [text.effect_sentence(results, effects, level) for level in in_words]
    gamma = min(effects.gammas, key=lambda gamma: abs(gamma - FIRST_GAMMA), default=None)
    has_pairs_figure = len(effects.pair_counts) or len(effects.boxes)
    return {
        "effects": effects,
        "findings": findings or [_tally(results, effects)],
        "method": text.method_sentence(effects),
        "legend": text.estimates_legend(effects),
        "intervals": captions.simultaneous(confidence(effects), len(table)),
        "estimates": figures_table(text.estimates_table(results, effects)),
        "notes": _notes(table),
        "estimates_figure": gamma and _page_sized(estimates_figure(results, effects)),
        "pairs_figure": has_pairs_figure and _page_sized(pairs_figure(results, effects)),
        "sensitivity": _sensitivity(results, effects, in_words),
        "bounds_figure": gamma and _page_sized(bounds_figure(results, effects)),
        "critical": table["significant"].any()
        and figures_table(text.critical_table(results, effects)),
        "gamma": gamma,
        "ranges_figure": gamma and _page_sized(ranges_figure(results, effects, gamma)),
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


def _tally(results: Results, effects: OutcomeEffects) -> str:
    table = effects.table
    kinds = {
        "significantly higher": table["low"] > 0,
        "significantly lower": table["high"] < 0,
        "not significantly different": (table["low"] <= 0) & (table["high"] >= 0),
        "not estimable": table["pairs"] == 0,
    }
    counts = [f"{words} in {found.sum():,}" for words, found in kinds.items() if found.any()]
    return (
        f"Among {results.target}, compared with “{effects.reference}”, {text.measure(effects)} is "
        f"{listed(counts)} of the {len(table):,} other levels (simultaneous "
        f"{confidence(effects)} intervals)."
    )


def _notes(table: pd.DataFrame) -> dict[str, str]:
    """Each note once, with the levels it is about."""
    noted = table[table["note"] != ""].groupby("note", sort=False)["level"]
    return {str(note): quoted(levels, most=len(levels)) for note, levels in noted}


def _page_sized(figure: go.Figure) -> dict[str, Any]:
    """The figure as plain JSON. Its theme comes from the page, so none is carried along."""
    drawn: dict[str, Any] = json.loads(figure.to_json())
    layout = drawn["layout"]
    layout.pop("template", None)
    layout.update(width=_WIDTH, height=min(layout["height"], _MOST_HEIGHT))
    return drawn
