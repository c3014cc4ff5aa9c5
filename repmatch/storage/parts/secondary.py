"""Profiles, pairs of levels, trends and subgroups: optional parts of a study file."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from repmatch.analysis.all_data.profiles.profile import FLAGS, Profile
from repmatch.analysis.all_data.secondary.questions import (
    SecondaryAnalyses,
    pair_rows,
    within_subgroups,
)
from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.measures import MEASURES, measure_columns
from repmatch.pipeline import Results
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.schema import Record, columns, read_table_part, table_part

_RECORD = "further.json"
_PROFILE_TABLES = {
    "table": columns(
        ("text", "level"),
        ("number", "estimate low high"),
        ("text", "flag"),
        ("flag", "comparable"),
        ("number", "p_value crude shrunken rank_low rank_high"),
        ("whole", "units"),
        ("number", "effective_size precision share_of_average"),
        ("text", "note"),
    ),
    "sets": columns(
        ("text", "level"),
        ("whole", "sets"),
        ("number", "mean others_mean p_value"),
        ("whole", "direction"),
        ("number", "critical_gamma critical_gamma_simultaneous p05 q1 median q3 p95"),
        ("number", "others_p05 others_q1 others_median others_q3 others_p95"),
    ),
}
_VERDICT = (("flag", "significant fragile"), ("text", "note"))
_SECONDARY_TABLES = {
    "pairs": columns(
        ("text", "level reference measure"), ("number", "estimate low high p_value"), *_VERDICT
    ),
    "trend": columns(("text", "per"), ("number", "slope low high p_value"), *_VERDICT),
    "subgroups": columns(
        ("text", "covariate category level reference"),
        ("number", "estimate low high p_value"),
        ("whole", "units reference_units"),
        *_VERDICT,
    ),
    "subgroup_measures": {},
    "interactions": columns(
        ("text", "covariate level"),
        ("whole", "categories"),
        ("number", "p_value"),
        ("flag", "significant"),
    ),
}


class _OutcomeRecord(Record):
    name: str
    event: str | None
    alpha: float = Field(gt=0, lt=1)
    horizon: str


class _ProfileRecord(_OutcomeRecord):
    """A number that does not exist is null."""

    cluster: str | None
    average: float | None
    unit_variance: float | None = Field(ge=0)
    spread: float | None = Field(ge=0)


class _SecondaryRecord(Record):
    profiles: tuple[_ProfileRecord, ...]
    # The format's name for the secondary analyses.
    further: tuple[_OutcomeRecord, ...]


def secondary_parts(results: Results) -> dict[str, bytes]:
    if not results.profiles and not results.secondary:
        return {}
    record = {
        "profiles": [_values(found, _ProfileRecord) for found in results.profiles],
        "further": [_values(found, _OutcomeRecord) for found in results.secondary],
    }
    parts = {_RECORD: json_bytes(record)}
    for folder, outcomes, tables in (
        ("profiles", results.profiles, _PROFILE_TABLES),
        ("further", results.secondary, _SECONDARY_TABLES),
    ):
        for number, found in enumerate(outcomes, 1):
            for name, kinds in tables.items():
                table = getattr(found, name)
                if every := kinds | _measures_among(table.columns):
                    parts |= table_part(f"{folder}/{number}", name, table, every)
    return parts


def with_secondary(results: Results, archive: Archive) -> Results:
    if _RECORD not in archive:
        return results
    record = _SecondaryRecord.model_validate_json(archive.part(_RECORD))

    def read(folder: str, tables: dict[str, dict[str, str]]) -> dict[str, Any]:
        found = {}
        for name, kinds in tables.items():
            part = f"{folder}/{name}.parquet"
            stored = archive.table(part).column_names if kinds or part in archive else []
            every = kinds | _measures_among(stored)
            found[name] = read_table_part(archive, folder, name, every) if every else pd.DataFrame()
        return found

    require(results.all_data is not None, "it has secondary analyses but no all-data estimate")
    measures = [found.measure for found in results.all_data_outcomes]
    profiles = []
    for number, each in enumerate(record.profiles, 1):
        values: dict[str, Any] = each.model_dump() | {"measure": measures[number - 1]}
        values |= {
            key: np.nan for key in ("average", "unit_variance", "spread") if values[key] is None
        }
        profiles.append(Profile(**values | read(f"profiles/{number}", _PROFILE_TABLES)))
    secondary = [
        SecondaryAnalyses(
            measure=measures[number - 1],
            **each.model_dump() | read(f"further/{number}", _SECONDARY_TABLES),
        )
        for number, each in enumerate(record.further, 1)
    ]
    secondary = list(map(_as_estimates, secondary, results.all_data_outcomes))
    results = replace(results, profiles=tuple(profiles), secondary=tuple(secondary))
    _check(results)
    return results


def _measures_among(names: Iterable[str]) -> dict[str, str]:
    """The columns that only an outcome with several measures has."""
    known = {column for measure in MEASURES for column in measure_columns(measure)}
    return {name: "number" for name in names if name in known}


def _as_estimates(found: SecondaryAnalyses, summary: OutcomeEstimates) -> SecondaryAnalyses:
    pairs = pair_rows(found.pairs, summary.means)
    return replace(found, pairs=pairs, subgroups=within_subgroups(found.subgroups, found.measure))


def _values(found: Profile | SecondaryAnalyses, record: type[Record]) -> dict[str, object]:
    values = {key: getattr(found, key) for key in record.model_fields}
    return {key: None if isinstance(v, float) and math.isnan(v) else v for key, v in values.items()}


def _check(results: Results) -> None:
    """Pages and reports find a profile by its outcome's position, and a row by its level."""
    levels, names = list(results.all_levels), [found.name for found in results.effects]
    named = [found.sets["level"] for found in results.profiles]
    for found in results.secondary:
        named += [found.pairs["level"], found.pairs["reference"], found.subgroups["level"]]
    require(
        all(
            [each.name for each in kind] in ([], names)
            for kind in (results.profiles, results.secondary)
        )
        and all(list(found.table["level"]) == levels for found in results.profiles)
        and all(found.table["flag"].isin(FLAGS).all() for found in results.profiles)
        and all(len(s.subgroup_measures) in (0, len(s.subgroups)) for s in results.secondary)
        and all(column.isin(levels).all() for column in named),
        "its profiles or secondary analyses disagree with its other tables",
    )
