"""The forest plot of effects within subgroups."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.pipeline import Results
from repmatch.report.figures.effect_axes import axis_reach, draw_spans
from repmatch.report.figures.style import (
    DOTTED,
    abridged,
    level_colours,
    name_rows,
    new_sketch,
    plot_text,
)
from repmatch.report.text.effect_numbers import difference_heading
from repmatch.report.text.profiles.secondary import scale_of


def subgroups_figure(
    results: Results, secondary: SecondaryAnalyses, rows: pd.DataFrame
) -> go.Figure:
    """`rows` are those of one covariate. A hollow mark rests on few units or on extrapolation."""
    scale, colours = scale_of(secondary, rows), level_colours(results.all_levels)
    places, categories = pd.factorize(rows["category"])
    levels, reference = rows["level"].unique(), abridged(rows["reference"].iloc[0])
    difference = difference_heading(secondary.measure)
    figure = new_sketch(
        f"{abridged(secondary.name, 40)}: {difference.lower()} from “{reference}”",
        abridged(rows["covariate"].iloc[0], 25),
    )
    name_rows(figure, list(categories), row_height=24 + 14 * len(levels))
    figure.rule("x", 0, DOTTED)
    reach = axis_reach(rows[["estimate", "low", "high"]] * scale.factor)
    for number, level in enumerate(levels):
        own = rows[is_own := (rows["level"] == level).to_numpy()]
        at = places[is_own] + 0.7 * ((number + 0.5) / len(levels) - 0.5)
        draw_spans(figure, at, own[["low", "high"]] * scale.factor, reach, "x", colours[level], 2)
        symbols = np.where(own["fragile"], "circle-open", "circle")
        marker = {"color": colours[level], "size": 10, "symbol": symbols}
        hover = [
            f"{plot_text(level)}, {plot_text(row['category'])}: "
            f"{scale.number(row['estimate'])} ({scale.span(row['low'], row['high'])})"
            for row in own.to_dict("records")
        ]
        figure.marks(own["estimate"] * scale.factor, at, marker, plot_text(abridged(level)), hover)
    figure.x.update(range=reach, zeroline=False)
    figure.y.update(showgrid=False)
    return figure.finished(showlegend=True)
