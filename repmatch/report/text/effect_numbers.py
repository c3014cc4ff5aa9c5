"""Estimates, p-values and Γ, written with the digits that they deserve."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

import pandas as pd

from repmatch.analysis.measures import units_of
from repmatch.analysis.pairs.comparison import JUST_ABOVE_ZERO
from repmatch.analysis.pairs.effects import OutcomeEffects

BLANK = "–"
Numbers = TypeVar("Numbers", pd.DataFrame, "pd.Series[float]")


class HasAlpha(Protocol):
    @property
    def alpha(self) -> float: ...


def flushed(values: Numbers) -> Numbers:
    """With 0 for the mark of an open end, and for p-values that have all but underflowed."""
    return values.mask(values.abs() < 1e-290, 0.0)


def decimals_for(size: float) -> int:
    """As many as show two digits of a positive number."""
    return max(0, 1 - math.floor(math.log10(size)))


@dataclass(frozen=True)
class EffectFormat:
    """How one outcome's effects are written: risks in percentage points, all to equal decimals."""

    factor: int
    decimals: int
    unit: str

    @classmethod
    def of(cls, effects: OutcomeEffects, other_widths: Iterable[float] = ()) -> Self:
        """The narrowest interval, of the pairs' or the others, sets the decimals."""
        units, table = units_of(effects.measure), effects.table
        factor = units.factor
        widths = [*(table["high"] - table["low"]), *(table["mean_high"] - table["mean_low"])]
        widths += other_widths
        sizes = [factor * width / 2 for width in widths if JUST_ABOVE_ZERO < width < math.inf]
        sizes = sizes or [factor * v for v in table["estimate"].abs() if v > JUST_ABOVE_ZERO]
        decimals = decimals_for(min(sizes, default=1))
        return cls(factor, decimals, units.in_words)

    def number(self, value: float) -> str:
        if math.isnan(value):
            return BLANK
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        if abs(value) <= JUST_ABOVE_ZERO:
            return "0"
        value *= self.factor
        decimals = self.decimals
        # A limit rounded to 0 would hide which side of zero it is on.
        while round(value, decimals) == 0:
            decimals += 1
        return (f"{value:,.{decimals}f}" if decimals <= 8 else f"{value:.3g}").replace("-", "−")

    def span(self, low: float, high: float) -> str:
        if math.isnan(low):
            return BLANK
        words = {JUST_ABOVE_ZERO: "just above 0", -JUST_ABOVE_ZERO: "just below 0"}
        start, end = (words.get(value) or self.number(value) for value in (low, high))
        return start if low == high else f"{start} to {end}"

    def interval(self, low: float, high: float) -> str:
        """Unlike a `span`, it always has two ends."""
        span = self.span(low, high)
        return f"{span} to {span}" if low == high else span

    def with_interval(self, estimate: float, low: float, high: float) -> str:
        number = self.number(estimate)
        return number if math.isnan(low) else f"{number} ({self.interval(low, high)})"

    def signed(self, estimate: float, low: float, high: float) -> str:
        """For a sentence in which another estimate is "lower", and a bare number could seem so."""
        return ("+" if estimate > JUST_ABOVE_ZERO else "") + self.with_interval(estimate, low, high)


def count_text(count: int) -> str:
    return BLANK if count < 0 else f"{count:,}"


def confidence(found: HasAlpha) -> str:
    return f"{100 * (1 - found.alpha):.10g}%"


def bonferroni(comparisons: int) -> str:
    """To end a sentence about intervals."""
    return f", Bonferroni-adjusted for {comparisons:,} comparisons" if comparisons > 1 else ""


def p_text(p_value: float, alpha: float) -> str:
    """With enough digits to show which side of α it is on."""
    if math.isnan(p_value):
        return BLANK
    if p_value < 0.001 <= alpha:
        return "< 0.001"
    if p_value < 0.001:
        return f"{p_value:.3g}" if p_value >= 1e-99 else "< 1e-99"
    texts = [f"{p_value:.{digits}f}" for digits in range(3, 18)]
    return next(text for text in texts if (float(text) < alpha) == (p_value < alpha))


def p_words(p_value: float, alpha: float) -> str:
    text = p_text(p_value, alpha)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def bracketed(unit: str) -> str:
    """To end a heading, if there is a unit."""
    return f" ({unit})" if unit else ""


def difference_heading(measure: str) -> str:
    units = units_of(measure)
    return units.difference_name + bracketed(units.short)


def after_comma(unit: str) -> str:
    return f", {unit}" if unit else ""


def ratio_with_limits(row: Mapping[Any, Any]) -> str:
    """A row's `estimate`, then its `low` and `high` if it has them."""
    limits = f" ({ratio_text(row['low'])} to {ratio_text(row['high'])})"
    return ratio_text(row["estimate"]) + (limits if not math.isnan(row["low"]) else "")


def ratio_text(ratio: float) -> str:
    """With enough digits to show which side of 0 and of 1 it is on."""
    if not 0 < ratio < 100:
        return "0" if ratio == 0 else gamma_text(ratio)
    if ratio < 0.001:
        return "< 0.001"
    texts = [f"{ratio:.{digits}f}" for digits in range(max(2, decimals_for(ratio)), 7)]
    return next((text for text in texts if float(text) != 1), texts[0])


def gamma_text(gamma: float) -> str:
    if math.isnan(gamma):
        return BLANK
    return "∞" if math.isinf(gamma) else f"{gamma:,.{2 if gamma < 100 else 0}f}"
