"""The Home page's picture: three unlike levels, each matched to one template."""

import base64

from repmatch.report.figures.style import NEUTRAL, level_colours

# Circles, squares and triangles: in the template, and in each level.
_TEMPLATE = (3, 2, 2)
_LEVELS = {"Low exposure": (9, 3, 2), "Medium exposure": (5, 6, 3), "High exposure": (3, 3, 8)}
_STEP = 30


def idea_picture() -> str:
    """HTML of an image whose greys and colours suit light and dark pages."""
    parts = [
        _text(150, 18, "Before: the levels differ"),
        _text(650, 18, "After: each mirrors the template"),
    ]
    parts += [_text(560, 59, "Template"), _shapes(650, 54, _TEMPLATE, _TEMPLATE, NEUTRAL)]
    for row, (level, colour) in enumerate(level_colours(list(_LEVELS)).items()):
        y = 98 + 42 * row
        parts += [
            _text(0, y + 5, level),
            _shapes(150, y, _LEVELS[level], _TEMPLATE, colour),
            f'<path d="M585 {y}h45m-8 -6l8 6l-8 6" fill="none" stroke="{NEUTRAL}"/>',
            _shapes(650, y, _TEMPLATE, _TEMPLATE, colour),
        ]
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 204">{"".join(parts)}</svg>'
    return (
        '<img style="width:100%;max-width:56rem" alt="Three levels hold different mixes of shapes. '
        'From each, the same mix as the template is picked." '
        f'src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'
    )


def _text(x: int, y: int, words: str) -> str:
    return f'<text x="{x}" y="{y}" style="font: 15px sans-serif" fill="#7C828C">{words}</text>'


def _shapes(
    left: int, y: int, counts: tuple[int, ...], picked: tuple[int, ...], colour: str
) -> str:
    outlines = ("m0 0a10 10 0 1 0 20 0a10 10 0 1 0 -20 0", "m1 -9h18v18h-18z", "m-1 9h22l-11 -19z")
    units = [
        (outline, index < wanted)
        for outline, count, wanted in zip(outlines, counts, picked, strict=True)
        for index in range(count)
    ]
    return "".join(
        f'<path d="M{left + _STEP * place} {y}{outline}" stroke="{colour}" stroke-width="1.5" '
        f'fill="{colour if chosen else "none"}"/>'
        for place, (outline, chosen) in enumerate(units)
    )
