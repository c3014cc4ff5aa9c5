"""Everything a study reports about one outcome, as summaries that hold no unit's value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.clusters import Clusters
from repmatch.analysis.method_record import MethodRecord
from repmatch.analysis.pairs import hidden_bias
from repmatch.analysis.pairs.clustered import clustered_mean
from repmatch.analysis.pairs.comparison import (
    JUST_ABOVE_ZERO,
    Comparison,
    Method,
    compare_levels,
    mean_interval,
)
from repmatch.analysis.pairs.differences import tidy
from repmatch.analysis.pairs.effects_table import (
    BLANK_ROW,
    SPELLINGS,
    as_effects_table,
    as_estimates,
)
from repmatch.analysis.pairs.notes import row_notes, ties_spoil_ranks
from repmatch.analysis.pairs.paired_tests import PairedTest
from repmatch.analysis.pairs.sensitivity import gamma_reaching
from repmatch.arrays import Floats, Integers
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import SettingsError, quoted

_BOX = {"p05": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "p95": 0.95}
CURVE_COLUMNS = ["gamma", "p_bound"]
_RANGE_COLUMNS = [*CURVE_COLUMNS, "estimate_low", "estimate_high", "low", "high"]
_PAIR_KINDS = ("both", "level_only", "reference_only", "neither")


@dataclass(frozen=True, eq=False)
class OutcomeEffects:
    """One outcome's results. Every frame starts with a `level` column.

    Attributes
    ----------
    event, non_event
        The value whose risk is compared, and the other one; None where means are.
    rows
        The contrasts, in the schema of `estimate_table`. `note` explains whatever is blank or
        unusual, except that the critical Γ are simply blank unless the contrast is `significant`.
        `distribution` says whether the p-value is exact, simulated or a normal approximation.
    boxes
        Where ranks are compared: the differences' `p05`, `q1`, `median`, `q3` and `p95`.
    pair_counts
        Otherwise: pairs with the event in `both`, `level_only`, `reference_only`, `neither`.
    curves
        The one-sided `p_bound` against `gamma`.
    ranges
        At round values of `gamma`: `p_bound`, `estimate_low`, `estimate_high`, `low` and `high`.
    cluster
        The column of clusters, if any. The table's estimate, interval and p-value are then the
        mean difference's, and there is no Γ: ranks cannot allow for clusters.
    without_cluster
        The rows that name no cluster, and count as one.
    """

    name: str
    reference: str
    alpha: float
    method: Method
    event: str | None
    non_event: str | None
    rows: pd.DataFrame
    made: MethodRecord
    boxes: pd.DataFrame = field(default_factory=lambda: by_level({}, list(_BOX)))
    pair_counts: pd.DataFrame = field(default_factory=lambda: by_level({}, _PAIR_KINDS))
    curves: pd.DataFrame = field(default_factory=lambda: by_level({}, CURVE_COLUMNS))
    ranges: pd.DataFrame = field(default_factory=lambda: by_level({}, _RANGE_COLUMNS))
    cluster: str | None = None
    without_cluster: int = 0

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per level other than the reference."""
        return as_effects_table(self.rows, self.event, self.made)

    @property
    def parts(self) -> dict[str, Any]:
        """For a kind that has more."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def every_row(self) -> pd.DataFrame:
        """With the measures that only some kinds of outcome have."""
        return self.rows

    @property
    def measure(self) -> str:
        """That in which the analyses can be compared: a difference in means or in risks."""
        return str(self.rows["measure"].iloc[-1])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was guessed or left out in reading the outcome. It belongs beside every result."""
        return ()

    @property
    def is_ranked(self) -> bool:
        """Whether the leading estimate is a shift, from ranks."""
        return "signed_rank" in self.made or self.ranks_within_sets

    @property
    def ranks_within_sets(self) -> bool:
        """Whether Friedman's method is in use, which needs every level of a set observed."""
        return "friedman" in self.made

    @property
    def ties_spoil_ranks(self) -> bool:
        """Whether any level is better told by its mean difference."""
        return any(map(ties_spoil_ranks, self.table.to_dict("records")))

    @property
    def tail(self) -> float:
        """The one-sided level of each end of a Bonferroni interval."""
        return self.alpha / (2 * len(self.table))

    @property
    def gammas(self) -> list[float]:
        """The values of Γ that `ranges` holds."""
        return sorted(set(self.ranges["gamma"].tolist()))


def analyse_pairs(
    values: Floats,
    paired: PairedTest,
    named: tuple[str, str | None, str | None],
    matched_rows: pd.DataFrame,
    level_rows: Mapping[str, NDArray[np.integer]],
    *,
    reference: str,
    alpha: float = 0.05,
    method: Method = "signed_rank",
    seed: int = 0,
    gamma_tables: bool = True,
    clusters: Clusters | None = None,
) -> OutcomeEffects:
    """Estimate each level's effect on one outcome, and its sensitivity to hidden bias.

    `named` is its name, its event and its other value.
    `matched_rows` has a row per matched set and a column per level, holding row positions.
    `level_rows` has all of each level's eligible rows, for the unadjusted difference. Without
    `gamma_tables`, which take most of the time, `curves` and `ranges` are left empty.
    """
    if reference not in matched_rows.columns:
        raise SettingsError(
            f"The reference “{reference}” is not a level. "
            f"Choose one of {quoted(matched_rows.columns)}."
        )
    levels = [level for level in matched_rows.columns if level != reference]
    positions = matched_rows[[reference, *levels]].to_numpy()
    matched = values[positions]
    used: Method = "signed_rank" if clusters else method
    results = compare_levels(matched, paired, alpha=alpha, method=used, seed=seed)
    found = {level: each for level, each in zip(levels, results, strict=True) if each is not None}
    tail = alpha / (2 * len(levels))

    means = {level: _mean(values[rows]) for level, rows in level_rows.items()}
    rows = {}
    for column, level in enumerate(levels, start=1):
        row: dict[str, Any] = BLANK_ROW | {
            "level": level,
            "reference": reference,
            "measure": SPELLINGS[paired.measure],
            "event": named[1] or "",
            "unadjusted": tidy(means[level] - means[reference]),
        }
        if level in found:
            row |= _summary(found[level], paired, alpha, tail)
        if level in found and clusters:
            observed = ~np.isnan(matched[:, [column, 0]]).any(axis=1)
            sides = clusters.codes[positions[observed][:, [column, 0]]].T
            row |= _clustered_summary(found[level], sides, paired, alpha, len(levels))
        row["pairs_dropped"] = len(matched) - row["pairs"]
        row["note"] = (
            " ".join(row_notes(row, clusters.name if clusters else None))
            if level in found
            else _why_blank(matched, column)
        )
        rows[level] = row

    gammas = hidden_bias.gamma_steps([row["critical_gamma"] for row in rows.values()])
    tabulated = found if gamma_tables and not clusters else {}
    curves = {
        level: hidden_bias.bound_curve(each, rows[level]["critical_gamma"], gammas[-1])
        for level, each in tabulated.items()
    }
    ranges = {
        level: hidden_bias.effect_ranges(each, paired, gammas, tail)
        for level, each in tabulated.items()
    }
    boxes = {
        level: _box(each.differences)
        for level, each in found.items()
        if paired.is_of_ranks and len(each.differences) >= FEWEST_UNITS
    }
    counts = {
        level: _pair_counts(matched[:, column], matched[:, 0])
        for column, level in enumerate(levels, start=1)
        if not paired.is_of_ranks and level in found
    }
    step = method if paired.is_of_ranks else paired.step
    made = MethodRecord(("clustered_t" if clusters else step,))
    return OutcomeEffects(
        name=named[0],
        reference=reference,
        alpha=alpha,
        method=method,
        event=named[1],
        non_event=named[2],
        rows=as_estimates(pd.DataFrame(list(rows.values())), made),
        boxes=by_level(boxes, list(_BOX)),
        pair_counts=by_level(counts, _PAIR_KINDS),
        curves=by_level(curves, CURVE_COLUMNS),
        ranges=by_level(ranges, _RANGE_COLUMNS),
        made=made,
        cluster=clusters.name if clusters else None,
        without_cluster=clusters.missing if clusters else 0,
    )


def _summary(result: Comparison, paired: PairedTest, alpha: float, tail: float) -> dict[str, Any]:
    differences = result.differences
    significant = result.p_value < alpha
    # Friedman's ranks can point one way and the signed ranks, which Γ rests on, the other.
    bounded = significant and result.direction == result.test.direction
    mean = (
        mean_interval(differences, tail)
        if paired.is_of_ranks
        else (result.estimate, result.low, result.high)
    )
    tied = int(np.sum(differences == 0))
    stuck_at_zero = abs(result.estimate) <= JUST_ABOVE_ZERO and 4 * tied > len(differences)
    return {
        "estimate": result.estimate,
        "low": result.low,
        "high": result.high,
        "p_value": result.p_value,
        "critical_gamma": (bounded and gamma_reaching(result.test, alpha)) or math.nan,
        "critical_gamma_simultaneous": (bounded and gamma_reaching(result.test, tail)) or math.nan,
        "pairs": len(differences),
        **dict(zip(("mean_difference", "mean_low", "mean_high"), mean, strict=True)),
        "significant": significant,
        "tied_pairs": tied,
        "mostly_ties": paired.is_of_ranks and (2 * tied > len(differences) or stuck_at_zero),
        "distribution": result.distribution,
    }


def _clustered_summary(
    result: Comparison, sides: Integers, paired: PairedTest, alpha: float, comparisons: int
) -> dict[str, Any]:
    """What takes the place of the rank results. `sides` are the clusters of each pair's units."""
    found = clustered_mean(result.differences, *sides)
    low, high, p_value = -math.inf, math.inf, math.nan
    if found is not None:
        low, high = found.limits(alpha / (2 * comparisons))
        p_value = min(1.0, comparisons * found.p_value)
    if found is not None and not paired.is_of_ranks:
        # With few events a t interval is too short, so the exact one for independent pairs stands.
        low, high = (
            max(min(low, result.low), -paired.reach),
            min(max(high, result.high), paired.reach),
        )
        p_value = max(p_value, result.p_value)
    numbers = [tidy(each) for each in (float(result.differences.mean()), low, high)]
    return {
        **dict(zip(("estimate", "low", "high"), numbers, strict=True)),
        **dict(zip(("mean_difference", "mean_low", "mean_high"), numbers, strict=True)),
        "p_value": p_value,
        "significant": p_value < alpha,
        "critical_gamma": math.nan,
        "critical_gamma_simultaneous": math.nan,
        "measure": SPELLINGS[paired.measure_of_means],
        "distribution": "" if found is None else f"t({found.degrees_of_freedom:.1f})",
    }


def _why_blank(matched: Floats, column: int) -> str:
    observed = ~np.isnan(matched)
    if not observed[:, 0].any():
        return "No estimate: no matched unit of the reference has this outcome. Choose another."
    if not observed[:, column].any():
        return "No estimate: no matched unit of this level has this outcome."
    if not (observed[:, 0] & observed[:, column]).any():
        return "No estimate: no pair has this outcome for both units."
    return "No estimate: no set has this outcome at every level. Use the signed-rank method."


def _mean(values: Floats) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else math.nan


def _box(differences: Floats) -> dict[str, Floats]:
    # Pulling in the two extreme pairs keeps their values out of even a small sample's whiskers.
    ordered = np.sort(differences)
    quantiles = np.quantile(ordered.clip(ordered[1], ordered[-2]), list(_BOX.values()))
    return {name: np.array([tidy(value)]) for name, value in zip(_BOX, quantiles, strict=True)}


def _pair_counts(level: Floats, reference: Floats) -> dict[str, NDArray[np.int64]]:
    kinds = zip(_PAIR_KINDS, ((1, 1), (1, 0), (0, 1), (0, 0)), strict=True)
    return {name: np.array([np.sum((level == a) & (reference == b))]) for name, (a, b) in kinds}


def by_level(
    parts: Mapping[str, Mapping[str, NDArray[Any]]], columns: Sequence[str]
) -> pd.DataFrame:
    """The levels' arrays end to end, with the same columns even if there are none."""
    levels = [level for level, part in parts.items() for _ in part[columns[0]]]
    stacked = {
        name: np.concatenate([part[name] for part in parts.values()] or [np.empty(0)])
        for name in columns
    }
    return pd.DataFrame({"level": pd.Series(levels, dtype="str"), **stacked})
