"""A figure dressed for the app's pages, so that it reads as well in the dark theme as the light."""

import plotly.graph_objects as go

from repmatch.report.figures.style import NEUTRAL

# Plotly knows nothing of the page's colours, so its text takes them here.
SCREEN_CSS = """
[class*="st-key-figure-"] .main-svg > :not(.hoverlayer) text { fill: currentColor !important; }
[class*="st-key-figure-"] .cartesianlayer text { fill-opacity: .72 !important; }
"""
_CLEAR = "rgba(0, 0, 0, 0)"
_FAINT = "rgba(128, 128, 128, 0.2)"
_AXIS = {
    "gridcolor": _FAINT,
    "zerolinecolor": _FAINT,
    "ticklabelstandoff": 6,
    "automargin": True,
    "title": {"standoff": 12, "font": {"size": 14}},
}
_THEME = {
    "layout": {
        "xaxis": _AXIS | {"showgrid": False, "zeroline": False},
        "yaxis": _AXIS,
        "font": {"family": '"Source Sans", sans-serif', "size": 12, "color": NEUTRAL},
        "modebar": {"bgcolor": _CLEAR, "color": NEUTRAL, "activecolor": NEUTRAL},
        "hoverlabel": {"bgcolor": "#262730", "font": {"color": "#fff"}},
    }
}


def for_screen(figure: go.Figure) -> go.Figure:
    # Streamlit gives a figure its own background unless the layout itself names one.
    return go.Figure(figure).update_layout(
        {"template": _THEME, "paper_bgcolor": _CLEAR, "plot_bgcolor": _CLEAR}, overwrite=True
    )
