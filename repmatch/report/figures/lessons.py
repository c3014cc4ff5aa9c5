"""The lessons' pictures, in type large enough for a projector. Most have two panels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.lessons import confounding, draw, hidden_bias, overlap, school, shapes, speed, targets
from repmatch.report.figures.sketch import Sketch, Style
from repmatch.report.figures.style import ACCENT, NEUTRAL, level_colours, new_sketch

Panels = tuple[go.Figure, go.Figure]

_, _ORANGE, _GREEN = level_colours(["blue", "orange", "green"]).values()
_EFFECT = "Effect of tutoring (exam points)"
_GRADE = "Earlier grade (A is best)"
_SYMBOLS = {"circle": "circle", "square": "square", "triangle": "triangle-up"}
_TRUTH = {"color": _GREEN, "width": 3, "dash": "dash"}


def confounding_picture(lesson: confounding.Confounding) -> Panels:
    mix = _panel("Who is compared", _GRADE, "Share of the group")
    for level, colour in level_colours(school.LEVELS).items():
        shares = lesson.shares[lesson.shares["level"] == level]
        mix.add(
            "bar", x=shares["category"], y=shares["share_before"], name=level, marker_color=colour
        )
    dotted = {"color": NEUTRAL, "width": 3, "dash": "dot"}
    mix.line(shares["category"], shares["share_after"], dotted, "Matched")
    mix.y.update(tickformat=".0%", range=[0, 0.4])

    effects = _panel("What each comparison finds", _EFFECT)
    effects.line([confounding.TRUE_EFFECT] * 2, [-1, 2], _TRUTH, "The truth")
    label: Style = {"text": [school.points(lesson.unadjusted)], "textposition": "top center"}
    dot = {"color": NEUTRAL, "size": 16}
    effects.marks([lesson.unadjusted], [0], dot, mode="markers+text", **label)
    _add_estimate(effects, lesson.matched, row=1)
    _name_rows(effects, ["Unadjusted", "Matched"])
    effects.x.update(range=[-6.5, 16.5], showgrid=True, zeroline=True)
    return mix.finished(), effects.finished()


def shapes_picture(lesson: shapes.Shapes) -> Panels:
    groups = {"Template": lesson.template, **lesson.levels}
    colours = level_colours(shapes.COLOURS)
    units = _panel("The units (those left out fade)")
    tallies = _panel("How many of each are kept")
    wanted = _tally(lesson.template)
    kinds = [*(f"{shape}s" for shape in shapes.SHAPES), *shapes.COLOURS]
    for row, group in enumerate(groups.values()):
        marker = {
            "symbol": group["shape"].map(_SYMBOLS).tolist(),
            "color": group["colour"].map(colours).tolist(),
            "opacity": np.where(group["kept"], 1, 0.22),
            "size": 19,
        }
        units.marks(np.arange(len(group)), np.full(len(group), row), marker)
        counts = _tally(group[group["kept"]])
        if counts == wanted:
            tallies.band("y", row - 0.35, row + 0.35, fillcolor=_GREEN, opacity=0.2, line_width=0)
        tallies.text(kinds, [row] * len(counts), counts, textfont_size=22)
    for panel in (units, tallies):
        _name_rows(panel, list(groups))
        panel.y.update(showgrid=False)
    units.x.update(visible=False, range=[-0.8, len(group) - 0.4])
    tallies.x.update(side="top", tickfont={"size": 14}, range=[-0.5, len(wanted) - 0.5])
    return units.finished(showlegend=False), tallies.finished(showlegend=False)


def targets_picture(lesson: targets.WhoseEffect) -> Panels:
    grades = lesson.grades
    mix = _panel("Who is in the target", f"{_GRADE}, and its true effect", "Share of the target")
    mix.add(
        "bar",
        x=[f"{grade}<br>+{effect:.1f}" for grade, effect in grades["effect"].items()],
        y=grades["share"],
        marker_color=ACCENT,
    )
    mix.y.update(tickformat=".0%", range=[0, 0.55])

    effects = _panel("The answer for each target", _EFFECT)
    names = list(lesson.truths)
    tick = {"symbol": "line-ns", "size": 26, "line": {"color": _GREEN, "width": 4}}
    effects.marks(list(lesson.truths.values()), list(range(len(names))), tick, "The truth")
    _add_estimate(effects, lesson.estimate, row=names.index(lesson.target))
    _name_rows(effects, [f"<b>{name}</b>" if name == lesson.target else name for name in names])
    effects.x.update(range=[-1, 11], showgrid=True)
    return mix.finished(), effects.finished()


def overlap_picture(lesson: overlap.Overlap) -> Panels:
    counts = lesson.counts
    supply = _panel("Each level (solid: matched)", _GRADE, "Students")
    for level, colour in level_colours(overlap.LEVELS).items():
        bars = {"x": list(counts.index), "offsetgroup": level, "marker_color": colour}
        supply.add("bar", y=counts[level], opacity=0.35, showlegend=False, **bars)
        supply.add("bar", y=counts[level].clip(upper=lesson.needed), name=level, **bars)
    supply.y.update(range=[0, 185])

    template = _panel(
        f"The largest template: {lesson.largest}", "Each dot is one student in a level"
    )
    row, column = np.divmod(np.arange(overlap.LEVEL_SIZE), 20)
    taken = np.arange(overlap.LEVEL_SIZE) < lesson.largest
    template.marks(column[taken], row[taken], {"color": ACCENT, "size": 12}, "Matched")
    faded = {"color": NEUTRAL, "size": 12, "opacity": 0.25}
    template.marks(column[~taken], row[~taken], faded, "Left out")
    template.x.update(showticklabels=False, zeroline=False)
    template.y.update(visible=False)
    return supply.finished(), template.finished()


def hidden_bias_picture(lesson: hidden_bias.HiddenBias) -> Panels:
    balance = _panel("Balance after matching", y_title="Share of the matched group")
    for level, colour in level_colours(school.LEVELS).items():
        balance.add(
            "bar",
            x=[trait.replace(" (", "<br>(") for trait in lesson.shares.index],
            y=lesson.shares[level],
            name=level,
            marker_color=colour,
            texttemplate="%{y:.0%}",
            textposition="outside",
        )
    balance.y.update(tickformat=".0%", range=[0, 0.85])

    bounds = _panel("What Γ says", "Hidden bias allowed for, Γ", _EFFECT)
    gammas, low, high = (lesson.intervals[end].to_numpy() for end in ("gamma", "low", "high"))
    edge = {"color": ACCENT, "width": 1}
    bounds.area(gammas, low, high, ACCENT, 0.25, name="95% interval", mode="lines", line=edge)
    bounds.line(gammas[[0, -1]], [0, 0], _TRUTH, "The truth")
    bounds.marks([1], [lesson.estimate.value], {"color": ACCENT, "size": 14}, "Estimate")
    bounds.rule("x", lesson.gamma, {"color": _ORANGE, "width": 3})
    bounds.label("Real Γ", x=lesson.gamma, y=1, yref="y domain", xanchor="left")
    bounds.x.update(range=[0.8, gammas[-1] + 0.6], dtick=1)
    bounds.y.update(range=[-14, 22])
    return balance.finished(), bounds.finished()


def speed_picture(lesson: speed.Programs) -> Panels:
    sizes = _panel("The size of each program", "Variables")
    variables = lesson.table["Variables"]
    sizes.add(
        "bar",
        x=variables,
        y=[0, 1],
        orientation="h",
        width=0.5,
        marker_color=[NEUTRAL, ACCENT],
        texttemplate="%{x:,}",
        textposition="outside",
    )
    _name_rows(sizes, lesson.table["Program"].tolist())
    sizes.x.update(range=[0, 1.25 * variables.max()])

    taken = _panel(
        "The linear-sized LP's solution", "The level's units, most taken first", "Part taken"
    )
    z = np.sort(lesson.linear.z.round(6))[::-1]
    place, whole = np.arange(1, len(z) + 1), z == z.round()
    for name, units, colour in (("Whole: in or out", whole, ACCENT), ("Split", ~whole, _ORANGE)):
        marker = {"color": colour, "size": 16 if len(z) <= 20 else 9}
        taken.marks(place[units], z[units], marker, name, showlegend=True)
    taken.y.update(range=[-0.08, 1.08], tickvals=[0, 0.5, 1])
    return sizes.finished(), taken.finished()


def draws_picture(lesson: draw.Draws) -> Panels:
    matches, all_data = lesson.matches, lesson.all_data
    effects = _panel("What each match finds", "Match", _EFFECT)
    gammas = _panel("The hidden bias that each bears", "Match", "Critical Γ")
    shade = {"fillcolor": _ORANGE, "opacity": 0.25, "line_width": 0, "layer": "below"}
    effects.band("y", all_data.low, all_data.high, **shade)
    across = [0, len(matches) + 1]
    effects.line(across, [all_data.value] * 2, {"color": _ORANGE, "width": 3}, "All data")
    effects.line(across, [draw.TRUE_EFFECT] * 2, _TRUTH, "The truth")
    for name, chosen, colour in (
        ("Significant", matches[matches["significant"]], ACCENT),
        ("Not significant", matches[~matches["significant"]], NEUTRAL),
    ):
        dot, estimates = {"color": colour, "size": 10}, chosen["estimate"]
        bars = {"array": chosen["high"] - estimates, "arrayminus": estimates - chosen["low"]}
        effects.marks(chosen["draw"], estimates, dot, error_y=bars | {"width": 0})
        gammas.marks(chosen["draw"], chosen["critical_gamma"].fillna(1), dot, name, showlegend=True)
    effects.y.update(range=[-6, 10], zeroline=True)
    gammas.y.update(range=[0.9, max(2.5, 1.05 * matches["critical_gamma"].fillna(1).max())])
    for panel in (effects, gammas):
        panel.x.update(range=across, zeroline=False)
    return effects.finished(), gammas.finished()


def _panel(title: str, x_title: str = "", y_title: str = "") -> Sketch:
    """Fixed axes, so that the class sees the data move and not the scale."""
    panel = new_sketch(x_title, y_title, height=372)
    for axis in (panel.x, panel.y):
        axis.update(fixedrange=True, tickfont={"size": 15})
        axis["title"]["font"] = {"size": 15}
    panel.layout["margin"]["t"] = 84
    panel.layout["legend"].update(font={"size": 14}, itemclick=False, itemdoubleclick=False)
    panel.layout.update(
        title={"text": title, "font": {"size": 18}, "y": 0.97, "yanchor": "top"},
        font={"size": 15},
        hovermode=False,
    )
    return panel


def _name_rows(panel: Sketch, names: Sequence[str]) -> None:
    rows = len(names)
    panel.y.update(
        tickvals=list(range(rows)), ticktext=names, range=[rows - 0.5, -0.7], zeroline=False
    )


def _add_estimate(panel: Sketch, estimate: school.Estimate, row: int) -> None:
    value, dot = estimate.value, {"color": ACCENT, "size": 14}
    reach = {"array": [estimate.high - value], "arrayminus": [value - estimate.low]}
    bar = reach | {"thickness": 3, "width": 7}
    panel.marks([value], [row], dot, "Matched, 95% interval", error_x=bar)


def _tally(units: pd.DataFrame) -> list[int]:
    kinds = [*units["shape"], *units["colour"]]
    return [kinds.count(kind) for kind in (*shapes.SHAPES, *shapes.COLOURS)]
