"""The figure of an ordered scale, drawn from summaries alone."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from repmatch.report.figures.effect_axes import MOST_TICKS
from repmatch.report.figures.style import abridged, name_rows, new_sketch, plot_text

# No level has these colours, and they run from light to dark on either background.
_SHADES = ["#E4DCF3", "#9C86CF", "#4B3590"]


def shares_figure(shares: pd.DataFrame, name: str) -> go.Figure:
    """A stacked bar for each level, from `ScaleEstimates.shares`: lowest step on the left."""
    levels, steps = shares["level"].unique().tolist(), shares["step"].unique().tolist()
    figure = new_sketch(f"{abridged(name, 60)}: adjusted share at each step (%)")
    every = math.ceil(len(levels) / MOST_TICKS)
    name_rows(figure, levels, row_height=44 if len(levels) <= 6 else 24, every=every)
    figure.y.update(showgrid=False)
    colours = sample_colorscale(_SHADES, len(steps))
    percents = 100 * shares["share"].to_numpy().reshape(len(levels), len(steps))
    for step, colour, own in zip(steps, colours, percents.T, strict=True):
        figure.add(
            "bar",
            x=own,
            y=np.arange(len(levels)),
            orientation="h",
            name=plot_text(abridged(step, 40)),
            marker={"color": colour, "line": {"width": 0}},
            hovertext=list(map(plot_text, levels)),
            hovertemplate="%{hovertext}: %{x:.1f}%",
        )
    figure.x.update(range=[0, 100])
    return figure.finished(barmode="stack", bargap=0.25)
