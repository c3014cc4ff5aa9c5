"""A figure in the making."""

from collections.abc import Sequence
from typing import Any, Literal

import plotly.graph_objects as go

Axis = Literal["x", "y"]
Style = dict[str, Any]
# What pointing at a trace shows: a text for each point, a template for them all, or nothing.
Hover = list[str] | str | None


class Sketch:
    """Plain dictionaries in plotly's terms, checked once by `finished`.

    Changing a plotly figure step by step takes ten times as long: seconds, with many levels.
    Marks and lines are in the legend if they have a `name`.
    """

    def __init__(self, layout: dict[str, Any]) -> None:
        self.layout = layout
        self.x: dict[str, Any] = layout.setdefault("xaxis", {})
        self.y: dict[str, Any] = layout.setdefault("yaxis", {})
        self._traces: list[dict[str, Any]] = []

    def axis(self, name: Axis) -> dict[str, Any]:
        return self.x if name == "x" else self.y

    def add(self, kind: str, /, **trace: Any) -> None:
        self._traces.append({"type": kind, **trace})

    def marks(
        self,
        x: Any,
        y: Any,
        marker: Style,
        name: str | None = None,
        hover: Hover = None,
        **trace: Any,
    ) -> None:
        self._scatter(name, hover, {"mode": "markers", "x": x, "y": y, "marker": marker} | trace)

    def line(
        self,
        x: Any,
        y: Any,
        line: Style,
        name: str | None = None,
        hover: Hover = None,
        **trace: Any,
    ) -> None:
        self._scatter(name, hover, {"mode": "lines", "x": x, "y": y, "line": line} | trace)

    def text(self, x: Any, y: Any, texts: Sequence[object], **trace: Any) -> None:
        self._scatter(None, None, {"mode": "text", "x": x, "y": y, "text": texts} | trace)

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

    def _scatter(self, name: str | None, hover: Hover, trace: Style) -> None:
        usual: Style = {"showlegend": False} if name is None else {"name": name}
        if isinstance(hover, str):
            usual.update(hovertemplate=hover)
        else:
            usual.update(hovertext=hover, hoverinfo="skip" if hover is None else "text")
        self.add("scatter", **usual | trace)
