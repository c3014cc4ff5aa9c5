"""What the figures of effects share: levels on one axis, and differences on the other."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.arrays import Floats
from repmatch.pipeline import Results
from repmatch.report.figures.sketch import Axis, Sketch
from repmatch.report.figures.style import DOTTED, abridged, name_rows, new_sketch, plot_text
from repmatch.report.text.effect_numbers import difference_heading
from repmatch.report.text.outcome_kinds.lookup import wording_of

MOST_TICKS = 30


def in_order(rows: pd.DataFrame, results: Results, effects: OutcomeEffects) -> pd.DataFrame:
    """A row per level, numbered from 0: by dose or, if there is none, largest estimate first."""
    if len(rows) and not results.ordered:
        estimates = effects.table.set_index("level")["estimate"]
        rows = rows.sort_values("level", key=lambda levels: -levels.map(estimates), kind="stable")
    return rows.reset_index(drop=True)


def effect_axes(
    results: Results, effects: OutcomeEffects, levels: Sequence[str] | pd.Series, along: Axis
) -> Sketch:
    """An empty figure with differences `along` one axis, and levels at 0, 1, … on the other."""
    title = f"{difference_heading(effects.measure)} from “{abridged(effects.reference)}”"
    figure = level_axes(results, effects, list(levels), title, along)
    figure.rule(along, 0, DOTTED)
    figure.axis(along).update(zeroline=False)
    return figure


def placed(positions: Any, values: Any, along: Axis) -> tuple[Any, Any]:
    """The x and the y."""
    return (values, positions) if along == "x" else (positions, values)


def padded_range(values: Floats, if_flat: float = 1) -> tuple[float, float]:
    """It holds every finite value. Its margin is a share of their spread, or else of `if_flat`."""
    values = values[np.isfinite(values)]
    if not len(values):
        return 0, 1
    margin = 0.08 * (np.ptp(values) if np.ptp(values) > 1e-200 else if_flat)
    return float(values.min() - margin), float(values.max() + margin)


def axis_reach(differences: pd.DataFrame) -> tuple[float, float]:
    """A range that also holds zero."""
    return padded_range(np.r_[0.0, differences.to_numpy().ravel()], if_flat=10)


def draw_spans(
    figure: Sketch,
    positions: Any,
    ends: pd.DataFrame,
    reach: tuple[float, float],
    along: Axis,
    colour: str,
    width: int,
    name: str = "",
) -> None:
    """Lines between the two columns of `ends`. An infinite end is an arrow at the axis's edge."""
    values = ends.to_numpy(float)
    at, drawn = np.column_stack([positions, positions]), values.clip(*reach)
    figure.lines(*placed(at, drawn, along), {"color": colour, "width": width}, name)
    arrows = (
        ("triangle-down", "triangle-up") if along == "y" else ("triangle-left", "triangle-right")
    )
    for end, symbol in zip((-np.inf, np.inf), arrows, strict=True):
        if (endless := values == end).any():
            tips = placed(at[endless], drawn[endless], along)
            arrow = {"symbol": symbol, "color": colour, "size": 9}
            figure.marks(*tips, arrow, hover="No limit<extra></extra>", cliponaxis=False)


def level_axes(
    results: Results,
    effects: OutcomeEffects,
    levels: list[str],
    title: str,
    along: Axis,
    counts_pairs: bool = False,
) -> Sketch:
    every = max(1, math.ceil(len(levels) / MOST_TICKS))
    exposure = abridged(results.exposure, 40) + (f" (1 in {every} named)" if every > 1 else "")
    figure = new_sketch(exposure, exposure, height=420)
    outcome = wording_of(effects).axis_name(abridged, counts_pairs)
    figure.axis(along).update(title={"text": f"{plot_text(outcome)}<br>{plot_text(title)}"})
    named, extent = levels[::every], [-0.5 * every, len(levels) - 1 + 0.5 * every]
    if along == "x":
        name_rows(figure, levels, max(26, 290 // max(len(named), 1)), every)
        figure.y.update(range=extent[::-1])
        return figure
    width = 14 if len(levels) <= 6 else 40
    texts = ["<br>".join(map(plot_text, textwrap.wrap(abridged(n), width))) for n in named]
    slanted = len(levels) > 6 and max(map(len, named)) > 2
    figure.x.update(
        tickvals=list(range(0, len(levels), every)),
        ticktext=texts,
        tickangle=-45 if slanted else None,
        ticklabeloverflow="allow",
        range=extent,
        zeroline=False,
    )
    return figure
