"""Figures of a time to event, drawn from summaries alone."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.analysis.survival.tables import ticks
from repmatch.pipeline import Results
from repmatch.report.figures.sketch import Sketch
from repmatch.report.figures.style import (
    ACCENT,
    CONTRAST,
    GUIDE,
    MOST_NAMED_LEVELS,
    abridged,
    level_colours,
    new_sketch,
    plot_text,
)
from repmatch.report.text.outcome_kinds.survival_words import analyses

# Beyond this many, bands hide each other and the curves.
MOST_BANDS = 5
_CURVES_HEIGHT, _ROW_HEIGHT, _GAP = 330, 20, 85


def curves_figure(
    results: Results,
    effects: SurvivalEffects,
    analysis: str | None = None,
    chosen: str | None = None,
) -> go.Figure:
    """Survival or, with competing events, cumulative incidence, above the numbers at risk.

    `analysis` is "Adjusted", "Crude" or "Matched"; by default, the first there is. Among many
    levels, only the `chosen` one and the reference get a band.
    """
    about, found = effects.about, analyses(results, effects)
    tables = found[analysis or next(iter(found))]
    curves = tables.curves.copy()
    ends = 100 * curves[["risk", "low", "high"]]
    curves[["value", "low", "high"]] = ends if about.competing else 100 - ends
    by_level = {str(level): rows for level, rows in curves.groupby("level", sort=False)}
    reference = str(tables.contrasts["reference"].iloc[0])
    marked = [level for level in by_level if level in (reference, chosen)]
    colours = level_colours(results.all_levels)
    unit = "" if about.unit in effects.name.lower() else f" ({about.unit})"
    share = "Cumulative incidence (%)" if about.competing else "Without the event (%)"
    figure = new_sketch(abridged(effects.name, 60) + unit, share)
    named = list(by_level)
    if len(by_level) > MOST_NAMED_LEVELS:
        named, colours = marked, dict.fromkeys(marked, CONTRAST) | {reference: ACCENT}
        crowd = [by_level[each].dropna(subset="value") for each in by_level if each not in marked]
        times, values = ([rows[name] for rows in crowd] for name in ("time", "value"))
        figure.lines(times, values, GUIDE, "Other levels", opacity=0.35)
    for level in named if len(named) <= MOST_BANDS else marked:
        time, low, high = by_level[level].dropna(subset="low")[["time", "low", "high"]].to_numpy().T
        figure.area(time, low, high, colours[level], 0.17, legendgroup=plot_text(level))
    for level in named:
        rows = by_level[level].dropna(subset="value")
        figure.line(
            rows["time"],
            rows["value"],
            {"color": colours[level], "width": 2.5},
            plot_text(abridged(level, 40)),
            "%{y:.1f}% (%{customdata[0]:.1f} to %{customdata[1]:.1f}) at %{x:,}",
            legendgroup=plot_text(level),
            customdata=np.sort(rows[["low", "high"]].to_numpy(), axis=1),
        )
    marks = ticks(about.horizon, about.unit)
    margin = 0.035 * about.horizon
    figure.x.update(tickvals=marks, tickformat=",~g", range=[-margin, about.horizon + margin])
    # Lines would run through the counts below.
    figure.x.update(showgrid=False, zeroline=False)
    _draw_at_risk(figure, {level: by_level[level] for level in named}, marks.tolist())
    return figure.finished(showlegend=True)


def _draw_at_risk(figure: Sketch, levels: dict[str, pd.DataFrame], marks: list[float]) -> None:
    """Part of the figure, so that the counts line up with the axis and go with it into a paper."""
    table = _ROW_HEIGHT * (len(levels) + 1)
    height = _CURVES_HEIGHT + _GAP + table
    for row, rows in enumerate(levels.values(), 1):
        shown = rows[rows["time"].isin(marks) & (rows["at_risk"] >= 0)]
        counts = [f"{count:,}" for count in shown["at_risk"]]
        figure.text(shown["time"], [row] * len(shown), counts, yaxis="y2", cliponaxis=False)
    figure.layout["height"] = height + 50
    figure.y["domain"] = [(table + _GAP) / height, 1]
    figure.layout["yaxis2"] = {
        "domain": [0, table / height],
        "range": [len(levels) + 0.5, -0.5],
        "tickvals": list(range(len(levels) + 1)),
        "ticktext": ["<b>At risk</b>", *(plot_text(abridged(level, 24)) for level in levels)],
        "showgrid": False,
        "zeroline": False,
        "showline": False,
        "automargin": True,
        "fixedrange": True,
    }
