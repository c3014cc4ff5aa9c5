"""Buttons that save a figure as SVG or PNG. The reader's own browser draws the image."""

import re
from functools import cache
from importlib.resources import files


@cache
def asset(name: str) -> str:
    return (files("repmatch.report") / "assets" / name).read_text(encoding="utf-8")


def image_buttons(name: str) -> str:
    """HTML to put just after a figure, in a page that has `images.js` and `images.css`."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "figure"
    buttons = "".join(
        f'<button type="button" data-format="{kind}" data-name="{stem}" '
        f'title="Save this figure as {kind.upper()}">{kind.upper()}</button>'
        for kind in ("svg", "png")
    )
    return f'<div class="rm-images">Save as {buttons}</div>'
