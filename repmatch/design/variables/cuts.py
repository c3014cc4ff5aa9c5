"""Cut numbers into bins, and name the bins."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

import numpy as np

from repmatch.arrays import Floats, Integers
from repmatch.design.variables.columns import Categories, Kind, spelt

# An end value that fills half a bin is a heavy tie if it is this many times commoner than the rest.
_HEAVY_TIE_RATIO = 5


@dataclass(frozen=True)
class Cut:
    """A boundary between bins. `goes_up` says that a value equal to it joins the upper bin."""

    value: float
    goes_up: bool = True


def quantile_cuts(values: Floats, bins: int, kind: Kind) -> list[Cut]:
    """At most `bins` bins of nearly equal size. Ties stay together and no bin is empty."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    bins = min(bins, len(distinct))
    if bins < 2:
        return []
    low_tie, high_tie = _is_heavy(counts, 0, bins), _is_heavy(counts, -1, bins)
    if low_tie and high_tie and bins == 2:
        low_tie, high_tie = bool(counts[0] >= counts[-1]), bool(counts[0] < counts[-1])
    first, end = int(low_tie), len(distinct) - high_tie
    below = np.concatenate([[0], np.cumsum(counts)])
    cuts = [Cut(float(distinct[0]), goes_up=False)] if low_tie else []
    for left in range(bins - low_tie - high_tie, 1, -1):
        # Sharing out what remains, bin by bin, keeps a tie in the middle from costing a bin.
        wanted = below[first] + (below[end] - below[first]) / left
        first += 1 + int(np.abs(below[first + 1 : end - left + 2] - wanted).argmin())
        cuts.append(Cut(_roundest(float(distinct[first - 1]), float(distinct[first]), kind)))
    return [*cuts, Cut(float(distinct[-1]))] if high_tie else cuts


def cut_into_bins(values: Floats, cuts: list[Cut], kind: Kind) -> Categories:
    """The outer bins are open-ended, so that they serve any target and show no unit's value."""
    edges = [cut.value if cut.goes_up else np.nextafter(cut.value, np.inf) for cut in cuts]
    codes = np.where(np.isnan(values), -1, np.searchsorted(edges, values, side="right"))
    bounds = zip([None, *cuts], [*cuts, None], strict=True)
    labels = [
        _bin_label(low, high, values[codes == code], kind)
        for code, (low, high) in enumerate(bounds)
    ]
    return Categories(tuple(labels), codes, ordered=True)


def _is_heavy(counts: Integers, end: int, bins: int) -> bool:
    tied, total = counts[end], counts.sum()
    usual = (total - tied) / (len(counts) - 1)
    if tied <= usual:
        return False
    return bool(
        tied >= total / bins or (tied >= total / bins / 2 and tied >= _HEAVY_TIE_RATIO * usual)
    )


def _roundest(below: float, above: float, kind: Kind) -> float:
    """The number with the fewest digits that is over `below` and not over `above`."""
    if kind == "date":
        return float(np.floor(above)) if np.floor(above) > below else above
    exact = Decimal(repr(above))
    largest = Decimal(repr(max(abs(below), abs(above)))).adjusted() + 1
    for place in range(largest, largest - 17, -1):
        rounded = float(exact.quantize(Decimal(1).scaleb(place), ROUND_FLOOR))
        if rounded > below:
            return rounded
    return above


def _bin_label(low: Cut | None, high: Cut | None, held: Floats, kind: Kind) -> str:
    if low is None or high is None:
        cut = low or high
        if cut is None:
            return "any value"
        if len(held) and (held == cut.value).all():
            return spelt(cut.value, kind)
        signs = ("<", "≤") if low is None else ("≥", ">")
        return f"{signs[not cut.goes_up]} {spelt(cut.value, kind)}"
    start = spelt(low.value, kind) if low.goes_up else f"> {spelt(low.value, kind)}"
    return f"{start} to {'<' if high.goes_up else '≤'} {spelt(high.value, kind)}"
