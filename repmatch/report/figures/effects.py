"""Figures of one outcome's effects, drawn from summaries alone."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.figures.effect_axes import (
    GUIDE,
    MOST_TICKS,
    axis_reach,
    draw_spans,
    effect_axes,
    in_order,
    level_axes,
    placed,
)
from repmatch.report.figures.sketch import Axis
from repmatch.report.figures.style import (
    ACCENT,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    plot_text,
)
from repmatch.report.text.effect_numbers import Scale, confidence
from repmatch.report.text.effect_text import mean_stands_apart

_BOX = {"lowerfence": "p05", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "p95"}


def estimates_figure(results: Results, effects: OutcomeEffects) -> go.Figure:
    """A dose–response plot for ordered levels, and otherwise a forest plot sorted by estimate."""
    table, scale = in_order(effects.table, results, effects), Scale.of(effects)
    along: Axis = "y" if results.ordered else "x"
    positions = table["level"].map(results.levels.index) if results.ordered else table.index
    table = table.assign(position=positions)
    figure = effect_axes(
        results, effects, results.levels if results.ordered else table["level"], along
    )
    few = len(results.levels) <= MOST_TICKS
    colours = table["level"].map(level_colours(results.all_levels)).tolist()
    spans = {"estimate": ("low", "high")}
    # The unadjusted difference is one of means. Beside a rank estimate alone, skew would pass for
    # the work of matching.
    if any(row["mostly_ties"] or mean_stands_apart(row) for row in table.to_dict("records")):
        spans["mean_difference"] = ("mean_low", "mean_high")
    shown = [*spans, *(end for ends in spans.values() for end in ends), "unadjusted"]
    reach = axis_reach(table[shown] * scale.factor)

    def points(positions: Any, values: Any, **style: Any) -> None:
        figure.add(**placed(positions, values, along), **{"mode": "markers", **style})

    if results.ordered:
        estimates = dict(zip(table["level"], table["estimate"] * scale.factor, strict=True))
        path = [estimates.get(level, 0.0) for level in results.levels]
        style = {"mode": "lines", "line": GUIDE, "hoverinfo": "skip"}
        points(np.arange(len(path)), path, showlegend=False, **style)
        marker = {"symbol": "square", "color": level_colours(results.all_levels)[effects.reference]}
        at = [results.levels.index(effects.reference)]
        points(at, [0], marker=marker | {"size": 9}, name="Reference", hoverinfo="name")
    for name, (low, high) in spans.items():
        is_mean = name == "mean_difference"
        beside = table["position"] + 0.25 * is_mean
        ends = table[[low, high]] * scale.factor
        draw_spans(figure, beside, ends, reach, along, NEUTRAL, width=2 if few else 1)
        points(
            beside,
            table[name] * scale.factor,
            name=("Mean difference" if is_mean else "Estimate")
            + f", {confidence(effects)} interval",
            marker={
                "color": colours,
                "size": 11 if few else 5,
                "symbol": "diamond" if is_mean else "circle",
            },
            hovertext=[
                f"{plot_text(row['level'])}: {scale.number(row[name])} "
                f"({scale.span(row[low], row[high])})"
                for row in table.to_dict("records")
            ],
            hoverinfo="text",
        )
    points(
        table["position"] - 0.2 * few,
        table["unadjusted"] * scale.factor,
        name="Unadjusted",
        marker={"symbol": "x-thin", "size": 8 if few else 4, "line": GUIDE | {"width": 1.5}},
        hovertext=[
            f"{plot_text(level)}, unadjusted: {scale.number(value)}"
            for level, value in zip(table["level"], table["unadjusted"], strict=True)
        ],
        hoverinfo="text",
    )
    figure.axis(along).update(range=reach)
    return figure.finished()


def pairs_figure(results: Results, effects: OutcomeEffects) -> go.Figure:
    """What the pairs look like: boxplots of differences or, if binary, who has the event."""
    return (_pair_counts if effects.binary else _boxes)(results, effects)


def _boxes(results: Results, effects: OutcomeEffects) -> go.Figure:
    boxes = in_order(effects.boxes, results, effects)
    figure = effect_axes(results, effects, boxes["level"], "y")
    colours = level_colours(results.all_levels)
    named = len(results.levels) <= MOST_NAMED_LEVELS
    columns = {"x": list(boxes.index)} | {key: boxes[name].tolist() for key, name in _BOX.items()}
    for rows in [slice(row, row + 1) for row in boxes.index] if named else [slice(None)]:
        colour = colours[boxes["level"].iloc[rows.start]] if named else ACCENT
        figure.add(
            "box",
            **{key: values[rows] for key, values in columns.items()},
            line={"color": colour, "width": 1 + named},
            boxpoints=False,
            showlegend=False,
            width=0.5,
            # Plotly would call the whiskers' ends the minimum and the maximum.
            hoverinfo="skip",
        )
    scale = Scale.of(effects)
    figure.add(
        x=list(boxes.index),
        y=boxes["median"],
        mode="markers",
        opacity=0,
        showlegend=False,
        hovertext=[
            f"{plot_text(row['level'])}<br>Median: {scale.number(row['median'])}"
            f"<br>Middle half: {scale.span(row['q1'], row['q3'])}"
            f"<br>Middle 90%: {scale.span(row['p05'], row['p95'])}"
            for row in boxes.to_dict("records")
        ],
        hoverinfo="text",
    )
    return figure.finished(hovermode="x")


def _pair_counts(results: Results, effects: OutcomeEffects) -> go.Figure:
    counts = in_order(effects.pair_counts, results, effects)
    title = "Pairs, by who has this event"
    figure = level_axes(results, effects, counts["level"].tolist(), title, "y")
    kinds = {
        "level_only": ("Level's unit only", "#D55E00"),
        "reference_only": ("Reference's unit only", ACCENT),
        "both": ("Both", "rgba(138, 143, 152, 0.7)"),
        "neither": ("Neither", "rgba(138, 143, 152, 0.3)"),
    }
    few = len(results.levels) <= MOST_NAMED_LEVELS
    for column, (name, colour) in kinds.items():
        figure.add(
            "bar",
            x=list(counts.index),
            y=counts[column],
            name=name,
            marker={"color": colour, "line": {"width": 0}},
            texttemplate="%{y:,}" if len(counts) < 5 else None,
            textposition="outside",
            cliponaxis=False,
            hovertext=counts["level"].map(plot_text),
            hovertemplate="%{hovertext}: %{y:,}",
        )
    return figure.finished(barmode="group" if few else "stack")
