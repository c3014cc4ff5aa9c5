"""How the pairs' estimate and critical Γ vary over equally good matches."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.pipeline import Results
from repmatch.report.figures.effect_axes import effect_axes, level_axes
from repmatch.report.figures.sketch import Sketch
from repmatch.report.figures.style import (
    DOTTED,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    plot_text,
)
from repmatch.report.text.effect_numbers import gamma_text
from repmatch.report.text.findings import Contrasts

_HALF_WIDTH = 0.36


def redraws_figure(results: Results, contrasts: Contrasts, draws: pd.DataFrame) -> go.Figure:
    """A dot for each of `draws_of`, with the all-data estimate across each level's."""
    levels, scale = list(draws["level"].unique()), contrasts.scale
    figure = effect_axes(results, contrasts.effects, levels, "y")
    across = [
        (position, contrast.all_data.estimate)
        for position, level in enumerate(levels)
        if (contrast := contrasts.by_level[level]).all_data and contrasts.share_reference
    ]
    if across:
        xs = [(at - 0.45, at + 0.45) for at, _ in across]
        ys = [[value * scale.factor] * 2 for _, value in across]
        figure.lines(xs, ys, {"color": NEUTRAL, "width": 3}, "All data")
    told = [scale.with_interval(*row) for row in draws[["estimate", "low", "high"]].to_numpy()]
    dots = draws.assign(value=draws["estimate"] * scale.factor, told=told)
    _add_dots(figure, results, dots, ("Interval leaves out 0", "Interval holds 0"))
    return figure.finished()


def redrawn_gamma_figure(results: Results, contrasts: Contrasts, draws: pd.DataFrame) -> go.Figure:
    """A match with no critical Γ is drawn at 1, which is no hidden bias at all."""
    levels, gammas = list(draws["level"].unique()), draws["critical_gamma"]
    figure = level_axes(results, contrasts.effects, levels, "Critical Γ, one-sided", "y")
    figure.rule("y", 1, DOTTED)
    dots = draws.assign(
        value=gammas.fillna(1),
        told=gammas.map(gamma_text).where(gammas.notna(), "none"),
        significant=gammas.notna(),
    )
    _add_dots(figure, results, dots, ("Critical Γ", "None"))
    return figure.finished()


def _add_dots(figure: Sketch, results: Results, dots: pd.DataFrame, names: tuple[str, str]) -> None:
    """Filled where `significant`, and side by side in the order of the draws."""
    positions = pd.factorize(dots["level"])[0]
    spread = np.interp(dots["draw"], [0, max(dots["draw"].max(), 1)], [-_HALF_WIDTH, _HALF_WIDTH])
    dots = dots.assign(
        x=positions + spread, colour=dots["level"].map(level_colours(results.all_levels))
    )
    size = 8 if dots["level"].nunique() <= MOST_NAMED_LEVELS else 4
    own = dots["draw"] == 0
    kinds = {
        names[0]: (dots["significant"], "circle", size),
        names[1]: (~dots["significant"], "circle-open", size),
        "This study's": (own, "square-open", 2 * size),
    }
    for name, (chosen, symbol, width) in kinds.items():
        shown = dots[chosen]
        marker = {"symbol": symbol, "size": width, "color": shown["colour"].tolist()}
        hover = [
            f"{plot_text(level)}, {f'match {draw}' if draw else 'this study'}: {told}"
            for level, draw, told in shown[["level", "draw", "told"]].to_numpy()
        ]
        figure.marks(shown["x"], shown["value"], marker, name, hover)
