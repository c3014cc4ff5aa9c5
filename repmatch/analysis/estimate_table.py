"""The one schema of a contrast, whichever analysis made it. The released tables are its views."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

CRUDE, PAIRS, ALL_DATA = "crude", "pairs", "all_data"

# Each column, with what it holds where it does not apply.
COLUMNS: dict[str, Any] = {
    "analysis": "",
    # The study's own match is draw 0.
    "draw": 0,
    # The subgroup.
    "covariate": "",
    "category": "",
    "measure": "",
    "level": "",
    "reference": "",
    "estimate": math.nan,
    "low": math.nan,
    "high": math.nan,
    "p_value": math.nan,
    "significant": False,
    # What gave the p-value, and what the interval holds for all at once.
    "test": "",
    "family": "levels",
    # Of the level and of the reference; for the pairs, their number.
    "units": 0,
    "reference_units": 0,
    "fragile": False,
    "note": "",
    "standard_error": math.nan,
    "degrees_of_freedom": math.nan,
    "e_value": math.nan,
    "e_value_limit": math.nan,
    # Whether a hazard ratio is constant.
    "drift_p": math.nan,
    "critical_gamma": math.nan,
    "critical_gamma_simultaneous": math.nan,
    "pairs_dropped": 0,
    "tied_pairs": 0,
    "mostly_ties": False,
    "distribution": "",
}

_NAMED = ["level", "reference", "measure"]
_INTERVAL = ["estimate", "low", "high"]
_VERDICT = ["significant", "fragile", "note"]
_WALD = [*_INTERVAL, "p_value", "e_value", "e_value_limit", "standard_error", "degrees_of_freedom"]
# The columns of each table that users and study files know.
VIEWS = {
    "estimates": [*_NAMED, *_WALD, *_VERDICT],
    "survival_contrasts": [*_NAMED, *_WALD, "drift_p"],
    "unadjusted": ["outcome", *_NAMED, *_INTERVAL],
    "level_pairs": [*_NAMED, *_INTERVAL, "p_value", *_VERDICT],
    "subgroups": [
        *("covariate", "category", "level", "reference", *_INTERVAL, "p_value"),
        *("units", "reference_units", *_VERDICT),
    ],
}


def estimate_rows(table: pd.DataFrame | None = None, **given: Any) -> pd.DataFrame:
    """`table` in the schema. It keeps any `outcome`; a column that it lacks may be `given`."""
    table = pd.DataFrame() if table is None else table.reset_index(drop=True)
    named = {"outcome": table["outcome"]} if "outcome" in table else {}
    columns = {name: table.get(name, given.get(name, blank)) for name, blank in COLUMNS.items()}
    return pd.DataFrame(named | columns, table.index)


def with_units(rows: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    """From a table with each `level` and its `units`."""
    units = dict(zip(levels["level"], levels["units"], strict=True))
    own, other = ([units.get(name, 0) for name in rows[side]] for side in ("level", "reference"))
    return rows.assign(units=own, reference_units=other)


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else estimate_rows()


def leading(rows: pd.DataFrame) -> pd.DataFrame:
    """Each comparison by its first measure."""
    return rows.drop_duplicates(["covariate", "category", "level", "reference"])
