"""Format 1 of the study file, spelt out. Files already saved rely on every name here.

A new key needs a default, so that older files still open. Any other change needs a new version.
"""

from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, ConfigDict, Field

from repmatch.analysis.estimate_table import COLUMNS as ESTIMATE_COLUMNS
from repmatch.storage.archive import Archive, parquet_bytes, require
from repmatch.tables.source import Arrow

_TYPES: dict[str, tuple[Arrow, Any]] = {
    "text": (pa.large_string(), "str"),
    "whole": (pa.int64(), "int64"),
    "number": (pa.float64(), "float64"),
    "flag": (pa.bool_(), "bool"),
}


def columns(*groups: tuple[str, str]) -> dict[str, str]:
    return {name: kind for kind, names in groups for name in names.split()}


# Each table's columns, in order, with their types. An optional part lists its own, as `kinds`.
TABLES = {
    "flow": columns(("text", "level"), ("whole", "read eligible matched")),
    "covariates": columns(
        ("text", "covariate rule"),
        ("flag", "merged drops_missing priority exact"),
        ("number", "mean_tolerance"),
        ("flag", "balance_bins"),
    ),
    "template": columns(
        ("text", "covariate category"),
        ("number", "target_share template_share"),
        ("whole", "template"),
        ("number", "difference"),
    ),
    "solving": columns(
        ("text", "level"),
        ("whole", "units imbalance lower_bound"),
        ("flag", "optimal timed_out means_met"),
        ("number", "seconds"),
    ),
    "pairing": columns(
        ("text", "level"),
        ("number", "mean_distance"),
        ("flag", "optimal"),
        ("whole", "disagreements"),
    ),
    "categories": columns(
        ("text", "covariate category"),
        ("whole", "template"),
        ("number", "target_share"),
        ("text", "level"),
        ("whole", "count_before"),
        ("number", "share_before difference_before"),
        ("whole", "count_after"),
        ("number", "share_after difference_after"),
    ),
    "numeric": columns(
        ("text", "covariate level"),
        ("number", "target_mean mean_before difference_before variance_ratio_before ks_before"),
        ("number", "mean_after difference_after variance_ratio_after ks_after"),
    ),
    "effects": columns(
        ("text", "level"),
        ("number", "estimate low high p_value critical_gamma critical_gamma_simultaneous"),
        ("whole", "pairs pairs_dropped"),
        ("number", "mean_difference mean_low mean_high unadjusted"),
        ("text", "reference measure event"),
        ("flag", "significant"),
        ("whole", "tied_pairs"),
        ("flag", "mostly_ties"),
        ("text", "distribution note"),
    ),
    "boxes": columns(("text", "level"), ("number", "p05 q1 median q3 p95")),
    "pair_counts": columns(("text", "level"), ("whole", "both level_only reference_only neither")),
    "curves": columns(("text", "level"), ("number", "gamma p_bound")),
    "ranges": columns(
        ("text", "level"), ("number", "gamma p_bound estimate_low estimate_high low high")
    ),
    "template_rows": columns(("whole", "row")),
    "target_rows": columns(("whole", "row"), ("number", "weight")),
    "sets": columns(("whole", "set"), ("text", "level"), ("whole", "row")),
}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class OutcomeRecord(Record):
    name: str
    alpha: float = Field(gt=0, lt=1)
    method: Literal["signed_rank", "friedman"]
    event: str | None
    non_event: str | None
    cluster: str | None = None
    without_cluster: int = Field(default=0, ge=0)


class ResultsRecord(Record):
    """results.json"""

    title: str
    credit: str
    simulated: bool
    exposure: str
    exposure_rule: Literal["values", "cuts", "quantiles"]
    exposure_merged: bool
    levels: tuple[str, ...] = Field(min_length=2)
    reference: str
    ordered: bool
    covariates: tuple[str, ...] = Field(min_length=1)
    target: str
    target_kind: Literal["sample", "level", "subgroup", "file", "shares", "template"]
    weighted: bool
    size: int = Field(ge=1)
    automatic_size: bool
    max_size: int
    template_method: Literal["closest", "draws", "overlap", "own"]
    seed: int
    time_limit: float
    notes: tuple[str, ...]
    advice: tuple[str, ...]
    doubts: tuple[str, ...] = ()
    outcomes: tuple[OutcomeRecord, ...]
    versions: dict[str, str]


class TemplateRecord(Record):
    """match/template.json"""

    solved: bool
    notes: tuple[str, ...]
    target_shares: tuple[float, ...]
    target_notes: tuple[str, ...]


class PairingRecord(Record):
    """`partners` are rows of level `second`, for the matched rows of `first` in rising order."""

    first: str
    second: str
    partners: tuple[int, ...]
    mean_distance: float = Field(ge=0)
    optimal: bool
    disagreements: int = Field(ge=0)


class PairingsRecord(Record):
    """match/pairings.json"""

    pairings: tuple[PairingRecord, ...]


def table_part(
    folder: str, name: str, table: pd.DataFrame, kinds: Mapping[str, str] | None = None
) -> dict[str, bytes]:
    """A column that the schema does not list is a fault, so none is lost or shared unawares.

    A table of estimates is stored as a view, whose reader fills in the other columns again.
    """
    kinds = kinds or _kinds(name, list(table.columns))
    is_view = set(ESTIMATE_COLUMNS) <= set(table.columns)
    assert is_view or list(table.columns) == list(kinds), f"the schema of {name} is out of date"
    arrays = {
        column: pa.array(table[column].astype(_TYPES[kind][1]), _TYPES[kind][0], from_pandas=False)
        for column, kind in kinds.items()
    }
    return {f"{folder}/{name}.parquet": parquet_bytes(pa.table(arrays))}


def read_table_part(
    archive: Archive, folder: str, name: str, kinds: Mapping[str, str] | None = None
) -> pd.DataFrame:
    stored = archive.table(f"{folder}/{name}.parquet")
    kinds = kinds or _kinds(name, stored.column_names)
    for column, kind in kinds.items():
        fits = column in stored.column_names and stored[column].type == _TYPES[kind][0]
        require(fits and not stored[column].null_count, f"{name}.parquet has a faulty column")
    return pd.DataFrame(
        {column: stored[column].to_pandas().astype(_TYPES[kinds[column]][1]) for column in kinds}
    )


def _kinds(name: str, found: list[str]) -> Mapping[str, str]:
    """The flow has a further column for each reason why rows were left out."""
    if name != "flow":
        return TABLES[name]
    order = ["level", "read", *found[2:-2], "eligible", "matched"]
    return {column: TABLES[name].get(column, "whole") for column in order}
