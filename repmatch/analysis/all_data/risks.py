"""Intervals for risks and their contrasts that stay in range, and that allow for no events.

Each risk gets Wilson's interval at its effective size. Two are combined by recovering variances
from those limits (Newcombe 1998; Zou and Donner 2008), on the scale of the measure.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from repmatch.analysis.all_data.estimates import (
    Estimates,
    Intervals,
    adjusted_p_value,
    critical_value,
    differences,
)
from repmatch.arrays import Floats, Indices

Link = Callable[[Floats], Floats]

# Each measure is a difference on some scale, and is reported on another.
RISK_MEASURES: dict[str, tuple[Link, Link]] = {
    "risk_difference": (np.positive, np.positive),
    "risk_ratio": (np.log, np.exp),
    "odds_ratio": (special.logit, np.exp),
}
_BISECTIONS = 40
_LARGEST_STATISTIC = 1e3


def risk_intervals(risks: Estimates, alpha: float) -> Intervals:
    """Simultaneous intervals for the risks themselves. Their `p_value` has no meaning."""
    risks, sizes = _with_sizes(risks)
    found = risks.intervals(alpha=alpha)
    low, high = _wilson(risks.values, sizes, critical_value(found.freedom, alpha, len(sizes)))
    return Intervals(risks.values, found.standard_error, found.freedom, low, high, low * np.nan)


def risk_contrasts(
    risks: Estimates, first: Indices, second: Indices, alpha: float, family: int | None = None
) -> dict[str, Intervals]:
    """Each measure, for each of `first` against its partner in `second`.

    A ratio is NaN where it would be infinite or 0/0, but has limits. The standard error of a
    ratio is that of its logarithm.
    """
    family = family or len(first)
    risks, sizes = _with_sizes(risks)
    plain = risks.intervals(differences(first, second, len(sizes)), alpha, family)
    errors = np.sqrt(np.maximum(risks.covariance.diagonal(), 1e-300))
    correlation = np.clip(risks.covariance[first, second] / errors[first] / errors[second], -1, 1)
    both = np.array([first, second])
    values, sizes, errors = risks.values[both], sizes[both], errors[both]

    def combined(one: Floats, other: Floats) -> Floats:
        return np.sqrt(np.maximum(one**2 + other**2 - 2 * correlation * one * other, 0))

    def limits(scale: Link, critical: Floats) -> tuple[Floats, Floats]:
        low, high = map(scale, _wilson(values, sizes, critical))
        at = scale(values)
        lower = at[0] - at[1] - combined(at[0] - low[0], high[1] - at[1])
        upper = at[0] - at[1] + combined(high[0] - at[0], at[1] - low[1])
        # A risk of 0 or 1 has no place on the scale of a ratio: take the limits' own ratio.
        placed = np.isfinite(at).all(axis=0)
        return np.where(placed, lower, low[0] - high[1]), np.where(placed, upper, high[0] - low[1])

    def p_values(scale: Link) -> Floats:
        """From the critical value at which the interval first holds no effect."""
        below, above = np.zeros(len(first)), np.full(len(first), _LARGEST_STATISTIC)
        for _ in range(_BISECTIONS):
            middle = (below + above) / 2
            lower, upper = limits(scale, middle)
            excluded = (lower > 0) | (upper < 0)
            below, above = np.where(excluded, middle, below), np.where(excluded, above, middle)
        statistic = np.where(np.isnan(plain.estimate), np.nan, below)
        return adjusted_p_value(statistic, plain.freedom, family)

    slopes = {"risk_difference": values * 0 + 1, "risk_ratio": values}
    found = {}
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for measure, (scale, back) in RISK_MEASURES.items():
            lower, upper = limits(scale, critical_value(plain.freedom, alpha, family))
            estimate = back(scale(values[0]) - scale(values[1]))
            error = combined(*(errors / slopes.get(measure, values * (1 - values))))
            found[measure] = Intervals(
                np.where(np.isinf(estimate), np.nan, estimate),
                np.where(np.isfinite(error + plain.standard_error), error, np.nan),
                plain.freedom,
                back(lower),
                back(upper),
                p_values(scale),
            )
    return found


def _with_sizes(risks: Estimates) -> tuple[Estimates, Floats]:
    """The number of independent units that each risk is worth (Korn and Graubard 1998).

    Few events say little about the design effect, so it leans toward that of all levels
    together. A risk of 0 gets the variance of one event, for the degrees of freedom.
    """
    units = np.maximum(risks.sizes, 1)
    spreads, scaled = risks.values * (1 - risks.values), risks.covariance.diagonal() * units
    total = np.nansum(spreads * units)
    overall = float(scaled @ units / total) if total > 0 else 1.0
    overall = overall if risks.is_surveyed and overall > 0 else max(overall, 1.0)
    sizes = units * (spreads + 1 / units) / (scaled + overall / units)
    return risks.at_least(np.where(spreads == 0, 1 / (sizes * units), 0)), sizes


def _wilson(risks: Floats, sizes: Floats, critical: Floats) -> tuple[Floats, Floats]:
    added = critical**2 / sizes

    def lower(risk: Floats) -> Floats:
        # The form of the quadratic's root that is exactly 0 at no events.
        outer = risk + added / 2 + np.sqrt(added * risk * (1 - risk) + added**2 / 4)
        return risk**2 / np.maximum(outer, 1e-300)

    return lower(risks), 1 - lower(1 - risks)
