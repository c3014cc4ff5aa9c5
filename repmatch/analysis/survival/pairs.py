"""A time to event in the matched pairs: risks by the horizon, the paired test and its Γ."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.clusters import Clusters
from repmatch.analysis.estimate_table import PAIRS
from repmatch.analysis.method_record import MethodRecord
from repmatch.analysis.pairs import hidden_bias
from repmatch.analysis.pairs.comparison import NO_BIAS, Comparison, Method
from repmatch.analysis.pairs.effects import CURVE_COLUMNS, by_level
from repmatch.analysis.pairs.effects_table import BLANK_ROW, RISK_BY_HORIZON, as_estimates
from repmatch.analysis.pairs.sensitivity import gamma_reaching
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.paired_test import PrenticeWilcoxon
from repmatch.analysis.survival.summaries import SurvivalEffects, TimeToEvent
from repmatch.analysis.survival.tables import survival_tables
from repmatch.arrays import Floats, Indices, Mask
from repmatch.design.outcomes.endings import EVENT
from repmatch.design.outcomes.follow_up import FollowUp


def survival_in_pairs(
    name: str,
    follow_up: FollowUp,
    about: TimeToEvent,
    sets: pd.DataFrame,
    level_rows: Mapping[str, Indices],
    *,
    reference: str,
    alpha: float,
    method: Method,
    clusters: Clusters | None,
) -> SurvivalEffects:
    horizon, cluster = about.horizon, clusters.name if clusters else None
    others = [str(level) for level in sets.columns if level != reference]
    members = {str(level): rows.to_numpy() for level, rows in sets.items()}
    codes = clusters.codes if clusters else _set_numbers(sets, len(follow_up.times))
    cohort = Cohort(follow_up, list(members.values()), clusters=codes)
    matched = survival_tables(follow_up, horizon, members, reference, alpha, cohort).of(PAIRS)
    risks = matched.contrasts.query("measure == 'risk_difference'").set_index("level")
    risks_before = Cohort(follow_up, list(level_rows.values())).risk_figures(horizon)[0]
    crude = dict(zip(level_rows, risks_before, strict=True))
    notes = matched.levels.set_index("level")["note"]

    rows, orders, tests = [], [], {}
    for level in others:
        times, events = _paired_times(follow_up, members[level], members[reference])
        test = PrenticeWilcoxon(times, events)
        orders.append({"level": level, **_first_events(test, times, events)})
        row: dict[Any, Any] = BLANK_ROW | risks.loc[level, ["estimate", "low", "high"]].to_dict()
        row |= {
            "level": level,
            "reference": reference,
            "pairs": len(times),
            "pairs_dropped": len(sets) - len(times),
            "tied_pairs": orders[-1]["together"] + orders[-1]["unknown"],
            "unadjusted": crude[level] - crude[reference],
            "measure": RISK_BY_HORIZON,
            "event": about.event,
        }
        if len(times) and not clusters:
            tests[level] = test
            row |= _tested(test, alpha, len(others))
        said = [notes[side] for side in (level, reference) if notes[side]]
        said += _pair_notes(row, tests.get(level), cluster)
        rows.append(row | {"note": " ".join([_reading(about, cluster), *said])})

    table = pd.DataFrame(rows)
    made = MethodRecord(("product_limit",) if clusters else ("product_limit", "prentice_wilcoxon"))
    return SurvivalEffects(
        name=name,
        reference=reference,
        alpha=alpha,
        method=method,
        event=about.event,
        non_event=None,
        rows=as_estimates(table, made),
        made=made,
        curves=_gamma_curves(tests, table),
        cluster=cluster,
        without_cluster=clusters.missing if clusters else 0,
        about=about,
        matched=matched,
        first_events=pd.DataFrame(orders),
    )


def _paired_times(follow_up: FollowUp, level: Indices, reference: Indices) -> tuple[Floats, Mask]:
    """The times and events of the pairs that have both, the level's unit first."""
    pairs = np.column_stack([level, reference])
    pairs = pairs[(~np.isnan(follow_up.times[pairs])).all(axis=1)]
    return follow_up.times[pairs], follow_up.endings[pairs] == EVENT


def _pair_notes(
    row: Mapping[Any, Any], test: PrenticeWilcoxon | None, cluster: str | None
) -> list[str]:
    notes = []
    if dropped := row["pairs_dropped"]:
        notes.append(
            f"A missing outcome drops {dropped:,} of {row['pairs'] + dropped:,} pairs, so balance "
            "is no longer exact."
        )
    if cluster is not None:
        notes.append(
            f"The interval allows for clusters of “{cluster}”. The paired test and Γ cannot, so "
            "neither is given."
        )
    side = int(row["low"] > 0) - int(row["high"] < 0)
    if test and not math.isnan(row["low"]) and side != test.direction * row["significant"]:
        notes.append(
            "The interval and the test disagree: the interval is about the horizon alone, and the "
            "test about all of follow-up, with early events counting most."
        )
    return notes


def _reading(about: TimeToEvent, cluster: str | None) -> str:
    """What a row of numbers means, for tables that stand alone."""
    test = "; p and Γ are the paired Prentice–Wilcoxon test's" if cluster is None else ""
    competing = ", in which competing events count as censoring" if test and about.competing else ""
    return f"The estimate is the difference in risk by {about.horizon_text}{test}{competing}."


def _set_numbers(sets: pd.DataFrame, size: int) -> Indices:
    """Partners resemble each other, so each matched set counts as a cluster."""
    numbers = np.zeros(size, dtype=np.int64)
    numbers[sets.to_numpy()] = np.arange(len(sets))[:, None]
    return numbers


def _first_events(test: PrenticeWilcoxon, times: Floats, events: Mask) -> dict[str, Any]:
    first = test.first
    together = int(np.sum(events.all(axis=1) & (times[:, 0] == times[:, 1])))
    return {
        "level_first": int(first[:, 0].sum()),
        "reference_first": int(first[:, 1].sum()),
        "together": together,
        "unknown": len(times) - int(first.sum()) - together,
        "score": float(test.differences.mean()) if len(times) else math.nan,
    }


def _tested(test: PrenticeWilcoxon, alpha: float, comparisons: int) -> dict[str, Any]:
    p_value = min(1.0, 2 * comparisons * float(test.bound(NO_BIAS)[0]))
    significant, tail = p_value < alpha, alpha / (2 * comparisons)
    return {
        "p_value": p_value,
        "significant": significant,
        "critical_gamma": (significant and gamma_reaching(test, alpha)) or math.nan,
        "critical_gamma_simultaneous": (significant and gamma_reaching(test, tail)) or math.nan,
        "distribution": "exact" if test.exact else "normal",
    }


def _gamma_curves(tests: Mapping[str, PrenticeWilcoxon], table: pd.DataFrame) -> pd.DataFrame:
    critical = table.set_index("level")["critical_gamma"]
    reach, curves = hidden_bias.gamma_steps(critical.tolist())[-1], {}
    for level, test in tests.items():
        tested = Comparison(test.differences, test, 0, 0, 0, 1, test.direction, "normal")
        curves[level] = hidden_bias.bound_curve(tested, critical[level], reach)
    return by_level(curves, CURVE_COLUMNS)
