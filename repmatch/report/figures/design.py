"""Figures of the exposure, and of the template against its target."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.design.variables.binning import Variable
from repmatch.report.figures.style import (
    ACCENT,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    name_rows,
    new_sketch,
    plot_text,
)

_HISTOGRAM_BARS = 50


def exposure_figure(exposure: Variable, dropped: list[int]) -> go.Figure:
    """A histogram coloured by level or, where the values are the levels, a bar for each."""
    kept = [label for code, label in enumerate(exposure.labels) if code not in dropped]
    colours = [level_colours(kept).get(label, NEUTRAL) for label in exposure.labels]
    figure = new_sketch(exposure.title, "Units", height=280)
    exposed = np.flatnonzero(exposure.codes >= 0)
    if exposure.values is None or not exposure.coarsened or not len(exposed):
        names = [plot_text(label) for label in exposure.labels]
        figure.add("bar", x=names, y=exposure.counts(exposed), marker_color=colours, name="")
        figure.x.update(type="category")
        return figure.finished()
    values, codes = exposure.values[exposed], exposure.codes[exposed]
    edges = np.histogram_bin_edges(values, _HISTOGRAM_BARS)
    if np.ptp(values) <= 2 * _HISTOGRAM_BARS and not (values % 1).any():
        # Whole numbers get a bar each; bars of another width would show false spikes.
        edges = np.arange(values.min() - 0.5, values.max() + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    for code, label in enumerate(exposure.labels):
        figure.add(
            "bar",
            x=pd.to_datetime(middles, unit="D") if exposure.kind == "date" else middles,
            y=np.histogram(values[codes == code], edges)[0],
            name=plot_text(label),
            marker={"color": colours[code], "line": {"width": 0}},
        )
    return figure.finished(
        barmode="stack", bargap=0.04, showlegend=len(colours) <= MOST_NAMED_LEVELS
    )


def template_figure(comparison: pd.DataFrame, template_name: str, most: int = 120) -> go.Figure:
    """Each category's share of the chosen target and of the template; if many, the least alike."""
    gaps = (comparison["template_share"] - comparison["target_share"]).abs()
    shown = comparison.loc[gaps.nlargest(most).index.sort_values()]
    rows = np.arange(len(shown))
    some = f"The {most} least alike of {len(gaps):,} categories" if len(gaps) > most else ""
    figure = new_sketch("Share of units", some)
    ends = shown[["target_share", "template_share"]].to_numpy()
    figure.lines(ends, np.column_stack([rows, rows]), {"color": NEUTRAL, "width": 1.5})
    for column, name, marker in (
        ("target_share", "Chosen target", {"symbol": "circle-open", "size": 13, "color": NEUTRAL}),
        ("template_share", template_name, {"size": 7, "color": ACCENT}),
    ):
        figure.marks(shown[column], rows, marker, name, "%{x:.1%}", cliponaxis=False)
    name_rows(figure, list(shown["covariate"] + ": " + shown["category"]), row_height=19)
    figure.x.update(tickformat=".0%", rangemode="tozero", showgrid=True)
    return figure.finished()
