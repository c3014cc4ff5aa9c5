"""The all-data estimate's parts. Files saved by version 0.1 have none."""

from typing import Any

import pandas as pd
from pydantic import Field

from repmatch.analysis.all_data.summary import AllData, OutcomeEstimates
from repmatch.analysis.all_data.support import Support
from repmatch.analysis.estimate_table import ALL_DATA, estimate_rows, with_units
from repmatch.analysis.measures import MEASURES
from repmatch.pipeline import Pipeline, Results
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.methods import all_data_method
from repmatch.storage.parts.schema import Record, columns, read_table_part, table_part

_FOLDER = "all_data"
_NAME = f"{_FOLDER}/summary.json"
_TABLES = {
    "support": columns(
        ("text", "level"),
        ("whole", "units"),
        ("number", "effective_size largest_weight largest_difference"),
        ("flag", "few_units extrapolated"),
        ("text", "covariate reason"),
    ),
    "balance": columns(
        ("text", "covariate category level"),
        ("whole", "units"),
        ("number", "target before after difference_before difference_after"),
    ),
    "means": columns(
        ("text", "level"),
        ("number", "estimate low high effective_size standard_error unadjusted weights_alone"),
        ("whole", "units missing clusters"),
        ("flag", "fragile"),
        ("text", "note"),
    ),
    "contrasts": columns(
        ("text", "level reference measure"),
        ("number", "estimate low high p_value e_value e_value_limit standard_error"),
        ("number", "degrees_of_freedom"),
        ("flag", "significant fragile"),
        ("text", "note"),
    ),
}
_OF_EACH_OUTCOME = ("means", "contrasts", "support")


class EstimatesRecord(Record):
    name: str
    event: str | None
    alpha: float = Field(gt=0, lt=1)
    trees: bool


class AllDataRecord(Record):
    """all_data/summary.json"""

    levels: tuple[str, ...] = Field(min_length=2)
    reference: str
    target: str
    sampled: bool
    cluster: str | None
    outcomes: tuple[EstimatesRecord, ...]
    # Version 0.2 balanced none.
    products: tuple[tuple[str, str], ...] = ()


def all_data_parts(all_data: AllData | None) -> dict[str, bytes]:
    if all_data is None:
        return {}
    values = {key: getattr(all_data, key) for key in AllDataRecord.model_fields}
    values["outcomes"] = tuple(
        EstimatesRecord(**{key: getattr(found, key) for key in EstimatesRecord.model_fields})
        for found in all_data.outcomes
    )
    parts = {_NAME: json_bytes(AllDataRecord(**values).model_dump())}
    for name, table in (
        ("support", all_data.support.levels),
        ("balance", all_data.support.balance),
    ):
        parts |= table_part(_FOLDER, name, table, _TABLES[name])
    for number, found in enumerate(all_data.outcomes, 1):
        for name in _OF_EACH_OUTCOME:
            parts |= table_part(f"{_FOLDER}/{number}", name, getattr(found, name), _TABLES[name])
    return parts


def read_all_data(archive: Archive, results: Results) -> AllData | None:
    if _NAME not in archive:
        return None
    record = AllDataRecord.model_validate_json(archive.part(_NAME))

    def table(name: str, folder: str = _FOLDER) -> pd.DataFrame:
        return read_table_part(archive, folder, name, _TABLES[name])

    def estimates(folder: str) -> dict[str, Any]:
        means = table("means", folder)
        rows = estimate_rows(table("contrasts", folder), analysis=ALL_DATA, test="t")
        return {"means": means, "contrasts": with_units(rows, means)}

    outcomes = tuple(
        OutcomeEstimates(
            **outcome.model_dump(exclude={"trees"}),
            made=all_data_method(archive, number, outcome.event, outcome.trees),
            **estimates(f"{_FOLDER}/{number}"),
            support=table("support", f"{_FOLDER}/{number}"),
        )
        for number, outcome in enumerate(record.outcomes, 1)
    )
    support = Support(table("support"), table("balance"))
    all_data = AllData(
        **record.model_dump(exclude={"outcomes"}), support=support, outcomes=outcomes
    )
    _check(all_data, results)
    return all_data


def fits_sample(all_data: AllData, study: Pipeline) -> bool:
    design = study.design
    cluster = None if design.clusters is None else design.clusters.name
    if (all_data.reference, all_data.cluster) != (design.reference, cluster):
        return False
    levels, base = design.sample.levels, None
    if any("base_weights" in found.made for found in all_data.outcomes):
        levels, base = design.survey.levels, design.survey.weights
    outcomes = zip(design.outcomes, all_data.outcomes, strict=True)
    return all(outcome.has_means(found, levels, base) for outcome, found in outcomes)


def _check(all_data: AllData, results: Results) -> None:
    levels, support = list(all_data.levels), all_data.support
    others = [level for level in levels if level != all_data.reference]
    features = len(support.balance) // len(levels)
    require(
        all_data.levels == results.all_levels
        and len(others) == len(levels) - 1
        and list(support.levels["level"]) == levels
        and list(support.balance["level"]) == list(pd.Index(levels).repeat(features))
        and all(_is_about(found, levels, others) for found in all_data.outcomes),
        "its tables disagree about the levels",
    )
    require(
        [(found.name, found.alpha) for found in all_data.outcomes]
        == [(found.name, found.alpha) for found in results.effects]
        and all(found.contrasts["measure"].isin(MEASURES).all() for found in all_data.outcomes),
        "its tables disagree about the outcomes",
    )


def _is_about(found: OutcomeEstimates, levels: list[str], others: list[str]) -> bool:
    contrasts = found.contrasts
    return (
        list(found.means["level"]) == list(found.support["level"]) == levels
        and set(contrasts["reference"]) == set(levels) - set(others)
        and all(list(rows) == others for _, rows in contrasts.groupby("measure")["level"])
    )
