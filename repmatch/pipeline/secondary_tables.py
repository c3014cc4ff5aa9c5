"""Profiles and secondary analyses as one table for all outcomes, for the library and exports."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.secondary.questions import FEWEST_LEVELS, SecondaryAnalyses
from repmatch.analysis.estimate_table import VIEWS
from repmatch.errors import DataError
from repmatch.pipeline.pipeline import Pipeline
from repmatch.pipeline.results import Results

Table = Literal["pairs", "trend", "subgroups", "interactions"]


def profile_table(source: Pipeline | Results) -> pd.DataFrame:
    """A study with its data has a profile whatever its `analysis.compare`."""
    if isinstance(source, Pipeline):
        profiles = tuple(map(source.secondary.profile, range(len(source.design.outcomes))))
    elif not (profiles := source.profiles) and source.effects:
        raise _not_saved("a profile")
    if not profiles:
        return pd.DataFrame(columns=["outcome", "level", "estimate", "low", "high", "flag"])
    tables = [found.table.assign(average=found.average) for found in profiles]
    return stacked(profiles, tables, _target(source))


def secondary_table(source: Pipeline | Results, name: Table) -> pd.DataFrame:
    """Only what is asked for is worked out."""
    if isinstance(source, Pipeline):
        wanted = {"pairs": name == "pairs", "subgroups": name in ("subgroups", "interactions")}
        positions = range(len(source.design.outcomes))
        secondary = tuple(source.secondary.questions(position, **wanted) for position in positions)
    else:
        secondary = source.secondary
        if source.effects and not secondary:
            raise _not_saved("these results")
        many = len(source.all_levels) >= FEWEST_LEVELS
        if name == "pairs" and many and any(found.pairs.empty for found in secondary):
            raise _not_saved("every pair of its levels")
    return stacked(secondary, [view_of(found, name) for found in secondary], _target(source))


def view_of(found: SecondaryAnalyses, name: str) -> pd.DataFrame:
    """One of its tables, with the columns that users know."""
    if name == "subgroups":
        return found.subgroups[VIEWS["subgroups"]].join(found.subgroup_measures)
    table: pd.DataFrame = getattr(found, name)
    return table[VIEWS["level_pairs"]] if name == "pairs" else table


def stacked(
    results: Sequence[Profile | SecondaryAnalyses], tables: Sequence[pd.DataFrame], target: str
) -> pd.DataFrame:
    """Each outcome's table, with the outcome's name first."""
    if not tables:
        return pd.DataFrame(columns=["outcome"])
    parts = [
        table.assign(outcome=found.name, event=found.event or "", horizon=found.horizon)
        for found, table in zip(results, tables, strict=True)
    ]
    whole = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    timed = ["horizon"] if any(found.horizon for found in results) else []
    columns = dict.fromkeys(column for table in tables for column in table)
    return whole.reindex(columns=["outcome", *columns, "event", *timed]).assign(target=target)


def _target(source: Pipeline | Results) -> str:
    return source.all_data.target.name if isinstance(source, Pipeline) else source.target


def _not_saved(what: str) -> DataError:
    return DataError(
        f"This study was saved without its data and without {what}. Ask for a copy saved with "
        "the data."
    )
