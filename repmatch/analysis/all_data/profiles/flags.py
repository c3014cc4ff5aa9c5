"""Set each level's mean against the average of all, with the error rate held over the levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from repmatch.analysis.all_data.estimates import Estimates, critical_value
from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.influence import level_codes
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.profiles.funnel import FUNNELS, Funnel
from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, TOO_FEW, UNCLEAR, Profile
from repmatch.analysis.all_data.profiles.shrinkage import FEWEST_LEVELS, shrink
from repmatch.analysis.all_data.profiles.within_sets import compare_within_sets
from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.all_data.support import FEWEST_EFFECTIVE_UNITS
from repmatch.arrays import Floats, Indices, Mask
from repmatch.disclosure import are_too_few

# A level's variance has the pooled one as its floor, which steadies it as more units would.
_BORROWED_FREEDOM = 10


def profile_of(
    summary: OutcomeEstimates,
    fit: Means,
    inputs: Inputs,
    values: Floats | None,
    cluster: str | None,
) -> Profile:
    """The profile without its matched sets. `values` are the outcome's, if it has any."""
    means, support, estimates = summary.means, summary.support, fit.estimates
    units, alpha = means["units"].to_numpy(), summary.alpha
    # A tiny level always misses the target, but its size is the better reason to give.
    comparable = ~support["extrapolated"].to_numpy() | (units < FEWEST_EFFECTIVE_UNITS)
    has_interval = ~np.isnan(estimates.own_variances + estimates.values)
    compared = has_interval & ~means["fragile"].to_numpy()
    # A withheld figure could be worked back from an average that it is part of.
    sizes = units if inputs.base is None else _populations(fit, inputs.levels, inputs.base)
    shares = average_shares(sizes, has_interval & comparable & ~are_too_few(estimates.sizes))
    funnel, precisions, variances = _funnel(
        fit, inputs, values, shares, FUNNELS[summary.measure], alpha / (2 * max(1, compared.sum()))
    )
    precisions = np.where(has_interval, precisions, np.nan)
    low, high = funnel.interval(estimates.values, precisions)
    chances = funnel.tail_chance(estimates.values, precisions)
    flags = np.select(
        [~compared, low > funnel.average, high < funnel.average], [TOO_FEW, ABOVE, BELOW], UNCLEAR
    )
    pooled, spread = np.full((3, len(units)), np.nan), np.nan
    if compared.sum() >= FEWEST_LEVELS and funnel.unit_variance > 0:
        found = shrink(estimates.values[compared], variances[compared], alpha)
        pooled[:, compared], spread = (
            (found.estimates, found.rank_low, found.rank_high),
            found.spread,
        )
    table = pd.DataFrame(
        {
            "level": means["level"],
            "estimate": estimates.values,
            "low": low,
            "high": high,
            "flag": flags,
            "comparable": comparable,
            "p_value": np.where(compared, np.minimum(1, 2 * compared.sum() * chances), np.nan),
            "crude": means["unadjusted"],
            "shrunken": pooled[0],
            "rank_low": pooled[1],
            "rank_high": pooled[2],
            "units": units,
            "effective_size": estimates.sizes,
            "precision": precisions,
            "share_of_average": shares,
            "note": means["note"].where(~compared, ""),
        }
    )
    for family, other in fit.others.items():
        found_too = _against_average(family, other.open_estimates, shares, alpha, compared)
        table = table.assign(**found_too)
    return Profile(
        name=summary.name,
        event=summary.event,
        measure=summary.measure,
        alpha=alpha,
        cluster=cluster,
        average=funnel.average,
        unit_variance=funnel.unit_variance,
        spread=spread,
        table=table,
        sets=compare_within_sets(np.empty((0, 1)), [""], ranked=True, alpha=alpha).iloc[:0],
    )


def with_sets(profile: Profile, values: Floats, matched_rows: pd.DataFrame) -> Profile:
    """`matched_rows` has a row per set and a column per level, holding positions in `values`."""
    sets = compare_within_sets(
        values[matched_rows.to_numpy()],
        list(matched_rows.columns),
        ranked=profile.limits.has_own_spread,
        alpha=profile.alpha,
    )
    if profile.cluster is not None:
        untested = dict.fromkeys(
            ("p_value", "critical_gamma", "critical_gamma_simultaneous"), np.nan
        )
        sets = sets.assign(direction=0, **untested)
    return replace(profile, sets=sets)


def average_shares(units: Floats, counted: Mask) -> Floats:
    """Each level's part in the average: by its size, or none."""
    return np.asarray(units * counted / (units @ counted or 1))


def _against_average(
    family: Family, estimates: Estimates, shares: Floats, alpha: float, compared: Mask
) -> dict[str, Floats]:
    """The average is of the levels that have this figure. It decides no flag."""
    average = average_shares(shares, ~np.isnan(estimates.values))
    combinations = np.eye(len(shares)) - average
    found = family.combined(estimates, combinations, alpha, max(1, int(compared.sum())))
    is_shown = compared & (np.count_nonzero(average) > 1)
    return {name: np.where(is_shown, own, np.nan) for name, own in family.as_columns(found).items()}


def _populations(fit: Means, levels: Sequence[Indices], base: Floats) -> Floats:
    return np.array([base[rows] @ (fit.weights[rows] > 0) for rows in levels])


def _funnel(
    fit: Means,
    inputs: Inputs,
    values: Floats | None,
    shares: Floats,
    limits: type[Funnel],
    tail: float,
) -> tuple[Funnel, Floats, Floats]:
    """The limits, each level's precision, and the variance of its distance from the average.

    A level's own variance is too small when it happens to have few events or no extreme value,
    and the pooled one when it really varies more. So the larger of the two is taken.
    """
    estimates, count = fit.estimates, len(shares)
    if not shares.any():
        unknown = np.full(count, np.nan)
        return limits(np.nan, np.nan, tail), unknown, unknown
    counted = np.flatnonzero(shares)
    # Taken from one of the values, so that equal values have exactly that average.
    start = estimates.values[counted[0]]
    average = float(start + shares[counted] @ (estimates.values[counted] - start))
    unit_variance, alike = _variances_if_alike(fit, inputs, values, average, limits)
    funnel = limits(average, unit_variance, tail)
    alike = np.fmax(alike, alike * (1 - 2 * shares) + shares[counted] ** 2 @ alike[counted])
    distances = estimates.intervals(np.eye(count) - shares)
    own = np.fmax(distances.standard_error**2, estimates.own_variances)
    own = funnel.at_average(own, estimates.values, estimates.sizes)

    def widening(freedom: Floats) -> Floats:
        """So that normal limits reach as far as Student's."""
        if not limits.has_own_spread and inputs.clusters is None:
            return np.ones(count)
        return np.asarray((critical_value(freedom, 2 * tail, 1) / special.ndtri(tail)) ** 2)

    freedom = estimates.freedom[:count]
    everyone = np.full(count, freedom[counted].sum())
    borrowed = np.minimum(freedom + _BORROWED_FREEDOM, everyone)
    widened = np.fmax(alike * widening(everyone), own * widening(borrowed))
    precisions = unit_variance / widened if unit_variance else estimates.sizes
    return funnel, precisions, np.fmax(alike, own)


def _variances_if_alike(
    fit: Means, inputs: Inputs, values: Floats | None, average: float, limits: type[Funnel]
) -> tuple[float, Floats]:
    """One unit's variance, and that of each level's mean, if the levels differ in nothing."""
    levels, estimates = [rows[fit.weights[rows] > 0] for rows in inputs.levels], fit.estimates
    rows, codes = np.concatenate(levels), level_codes(levels)
    weights, residuals = fit.weights[rows], fit.residuals[rows]
    counts = np.bincount(codes, minlength=len(levels))
    pooled = (weights * counts[codes]) @ residuals**2 / max(1, len(rows) - int(np.sum(counts > 0)))
    own = np.full(len(rows), np.nan) if values is None else values[rows]
    expected = own - residuals + average - estimates.values[codes]
    unit_variance, by_unit = limits.variances(average, float(pooled), expected)

    def totals(groups: Indices, terms: ArrayLike) -> Floats:
        return np.bincount(groups, terms, minlength=len(levels)).astype(np.float64)

    variances = totals(codes, weights**2 * by_unit)
    if inputs.clusters is None:
        return unit_variance, variances
    cells, cell = np.unique([codes, inputs.clusters[rows]], axis=1, return_inverse=True)
    together = totals(cells[0], np.bincount(cell.ravel(), weights) ** 2) - totals(codes, weights**2)
    return unit_variance, variances + together * _cluster_variance(estimates, variances, together)


def _cluster_variance(estimates: Estimates, by_units: Floats, together: Floats) -> float:
    """The covariance of two units in one cluster, from all levels' excess variance.

    `together` is the weight of such pairs of units in each level's squared mean.
    """
    usable = ~np.isnan(estimates.own_variances) & (together > 1e-12)
    if not usable.any():
        return 0.0
    # Each level counts by its clusters, not by its variance.
    weights = (estimates.freedom[:-1] * estimates.clusters)[usable]
    excess = (estimates.own_variances - by_units)[usable]
    return max(0.0, float(weights @ excess / (weights @ together[usable])))
