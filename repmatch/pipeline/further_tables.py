"""Profiles and further results as one table for all outcomes, for the library and the exports."""

from collections.abc import Sequence

import pandas as pd

from repmatch.analysis.all_data.further.questions import Further
from repmatch.analysis.all_data.profiles.profile import Profile

_PROFILE_COLUMNS = ["level", "estimate", "low", "high", "flag"]


def profile_table(profiles: Sequence[Profile], target: str) -> pd.DataFrame:
    tables = [found.table.assign(average=found.average) for found in profiles]
    return _stacked(profiles, tables, target, _PROFILE_COLUMNS)


def further_table(results: Sequence[Profile | Further], name: str, target: str) -> pd.DataFrame:
    """One of the tables that each outcome has, such as "pairs"."""
    return _stacked(results, [getattr(found, name) for found in results], target, [])


def _stacked(
    results: Sequence[Profile | Further], tables: list[pd.DataFrame], target: str, first: list[str]
) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame(columns=["outcome", *first])
    parts = [
        table.assign(outcome=found.name, event=found.event or "", target=target)
        for found, table in zip(results, tables, strict=True)
    ]
    if any(found.horizon for found in results):
        parts = [p.assign(horizon=found.horizon) for found, p in zip(results, parts, strict=True)]
    stacked = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return stacked[["outcome", *stacked.columns.drop("outcome")]]
