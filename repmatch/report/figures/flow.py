"""The flow diagram, from the rows read to the rows analysed."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

import plotly.graph_objects as go

from repmatch.errors import counted
from repmatch.pipeline import Results
from repmatch.report.figures.sketch import Sketch
from repmatch.report.figures.style import ACCENT, GUIDE, NEUTRAL, abridged, new_sketch, plot_text
from repmatch.report.text.methods_text import left_out
from repmatch.report.text.plain import plain_text

# Heights are in pixels, and places across are shares of the width.
_LINE, _PADDING, _GAP = 16, 18, 22
_MAIN, _SIDE = (0.01, 0.46), (0.54, 0.99)
_CHARACTERS = 44
_MOST_LISTED = 8


@dataclass(frozen=True)
class Box:
    heading: str
    details: tuple[str, ...] = ()
    analysed: bool = False
    most: int = _MOST_LISTED

    @property
    def lines(self) -> list[str]:
        shown, more = self.details[: self.most], len(self.details) - self.most
        if more > 0:
            shown += (f"and {more:,} more",)
        heading, *details = (
            [plot_text(line) for line in textwrap.wrap(plain_text(text), _CHARACTERS)]
            for text in (self.heading, *shown)
        )
        return [*(f"<b>{line}</b>" for line in heading), *(x for part in details for x in part)]

    @property
    def height(self) -> int:
        return _PADDING + _LINE * len(self.lines)


@dataclass(frozen=True)
class Step:
    """A box of the main line, with what leaves the line `before` it and what stands `beside` it."""

    box: Box
    before: Box | None = None
    beside: Box | None = None


def flow_steps(results: Results) -> list[Step]:
    flow = results.flow
    levels = flow[flow["eligible"] > 0]
    read, eligible, matched = (int(flow[name].sum()) for name in ("read", "eligible", "matched"))
    why = tuple(left_out(flow))
    aside = levels["eligible"][levels["matched"] == 0]
    unselected = []
    if len(aside):
        unselected.append(f"{aside.sum():,} in {counted(len(aside), 'level')} set aside")
        if spare := eligible - matched - aside.sum():
            unselected.append(f"{spare:,} not selected from the other levels")
    sizes = [f"{abridged(level)}: {n:,}" for level, n in levels[["level", "eligible"]].to_numpy()]
    if len(sizes) > _MOST_LISTED:
        sizes = [f"in {len(sizes):,} levels of {_span(levels['eligible'])} rows"]
    gone = Box(f"{read - eligible:,} left out", why, most=len(why)) if why else None
    unmatched = Box(f"{eligible - matched:,} not matched", tuple(unselected))
    taken = f"{results.size:,} from each of {len(results.levels):,} levels"
    steps = [
        Step(Box(f"{read:,} rows read")),
        Step(Box(f"{eligible:,} eligible", tuple(sizes)), gone, _all_data(results)),
        Step(Box(f"{matched:,} matched", (taken,)), unmatched if eligible > matched else None),
    ]
    pairs = {found.name: found.table["pairs"] for found in results.effects}
    # A profile compares levels within whole sets.
    if pairs and not results.profiles:
        each = " in each comparison" if len(results.levels) > 2 else ""
        used = tuple(f"{abridged(name)}: {_span(counts)}" for name, counts in pairs.items())
        lost = [
            f"{abridged(name)}: {_span(results.size - counts)}"
            for name, counts in pairs.items()
            if (counts < results.size).any()
        ]
        missing = Box(f"Pairs lost to a missing outcome{each}", tuple(lost)) if lost else None
        steps.append(Step(Box(f"Pairs analysed{each}", used, analysed=True), missing))
    return steps


def _all_data(results: Results) -> Box | None:
    if results.all_data is None or not results.all_data.outcomes:
        return None
    lines = []
    for found in results.all_data.outcomes:
        used, missing = (int(found.means[name].sum()) for name in ("units", "missing"))
        lacking = f" ({missing:,} lack it)" if missing else ""
        lines.append(f"{abridged(found.name)}: {used:,}{lacking}")
    return Box("Rows in the all-data estimate", tuple(lines), analysed=True)


def flow_figure(results: Results) -> go.Figure:
    figure, centre = new_sketch(), sum(_MAIN) / 2
    bottom, last = 0.0, None
    for step in flow_steps(results):
        top = bottom + _GAP * (last is not None)
        if step.before:
            _draw(figure, step.before, _SIDE, top)
            _arrow(figure, (centre, _SIDE[0]), [top + step.before.height / 2] * 2)
            top += step.before.height + _GAP
        middle = top + max(box.height for box in (step.box, step.beside) if box) / 2
        _draw(figure, step.box, _MAIN, middle - step.box.height / 2)
        if last is not None:
            _arrow(figure, (centre, centre), (last, middle - step.box.height / 2))
        if step.beside:
            _draw(figure, step.beside, _SIDE, middle - step.beside.height / 2)
            _arrow(figure, (_MAIN[1], _SIDE[0]), (middle, middle))
        bottom, last = 2 * middle - top, middle + step.box.height / 2
    figure.x.update(range=[0, 1], visible=False, fixedrange=True)
    figure.y.update(range=[bottom + 2, -2], visible=False, fixedrange=True)
    return figure.finished(height=bottom + 24, margin=dict.fromkeys("lrtb", 10))


def _draw(figure: Sketch, box: Box, across: tuple[float, float], top: float) -> None:
    line = {"color": ACCENT, "width": 2} if box.analysed else GUIDE
    figure.band("x", *across, yref="y", y0=top, y1=top + box.height, line=line)
    figure.label("<br>".join(box.lines), x=sum(across) / 2, y=top + box.height / 2)


def _arrow(figure: Sketch, across: Iterable[float], down: Iterable[float]) -> None:
    (ax, x), (ay, y) = across, down
    style = {"showarrow": True, "arrowhead": 2, "arrowwidth": 1.3, "arrowcolor": NEUTRAL}
    figure.label("", x=x, y=y, ax=ax, ay=ay, axref="x", ayref="y", **style)


def _span(counts: Iterable[int]) -> str:
    ordered = sorted(counts)
    return " to ".join(dict.fromkeys([f"{ordered[0]:,}", f"{ordered[-1]:,}"]))
