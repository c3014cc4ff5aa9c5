"""A figure in the making."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb, unlabel_rgb

Axis = Literal["x", "y"]
# Any part of a figure, in plotly's terms.
Style = dict[str, Any]
# What pointing at a trace shows: a text for each point, a template for them all, or nothing.
Hover = list[str] | str | None
Pieces = Iterable[Iterable[float]]

# The parts of a plotly box, and the percentiles that they show.
_BOX = {"lowerfence": "p05", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "p95"}


class Sketch:
    """Plain dictionaries in plotly's terms, checked once by `finished`.

    Changing a plotly figure step by step takes ten times as long: seconds, with many levels.
    Marks and lines are in the legend if they have a `name`.
    """

    def __init__(self, layout: Style) -> None:
        self.layout = layout
        self.x: Style = layout.setdefault("xaxis", {})
        self.y: Style = layout.setdefault("yaxis", {})
        self._traces: list[Style] = []

    def axis(self, name: Axis) -> Style:
        return self.x if name == "x" else self.y

    def add(self, kind: str, /, **trace: Any) -> None:
        self._traces.append({"type": kind, **trace})

    def marks(
        self, x: Any, y: Any, marker: Style, name: str = "", hover: Hover = None, **trace: Any
    ) -> None:
        self._scatter(name, hover, {"mode": "markers", "x": x, "y": y, "marker": marker} | trace)

    def line(
        self, x: Any, y: Any, line: Style, name: str = "", hover: Hover = None, **trace: Any
    ) -> None:
        self._scatter(name, hover, {"mode": "lines", "x": x, "y": y, "line": line} | trace)

    def lines(self, xs: Pieces, ys: Pieces, line: Style, name: str = "", **trace: Any) -> None:
        """Many lines as one trace with gaps, since plotly is slow with hundreds."""
        x, y = (np.array([v for piece in each for v in (*piece, np.nan)]) for each in (xs, ys))
        self.line(x, y, line, name, **trace)

    def area(self, x: Any, low: Any, high: Any, colour: str, opacity: float, **trace: Any) -> None:
        """Shading between two curves."""
        rgb = hex_to_rgb(colour) if colour.startswith("#") else unlabel_rgb(colour)
        outline = {"x": np.r_[x, x[::-1]], "y": np.r_[low, high[::-1]], "mode": "none"}
        fill = {"fill": "toself", "fillcolor": f"rgba{(*rgb, opacity)}"}
        self._scatter(trace.pop("name", ""), None, outline | fill | trace)

    def boxes(
        self, x: Any, rows: pd.DataFrame, line: Style, width: float, prefix: str = ""
    ) -> None:
        """A box for each of `rows`, from the percentiles whose columns start with `prefix`."""
        parts = {part: rows[prefix + column].tolist() for part, column in _BOX.items()}
        # Plotly's hover would call the whiskers' ends the minimum and the maximum.
        plain = {"boxpoints": False, "showlegend": False, "hoverinfo": "skip"}
        self.add("box", x=x, line=line, width=width, **parts, **plain)

    def text(self, x: Any, y: Any, texts: Sequence[object], **trace: Any) -> None:
        self._scatter("", None, {"mode": "text", "x": x, "y": y, "text": texts} | trace)

    def rule(self, along: Axis, at: float, line: Style) -> None:
        """A line right across the figure, at one value of the axis `along`."""
        self.band(along, at, at, type="line", line=line)

    def band(self, along: Axis, start: float, end: float, **style: Any) -> None:
        across = "y" if along == "x" else "x"
        ends = {f"{along}0": start, f"{along}1": end, f"{across}0": 0, f"{across}1": 1}
        frames = {f"{along}ref": along, f"{across}ref": f"{across} domain"}
        self.layout.setdefault("shapes", []).append({"type": "rect", **ends, **frames, **style})

    def label(self, text: str, **place: Any) -> None:
        self.layout.setdefault("annotations", []).append(
            {"text": text, "showarrow": False, **place}
        )

    def finished(self, **layout: Any) -> go.Figure:
        return go.Figure(self._traces, self.layout | layout)

    def _scatter(self, name: str, hover: Hover, trace: Style) -> None:
        usual: Style = {"name": name} if name else {"showlegend": False}
        if isinstance(hover, str):
            usual.update(hovertemplate=hover)
        else:
            usual.update(hovertext=hover, hoverinfo="skip" if hover is None else "text")
        self.add("scatter", **usual | trace)
