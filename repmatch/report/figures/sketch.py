"""A figure in the making."""

from typing import Any, Literal

import plotly.graph_objects as go

Axis = Literal["x", "y"]


class Sketch:
    """Plain dictionaries in plotly's terms, checked once by `finished`.

    Changing a plotly figure step by step takes ten times as long: seconds, with many levels.
    """

    def __init__(self, layout: dict[str, Any]) -> None:
        self.layout = layout
        self.x: dict[str, Any] = layout.setdefault("xaxis", {})
        self.y: dict[str, Any] = layout.setdefault("yaxis", {})
        self._traces: list[dict[str, Any]] = []

    def axis(self, name: Axis) -> dict[str, Any]:
        return self.x if name == "x" else self.y

    def add(self, kind: str = "scatter", /, **trace: Any) -> None:
        self._traces.append({"type": kind, **trace})

    def rule(self, along: Axis, at: float, line: dict[str, Any]) -> None:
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
