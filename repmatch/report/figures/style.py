"""What all figures share: colours, layout, and users' text kept as text."""

import html
from collections.abc import Sequence

from plotly.colors import sample_colorscale

from repmatch.report.figures.sketch import Sketch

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
ACCENT = _PALETTE[0]
# With more levels than this, figures summarise them instead of naming each in a legend.
MOST_NAMED_LEVELS = len(_PALETTE)
# The parts of a plotly box, and the percentiles that they show.
BOX_COLUMNS = {"lowerfence": "p05", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "p95"}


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


def name_rows(figure: Sketch, names: Sequence[str], row_height: int = 22) -> None:
    """Label y = 0, 1, … from the top. Positions, unlike categories, bear repeated names."""
    figure.layout["height"] = 130 + row_height * len(names)
    figure.y.update(
        tickvals=list(range(len(names))),
        ticktext=[plot_text(abridged(name, 60)) for name in names],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
    )
