"""A finished study as one HTML file, which needs no connection and holds no unit's row."""

from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from repmatch.pipeline.withholding import Withheld
from repmatch.report.export.opening import opening_section
from repmatch.report.export.outcome_sections import outcome_section, weights_section
from repmatch.report.export.profile_sections import further_section, profile_section
from repmatch.report.figures.balance import balance_heat_map, love_plot
from repmatch.report.figures.design import template_figure
from repmatch.report.figures.flow import flow_figure
from repmatch.report.figures.images import asset, image_buttons
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.manuscript.content import paper_tables
from repmatch.report.manuscript.paper_html import PAPER_CSS, paper_html
from repmatch.report.text import balance_tables as tables
from repmatch.report.text import captions, design_text
from repmatch.report.text import effect_text as text
from repmatch.report.text.html_table import TABLE_CSS
from repmatch.report.text.methods_text import methods_paragraphs, references

_LEVELS_ACROSS = 5
_MOST_TEMPLATE_ROWS = 30
# In the points of `PaperTable.widths`: what the page holds, on a screen and on paper.
_TABLE_WIDTH = 600
# With more levels, the tables that have a row for each go to an appendix.
_MOST_LEVELS_INLINE = 25


def report_html(results: Withheld) -> str:
    methods = methods_paragraphs(results)
    environment = Environment(
        loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.from_string(asset("report.html.jinja")).render(
        results=results,
        title=results.heading,
        opening=opening_section(results),
        flow_diagram=page_sized(flow_figure(results)),
        flow=tables.flow_html(results.flow),
        appendix=len(results.all_levels) > _MOST_LEVELS_INLINE,
        **_template(results),
        **_balance(results),
        outcomes=[] if results.profiles else [outcome_section(results, e) for e in results.effects],
        profiles=[profile_section(results, profile) for profile in results.profiles],
        further=[further_section(results, further) for further in results.further],
        weights=weights_section(results),
        paper_tables=[paper_html(table, _TABLE_WIDTH) for table in paper_tables(results)],
        captions=captions,
        assumptions=_assumptions(results),
        methods=methods,
        references=references(methods),
        css=TABLE_CSS + PAPER_CSS + asset("images.css") + asset("report.css"),
        plotly=get_plotlyjs(),
        images=asset("images.js"),
        image_buttons=image_buttons,
    )


def _assumptions(results: Withheld) -> dict[str, str]:
    """Only rank intervals assume a constant shift."""
    ranked = not results.profiles and any(found.event is None for found in results.effects)
    return {name: said for name, said in text.ASSUMPTIONS.items() if ranked or "shift" not in name}


def _template(results: Withheld) -> dict[str, Any]:
    table = results.template
    name = "Overlap population" if results.template_method == "overlap" else "Template"
    return {
        "template_figure": page_sized(template_figure(table, name, _MOST_TEMPLATE_ROWS)),
        "template_table": tables.template_html(table),
    }


def _balance(results: Withheld) -> dict[str, Any]:
    balance, solving, numeric = results.balance, results.solving, results.balance.numeric
    levels, few = list(results.levels), len(results.levels) <= MOST_NAMED_LEVELS
    if not few:
        imbalance = dict(zip(solving["level"], solving["imbalance"], strict=True))
        levels = sorted(balance.worst_levels(), key=lambda level: -imbalance[level])
        levels = levels[:_LEVELS_ACROSS]
        numeric = balance.worst_means()
    combinations = results.review.combinations
    across = [levels[at : at + _LEVELS_ACROSS] for at in range(0, len(levels), _LEVELS_ACROSS)]
    return {
        "few": few,
        "combinations": len(combinations) and design_text.combinations_html(combinations),
        "combinations_caption": design_text.COMBINATIONS,
        "shown_levels": len(levels),
        "solving": tables.solving_html(solving[solving["level"].isin(levels)], results.pairing),
        "love_plot": page_sized(love_plot(balance, results.all_levels)),
        "heat_map": not few and page_sized(balance_heat_map(balance, results.exposure)),
        "counts": [tables.counts_html(balance.only(some)) for some in across],
        "numeric": len(numeric) and tables.numeric_html(numeric),
    }
