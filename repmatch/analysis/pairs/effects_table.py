"""The pairs' effects as users and study files know them: one row per level, with every measure."""

import math
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.estimate_table import COLUMNS, CRUDE, PAIRS, estimate_rows
from repmatch.analysis.method_record import MethodRecord

# What a level without pairs shows; also the order of the table's columns.
BLANK_ROW: dict[str, Any] = {
    "level": "",
    "estimate": math.nan,
    "low": math.nan,
    "high": math.nan,
    "p_value": math.nan,
    "critical_gamma": math.nan,
    "critical_gamma_simultaneous": math.nan,
    "pairs": 0,
    "pairs_dropped": 0,
    "mean_difference": math.nan,
    "mean_low": math.nan,
    "mean_high": math.nan,
    "unadjusted": math.nan,
    "reference": "",
    "measure": "",
    "event": "",
    "significant": False,
    "tied_pairs": 0,
    "mostly_ties": False,
    "distribution": "",
    "note": "",
}
SHIFT, RISK_BY_HORIZON = "Hodges-Lehmann shift", "risk difference by the horizon"
SPELLINGS = {
    "shift": SHIFT,
    "risk_difference": "risk difference",
    "mean_difference": "mean difference",
}
_MEASURES = {text: name for name, text in SPELLINGS.items()} | {RISK_BY_HORIZON: "risk_difference"}
_MEANS = {"mean_difference": "estimate", "mean_low": "low", "mean_high": "high"}


def as_estimates(table: pd.DataFrame, made: MethodRecord) -> pd.DataFrame:
    """Each level's leading measure, then the mean beside each shift, then the crude difference."""
    leads: list[dict[Any, Any]] = []
    means, crude = [], []
    for row in table.to_dict("records"):
        named = {key: row[key] for key in ("level", "reference")} | {"draw": row.get("draw", 0)}
        pairs = named | {"analysis": PAIRS, "units": row["pairs"], "reference_units": row["pairs"]}
        measure = _MEASURES[row["measure"]]
        leads.append(row | pairs | {"measure": measure, "test": made.steps[-1]})
        if measure == "shift":
            measure = "mean_difference"
            means.append(pairs | {"measure": measure} | {k: row[m] for m, k in _MEANS.items()})
        crude.append(named | {"analysis": CRUDE, "measure": measure, "estimate": row["unadjusted"]})
    rows = [COLUMNS | row for row in (*leads, *means, *crude)]
    return estimate_rows(pd.DataFrame(rows, columns=list(COLUMNS)))


def as_effects_table(rows: pd.DataFrame, event: str | None, made: MethodRecord) -> pd.DataFrame:
    paired = rows[rows["analysis"] == PAIRS]
    leads, means = (paired.drop_duplicates("level", keep=end) for end in ("first", "last"))
    means = means.set_index("level").loc[leads["level"]]
    crude = rows[rows["analysis"] == CRUDE].set_index("level").loc[leads["level"]]
    # A risk by the horizon is no mean of the pairs' differences.
    is_timed = "product_limit" in made
    columns = {
        name: np.full(len(leads), np.nan) if is_timed else means[part].to_numpy()
        for name, part in _MEANS.items()
    }
    return leads.assign(
        **columns,
        pairs=leads["units"],
        unadjusted=crude["estimate"].to_numpy(),
        measure=RISK_BY_HORIZON if is_timed else leads["measure"].map(SPELLINGS),
        event=event or "",
    )[list(BLANK_ROW)].reset_index(drop=True)
