"""Figures of balance before and after matching."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.balance.categories import NOTABLE_DIFFERENCE, Balance
from repmatch.report.figures.sketch import Style
from repmatch.report.figures.style import (
    ACCENT,
    DOTTED,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    name_rows,
    new_sketch,
    plot_text,
)
from repmatch.report.text.html_table import cell_text

_MOST_LEVEL_TICKS = 25
_MOST_NUMBERED_CELLS = 80
_SYMBOLS = {"before": "circle-open", "after": "circle"}


def love_plot(
    balance: Balance, levels: Sequence[str], every_category: bool = False, merge_alike: bool = False
) -> go.Figure:
    """Open marks before matching, filled ones after; with many levels, only the worst one's.

    With `merge_alike`, a row on which all levels agree after matching gets one grey mark for them.
    """
    gaps = balance.differences() if every_category else balance.largest_differences()
    gaps = gaps.assign(
        row=gaps["covariate"] + ": " + gaps["category"] if every_category else gaps["covariate"]
    )
    names = list(gaps["row"].unique())
    matched = set(gaps["level"])
    colours = {level: colour for level, colour in level_colours(levels).items() if level in matched}
    if len(colours) > MOST_NAMED_LEVELS:
        furthest = gaps.groupby("row", sort=False)[["before", "after"]].agg(_furthest_from_zero)
        gaps, colours = furthest.reset_index().assign(level="Worst level"), {"Worst level": ACCENT}
    figure = new_sketch(
        "Standardised difference from the target"
        if every_category
        else "Largest standardised difference from the target"
    )
    position = gaps["row"].map({name: row for row, name in enumerate(names)}).to_numpy()
    alike = np.zeros(len(gaps), bool)
    if merge_alike and len(colours) > 1:
        alike = gaps.groupby("row")["after"].transform("nunique", dropna=False).to_numpy() == 1
    for when, symbol in _SYMBOLS.items():
        key = {"symbol": symbol, "color": NEUTRAL, "size": 9}
        figure.marks([None], [None], key, f"{when.capitalize()} matching")

    def mark(
        when: str, rows: np.ndarray, name: str, colour: str, offset: float, listed: bool
    ) -> None:
        line = {"width": 1.5, "color": colour}
        marker = {"symbol": _SYMBOLS[when], "color": colour, "size": 8, "line": line}
        x, y = gaps[when].to_numpy()[rows], position[rows] + offset
        name, hover = plot_text(name), f"{when}: %{{x:.3f}}"
        figure.marks(x, y, marker, name, hover, legendgroup=name, showlegend=listed)

    offsets = np.linspace(-0.2, 0.2, len(colours)) if len(colours) > 1 else [0]
    for (level, colour), offset in zip(colours.items(), offsets, strict=True):
        own = (gaps["level"] == level).to_numpy()
        apart = own & ~alike
        mark("before", own, level, colour, offset, listed=not apart.any())
        if apart.any():
            mark("after", apart, level, colour, offset, listed=True)
    if alike.any():
        once = alike & ~gaps["row"].duplicated().to_numpy()
        mark("after", once, "All levels", NEUTRAL, 0, listed=False)
    for edge in (NOTABLE_DIFFERENCE, -NOTABLE_DIFFERENCE)[: 1 + every_category]:
        figure.rule("x", edge, DOTTED)
    name_rows(figure, names, row_height=20 if every_category else 30)
    return figure.finished()


def balance_heat_map(balance: Balance, exposure: str, before: bool = False) -> go.Figure:
    """Each covariate's largest standardised difference in each level, the worst levels first."""
    gaps = balance.largest_differences()
    grid = gaps.pivot_table(
        "before" if before else "after", "covariate", "level", sort=False, dropna=False
    )
    grid = grid[balance.worst_levels(before=before)]
    figure = new_sketch(f"{exposure} (worst level first)")
    named = grid.shape[1] <= MOST_NAMED_LEVELS
    figure.add(
        "heatmap",
        z=grid.to_numpy(),
        x=[plot_text(level) for level in grid.columns],
        zmin=0,
        # One scale for before and after, so that the two can be compared.
        zmax=max(gaps[["before", "after"]].max().max(), 2 * NOTABLE_DIFFERENCE),
        # From clear to solid, so that good balance fades into a light page and a dark one alike.
        colorscale=["rgba(213, 94, 0, 0.04)", "rgba(213, 94, 0, 1)"],
        colorbar={"title": {"text": "SD"}, "thickness": 12},
        hovertemplate="%{x}: %{z:.3f}<extra></extra>",
        xgap=int(named),
        ygap=1,
    )
    if grid.size <= _MOST_NUMBERED_CELLS:
        # The map's own labels would take their colour from a shade that ignores transparency.
        rows, columns = np.indices(grid.shape).reshape(2, -1)
        texts = [cell_text(gap, ".2f") for gap in grid.to_numpy().ravel()]
        figure.text([plot_text(grid.columns[column]) for column in columns], rows, texts)
    name_rows(figure, list(grid.index), row_height=28)
    # Room for the colour bar, and for many levels' names, which stand upright.
    height = max(figure.layout["height"], 260) + 100 * (not named)
    figure.x.update(type="category", nticks=_MOST_LEVEL_TICKS, range=[-0.5, grid.shape[1] - 0.5])
    figure.y.update(showgrid=False)
    return figure.finished(height=height)


def ecdf_figure(curves: pd.DataFrame, title: str, levels: Sequence[str]) -> go.Figure:
    """Each level's cumulative distribution beside the target's."""
    figure = new_sketch(title, "Share at or below", height=320)
    named = curves["level"].nunique() <= MOST_NAMED_LEVELS
    colours = level_colours(levels)
    each: Style = {"showlegend": named, "opacity": 1 if named else 0.3, "hoverinfo": "all"}
    for level, curve in curves.groupby("level", sort=False):
        line = {"shape": "hv", "color": colours[str(level)], "width": 1.5 if named else 1}
        figure.line(curve["value"], curve["share"], line, plot_text(level), **each)
    target = curves.drop_duplicates("value")
    line = {"shape": "hv", "color": NEUTRAL, "dash": "dash", "width": 3}
    figure.line(
        target["value"], target["target_share"], line, "Target", showlegend=True, hoverinfo="all"
    )
    figure.y.update(tickformat=".0%", range=[0, 1.02])
    return figure.finished()


def _furthest_from_zero(gaps: pd.Series) -> float:
    return float(gaps.iloc[int(gaps.abs().fillna(0).argmax())])
