"""Figures of one outcome's effects, drawn from summaries alone."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.estimate_table import PAIRS
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.figures.effect_axes import (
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
    CONTRAST,
    GUIDE,
    MOST_NAMED_LEVELS,
    NEUTRAL,
    level_colours,
    plot_text,
)
from repmatch.report.text.effect_numbers import EffectFormat, confidence
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.outcome_kinds.wording import PairSides

_NUMBERS = ["estimate", "low", "high"]
_GREYS = ["rgba(138, 143, 152, 0.7)", "rgba(138, 143, 152, 0.3)"]


@dataclass(frozen=True)
class _Series:
    """One kind of estimate. `rows` have `level`, `estimate`, `low` and `high`."""

    name: str
    rows: pd.DataFrame
    symbol: str
    offset: float


def estimates_figure(results: Results, effects: OutcomeEffects) -> go.Figure:
    """Both estimates: as dose and response for ordered levels, or else as a sorted forest plot."""
    contrasts = Contrasts.of(results, effects)
    scale, (reference, series, unadjusted) = contrasts.scale, _plotted(contrasts)
    leads = {
        level: lead.estimate * scale.factor
        for level, contrast in contrasts.by_level.items()
        if (lead := contrast.lead) and lead.reference == reference
    }
    drawn = {reference, *unadjusted.index}
    levels = [level for level in results.all_levels if level in drawn]
    if not results.ordered:
        levels = sorted(unadjusted.index, key=lambda level: -leads.get(level, -np.inf))
    along: Axis = "y" if results.ordered else "x"
    figure = effect_axes(results, replace(effects, reference=reference), levels, along)
    few, colours = len(levels) <= MOST_TICKS, level_colours(results.all_levels)
    numbers = [each.rows[name] for each in series for name in _NUMBERS]
    reach = axis_reach(pd.concat([*numbers, unadjusted]).to_frame() * scale.factor)
    position = {level: at for at, level in enumerate(levels)}
    if results.ordered:
        path = [(leads | {reference: 0.0}).get(level) for level in levels]
        figure.line(np.arange(len(path)), path, GUIDE)
        square = {"symbol": "square", "color": colours[reference], "size": 9}
        listed = len(series) == 1
        figure.marks(
            [position[reference]], [0], square, "Reference", hoverinfo="name", showlegend=listed
        )
    for each in series:
        rows = each.rows.sort_values("level", key=lambda levels: levels.map(position))
        beside = rows["level"].map(position) + each.offset
        ends = rows[["low", "high"]] * scale.factor
        width = 2 if few else 1
        draw_spans(figure, beside, ends, reach, along, NEUTRAL, 1 if each.offset else width)
        marker = {
            "color": rows["level"].map(colours).tolist(),
            "size": 11 if few else 5,
            "symbol": each.symbol,
            "line": {"width": width if "open" in each.symbol else 0},
        }
        hover = [
            f"{plot_text(level)}: {scale.with_interval(*numbers)}"
            for level, *numbers in rows[["level", *_NUMBERS]].to_numpy()
        ]
        points = placed(beside, rows["estimate"] * scale.factor, along)
        figure.marks(*points, marker, each.name, hover, hoverinfo="text+name")
    points = placed(unadjusted.index.map(position) - 0.2 * few, unadjusted * scale.factor, along)
    cross = {"symbol": "x-thin", "size": 8 if few else 4, "line": GUIDE | {"width": 1.5}}
    hover = [
        f"{plot_text(level)}, unadjusted: {scale.number(v)}" for level, v in unadjusted.items()
    ]
    figure.marks(*points, cross, "Unadjusted", hover)
    figure.axis(along).update(range=reach)
    return figure.finished()


def _plotted(contrasts: Contrasts) -> tuple[str, list[_Series], "pd.Series[float]"]:
    """The reference, the estimates against it, and each level's unadjusted difference.

    Estimates against different references cannot share an axis, so the leading ones are drawn.
    """
    effects, estimates = contrasts.effects, contrasts.estimates
    table, interval = effects.table, f"{confidence(effects)} interval"
    means = effects.rows[effects.rows["analysis"] == PAIRS].drop_duplicates("level", keep="last")
    any_leads = any(contrast.all_data_leads for contrast in contrasts.by_level.values())
    # The unadjusted difference is one of means. Beside a rank estimate alone, skew would pass for
    # the work of matching.
    if estimates is None or not (contrasts.share_reference or any_leads):
        series = [_Series(f"Estimate, {interval}", table, "circle", 0)]
        if effects.ties_spoil_ranks:
            series = [_Series(f"Mean difference, {interval}", means, "circle", 0)]
        elif contrasts.pairs_by_mean:
            series.append(_Series(f"Mean difference, {interval}", means, "diamond", 0.25))
        return effects.reference, series, table.set_index("level")["unadjusted"]
    rows, reference = estimates.differences, contrasts.all_data_reference
    series = [
        _Series("All data", rows[~rows["fragile"]], "circle", 0),
        _Series("All data, unreliable", rows[rows["fragile"]], "circle-x-open", 0),
    ]
    if contrasts.share_reference and not effects.ties_spoil_ranks:
        series.append(_Series("Pairs", table, "diamond-open", 0.18))
    if contrasts.share_reference and contrasts.pairs_by_mean:
        offset = 0.18 if effects.ties_spoil_ranks else 0.36
        series.append(_Series("Pairs' mean", means, "square-open", offset))
    raw = estimates.means.set_index("level")["unadjusted"]
    return (
        reference,
        [each for each in series if len(each.rows)],
        (raw - raw[reference]).drop(reference),
    )


def pairs_figure(results: Results, effects: OutcomeEffects) -> go.Figure:
    """What the pairs look like: boxplots of differences or counts of which unit fared how."""
    sides = wording_of(effects).sides
    return _pair_counts(results, effects, sides) if sides else _boxes(results, effects)


def _boxes(results: Results, effects: OutcomeEffects) -> go.Figure:
    boxes = in_order(effects.boxes, results, effects)
    figure = effect_axes(results, effects, boxes["level"], "y")
    colours = level_colours(results.all_levels)
    if len(results.levels) <= MOST_NAMED_LEVELS:
        for at, level in enumerate(boxes["level"]):
            figure.boxes([at], boxes.iloc[[at]], {"color": colours[level], "width": 2}, 0.5)
    else:
        figure.boxes(list(boxes.index), boxes, {"color": ACCENT, "width": 1}, 0.5)
    scale = EffectFormat.of(effects)
    hover = [
        f"{plot_text(row['level'])}<br>Median: {scale.number(row['median'])}"
        f"<br>Middle half: {scale.span(row['q1'], row['q3'])}"
        f"<br>Middle 90%: {scale.span(row['p05'], row['p95'])}"
        for row in boxes.to_dict("records")
    ]
    figure.marks(list(boxes.index), boxes["median"], {}, hover=hover, opacity=0)
    return figure.finished(hovermode="x")


def _pair_counts(results: Results, effects: OutcomeEffects, sides: PairSides) -> go.Figure:
    counts = in_order(sides.counts, results, effects)
    figure = level_axes(
        results, effects, counts["level"].tolist(), sides.title, "y", counts_pairs=True
    )
    greys = _GREYS if len(sides.names) > 3 else _GREYS[1:]
    few = len(results.levels) <= MOST_NAMED_LEVELS
    for (column, name), colour in zip(sides.names.items(), [CONTRAST, ACCENT, *greys], strict=True):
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
