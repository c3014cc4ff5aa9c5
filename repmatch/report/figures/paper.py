"""A figure sized for the report's pages."""

import json
from typing import Any

import plotly.graph_objects as go

# In pixels: what fits between the margins of A4 and of Letter, with room for a caption.
_WIDTH, _MOST_HEIGHT = 680, 820


def page_sized(figure: go.Figure) -> dict[str, Any]:
    """The figure as plain JSON. Its theme comes from the page, so none is carried along."""
    drawn: dict[str, Any] = json.loads(figure.to_json())
    layout = drawn["layout"]
    layout.pop("template", None)
    layout.update(width=_WIDTH, height=min(layout["height"], _MOST_HEIGHT))
    return drawn
