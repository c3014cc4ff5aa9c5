"""What all figures share: colours, layout, and users' text kept as text."""

import html
from collections.abc import Sequence

import numpy as np
from plotly.colors import sample_colorscale

from repmatch.report.figures.sketch import Sketch, Style

# Okabe and Ito's colour-blind-safe set, then Tol's, less those that vanish on white or on black.
_PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#999933",
    "#7B68C8",
    "#44AA99",
    "#AA4499",
)
NEUTRAL = "#8A8F98"
ACCENT, CONTRAST = _PALETTE[0], _PALETTE[5]
# With more levels than this, figures summarise them instead of naming each in a legend.
MOST_NAMED_LEVELS = len(_PALETTE)
GUIDE = {"color": NEUTRAL, "width": 1}
DOTTED, DASHED = GUIDE | {"dash": "dot"}, GUIDE | {"dash": "dash", "width": 1.5}


def level_colours(levels: Sequence[str]) -> dict[str, str]:
    """Pass all the study's levels, so that each keeps its colour on every figure."""
    if len(levels) <= len(_PALETTE):
        return dict(zip(levels, _PALETTE, strict=False))
    shades = sample_colorscale("Viridis", len(levels), low=0.2, high=0.85)
    return dict(zip(levels, shades, strict=True))


def plot_text(text: object) -> str:
    """Users' text for plotly, which would otherwise read tags, entities, $maths$ and %{fields}."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def abridged(name: str, most: int = 30) -> str:
    """With its middle left out, because names often differ only at the end."""
    end = most // 3
    return name if len(name) <= most else f"{name[: most - end - 1]}…{name[-end:]}"


def new_sketch(x_title: str = "", y_title: str = "", height: int = 380) -> Sketch:
    """An empty figure with plain-text axis titles. It takes its colours from the page's theme."""
    return Sketch(
        {
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
            "xaxis": {"title": {"text": plot_text(x_title)}, "automargin": True},
            "yaxis": {"title": {"text": plot_text(y_title)}, "automargin": True},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hoverlabel": {"namelength": -1},
        }
    )


def name_rows(figure: Sketch, names: Sequence[str], row_height: int, every: int = 1) -> None:
    """Label y = 0, 1, … from the top. Positions, unlike categories, bear repeated names."""
    figure.layout["height"] = 130 + row_height * len(names[::every])
    figure.y.update(
        tickvals=list(range(0, len(names), every)),
        ticktext=[plot_text(abridged(name, 60)) for name in names[::every]],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
    )


def make_logarithmic(axis: Style, low: float, high: float) -> None:
    ticks = [step * 10**power for power in range(9) for step in (1, 2, 5)]
    axis.update(type="log", tickvals=ticks, range=np.log10([low, high]).tolist())
