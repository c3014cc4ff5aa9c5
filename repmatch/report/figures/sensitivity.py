"""Figures of how much hidden bias one outcome's effects could bear."""

import numpy as np
import plotly.graph_objects as go

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.sensitivity import amplify, equal_amplification
from repmatch.pipeline import Results
from repmatch.report.figures.effect_axes import (
    MOST_TICKS,
    axis_reach,
    draw_spans,
    effect_axes,
    in_order,
)
from repmatch.report.figures.sketch import Style
from repmatch.report.figures.style import (
    ACCENT,
    DASHED,
    GUIDE,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    make_logarithmic,
    new_sketch,
    plot_text,
)
from repmatch.report.text.effect_numbers import confidence, flushed, gamma_text
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.sensitivity_text import favoured_outcome

# The hidden bias whose ranges are shown unless the reader picks another.
FIRST_GAMMA = 1.25
_LOGARITHMIC_ABOVE = 10
_CURVE_HOVER = "Γ = %{x:.2f}: p at most %{y:.4f}"
_CRITICAL_HOVER = "Critical Γ = %{x:.2f}"


def bounds_figure(
    results: Results, effects: OutcomeEffects, chosen: str | None = None
) -> go.Figure:
    """The p-value bound against Γ. Of many levels, only the `chosen` one is coloured and named."""
    curves, critical = effects.curves, effects.table.set_index("level")["critical_gamma"]
    curves = curves.assign(p_bound=curves["p_bound"].round(12))
    reach = max(curves["gamma"], default=2)
    logarithmic = reach > _LOGARITHMIC_ABOVE
    title = "Hidden bias, Γ (logarithmic scale)" if logarithmic else "Hidden bias, Γ"
    figure = new_sketch(title, "Largest one-sided p-value", 420)
    colours = level_colours(results.all_levels)
    by_level = dict(iter(curves.groupby("level", sort=False)))
    if len(colours) > MOST_NAMED_LEVELS:
        colours = {} if chosen is None else {chosen: ACCENT}
        xs, ys = ([rows[column] for rows in by_level.values()] for column in ("gamma", "p_bound"))
        figure.lines(xs, ys, GUIDE, "Each level", opacity=0.4)
    for level, colour in colours.items():
        if (rows := by_level.get(level)) is None:
            continue
        name, line = plot_text(level), {"color": colour, "width": 2.5}
        figure.line(rows["gamma"], rows["p_bound"], line, name, _CURVE_HOVER, legendgroup=name)
        if np.isfinite(critical[level]):
            point = [critical[level]], [effects.alpha]
            dot = {"color": colour, "size": 10}
            figure.marks(*point, dot, name, _CRITICAL_HOVER, legendgroup=name, showlegend=False)
    # Named in the legend, since a curve may run through any label beside the line.
    figure.line([1, reach], [effects.alpha] * 2, DASHED, f"α = {effects.alpha:g}")
    if logarithmic:
        make_logarithmic(figure.x, 1, reach)
    else:
        figure.x.update(range=[1, reach])
    figure.y.update(range=[-0.02, 1.02])
    return figure.finished(showlegend=True)


def ranges_figure(results: Results, effects: OutcomeEffects, gamma: float) -> go.Figure:
    """Each level's range of estimates and its interval, at one of `effects.gammas`."""
    scale, ranges = Contrasts.of(results, effects).scale, effects.ranges
    ends = ["low", "high", "estimate_low", "estimate_high"]
    rows = in_order(ranges[ranges["gamma"] == gamma], results, effects)
    values = flushed(rows[ends]) * scale.factor
    figure = effect_axes(results, effects, rows["level"], "x")
    reach, few = axis_reach(values), len(rows) <= MOST_TICKS
    interval = f"{confidence(effects)} interval"
    draw_spans(figure, rows.index, values[ends[:2]], reach, "x", NEUTRAL, 2 if few else 1, interval)
    name = "Range of estimates"
    draw_spans(figure, rows.index, values[ends[2:]], reach, "x", NEUTRAL, 8 if few else 2, name)
    estimates = flushed(rows["level"].map(effects.table.set_index("level")["estimate"]))
    colours = rows["level"].map(level_colours(results.all_levels)).tolist()
    dots = {"color": colours, "size": 13 if few else 4}
    hover = [
        f"{plot_text(row['level'])}<br>{name}: "
        f"{scale.span(row['estimate_low'], row['estimate_high'])}"
        f"<br>{interval}: {scale.span(row['low'], row['high'])}"
        for row in rows.to_dict("records")
    ]
    figure.marks(estimates * scale.factor, rows.index, dots, "Estimate without hidden bias", hover)
    figure.x.update(range=reach)
    return figure.finished()


def amplification_figure(results: Results, effects: OutcomeEffects, level: str) -> go.Figure:
    """The unmeasured traits that amount to a level's critical Γ, which must be finite."""
    gamma = float(effects.table.set_index("level")["critical_gamma"][level])
    equal = equal_amplification(gamma)
    most = 3 * equal
    # (Λ − Γ)(Δ − Γ) is constant, so even steps in log(Λ − Γ) trace both arms alike.
    nearest = max((gamma**2 - 1) / (most - gamma), 1e-9)
    exposure_odds = gamma + np.geomspace(nearest, most - gamma, 120)
    figure = new_sketch(
        "Multiplies the odds of exposure by (Λ)",
        f"Multiplies the odds of {favoured_outcome(effects, level)} by (Δ)",
    )
    colour = level_colours(results.all_levels)[level]
    hover = "Λ = %{x:.2f}, Δ = %{y:.2f}<extra></extra>"
    line, dot = {"color": colour, "width": 2.5}, {"color": colour, "size": 10}
    figure.line(exposure_odds, amplify(gamma, exposure_odds), line, hover=hover)
    label: Style = {"text": [f" Λ = Δ = {gamma_text(equal)}"], "textposition": "top right"}
    figure.marks([equal], [equal], dot, hover=hover, mode="markers+text", **label)
    figure.x["range"] = figure.y["range"] = [1, most]
    return figure.finished(showlegend=False)
