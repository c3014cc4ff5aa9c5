"""A figure dressed for the app's pages, light or dark, so that the browser draws it only once.

Streamlit hands plotly each figure twice. Plotly draws it again if it has a template (as Streamlit's
theme is), packed arrays or no revision, and once more if its labels need wider margins.
"""

import html
import zlib
from typing import Any

import numpy as np
import plotly.graph_objects as go

from repmatch.report.style import NEUTRAL

# Plotly knows nothing of the page's colours, so its text takes them here.
SCREEN_CSS = """
[class*="st-key-figure-"] .main-svg > :not(.hoverlayer) text { fill: currentColor !important; }
[class*="st-key-figure-"] .cartesianlayer text { fill-opacity: .72 !important; }
"""
_CLEAR = "rgba(0, 0, 0, 0)"
_FAINT = "rgba(128, 128, 128, 0.2)"
# In pixels, and on the generous side.
_LETTER, _TICK, _NUMBER, _LINE, _GAP = 7, 12, 36, 20, 12
# Longer names are measured by plotly, since a phone has no room for a generous guess.
_WIDEST_GUESS = 140


def for_screen(figure: go.Figure) -> go.Figure:
    layout: dict[str, Any] = {"xaxis": {}, "yaxis": {}, "margin": {}, "hoverlabel": {}}
    layout |= figure.layout.to_plotly_json()
    layout.pop("template", None)
    x, y = layout["xaxis"], layout["yaxis"]
    for axis, own in ((x, {"showgrid": False, "zeroline": False}), (y, {})):
        faint = {"gridcolor": _FAINT, "zerolinecolor": _FAINT, "ticklabelstandoff": 6}
        axis.update(faint | own | axis)
        titled = axis.get("title", {}).get("text")
        # Plotly makes room for an empty title, but not for a missing one.
        axis["title"] = axis["title"] | {"standoff": _GAP, "font": {"size": 14}} if titled else {}
    names = [_letters(text) * _LETTER + _TICK for text in y.get("ticktext", ())]
    if names:
        # Rows' names lie within the figure, so plotly need not measure each to see if it does.
        y.setdefault("ticklabeloverflow", "allow")
    legend = sum(bool(trace.name) and trace.showlegend is not False for trace in figure.data)
    layout["margin"] |= {
        "l": _GAP + min(max(names, default=_NUMBER), _WIDEST_GUESS) + _title_room(y),
        "b": _GAP + _LINE + _title_room(x),
        "t": 40 + _LINE * (legend > 2),
        "r": 80 if any(trace.type == "heatmap" for trace in figure.data) else 16,
    }
    layout |= {
        "autosize": True,
        "font": {"family": '"Source Sans", sans-serif', "size": 12, "color": NEUTRAL},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "modebar": {"bgcolor": _CLEAR, "color": NEUTRAL, "activecolor": NEUTRAL},
        "hoverlabel": layout["hoverlabel"] | {"bgcolor": "#262730", "font": {"color": "#fff"}},
        "datarevision": zlib.crc32(figure.to_json().encode()),
    }
    traces = [
        {key: _unpacked(part) for key, part in trace.to_plotly_json().items()}
        for trace in figure.data
    ]
    dressed = go.Figure(traces, layout, _validate=False)
    dressed.layout.template = None
    return dressed


def _unpacked(part: Any) -> Any:
    return part.tolist() if isinstance(part, np.ndarray) and part.dtype.kind in "iuf" else part


def _letters(text: str) -> int:
    return max(len(html.unescape(line)) for line in text.split("<br>"))


def _title_room(axis: dict[str, Any]) -> int:
    text: str = axis["title"].get("text", "")
    return (_GAP + _LINE * (1 + text.count("<br>"))) * bool(text)
