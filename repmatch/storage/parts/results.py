"""`Results` to and from the parts that every study file has."""

from dataclasses import fields, replace
from typing import Any

import pandas as pd

from repmatch.analysis.balance.categories import Balance
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.effects_table import as_estimates
from repmatch.limits import Limit
from repmatch.pipeline import Results
from repmatch.pipeline.choices import Choices
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.all_data import all_data_parts, read_all_data
from repmatch.storage.parts.description import description_parts, read_description
from repmatch.storage.parts.methods import method_parts, pairs_method
from repmatch.storage.parts.outcome_kinds import outcome_kind_parts, with_outcome_kinds
from repmatch.storage.parts.pair_design import read_review, review_parts
from repmatch.storage.parts.preparation import preparation_part, read_preparation
from repmatch.storage.parts.redraws import read_redraws, redraw_parts
from repmatch.storage.parts.schema import OutcomeRecord, ResultsRecord, read_table_part, table_part
from repmatch.storage.parts.secondary import secondary_parts, with_secondary
from repmatch.storage.parts.survey import read_survey, survey_part

_STORED = [key for key in ResultsRecord.model_fields if key != "outcomes"]
_OF_CHOICES = {field.name for field in fields(Choices)} - {"covariates"}
_OF_OUTCOMES = ("boxes", "pair_counts", "curves", "ranges")


def results_parts(results: Results) -> dict[str, bytes]:
    choices = results.choices
    values = {key: getattr(choices if key in _OF_CHOICES else results, key) for key in _STORED}
    values["outcomes"] = [
        {key: getattr(found, key) for key in OutcomeRecord.model_fields}
        for found in results.effects
    ]
    tables = {
        "flow": results.flow,
        "covariates": choices.covariates,
        "template": results.template,
        "solving": results.solving,
        "pairing": results.pairing,
        "categories": results.balance.categories,
        "numeric": results.balance.numeric,
    }
    record = ResultsRecord.model_validate(values, strict=False)
    parts = {"results.json": json_bytes(record.model_dump())} | review_parts(results.review)
    for name, table in tables.items():
        parts |= table_part("results", name, table)
    parts |= description_parts(results.description) | survey_part(results.survey)
    parts |= preparation_part(results.preparation)
    for number, found in enumerate(results.effects, 1):
        tables = {"effects": found.table} | {name: getattr(found, name) for name in _OF_OUTCOMES}
        for name, table in tables.items():
            parts |= table_part(f"outcomes/{number}", name, table)
    parts |= all_data_parts(results.all_data) | secondary_parts(results) | method_parts(results)
    return parts | outcome_kind_parts(results) | redraw_parts(results)


def read_results(archive: Archive) -> Results:
    record = ResultsRecord.model_validate_json(archive.part("results.json"))
    Limit.LEVELS.check(len(record.levels), "The study", "Ask for a study with fewer levels.")

    def table(name: str) -> pd.DataFrame:
        return read_table_part(archive, "results", name)

    results = Results(
        **{key: getattr(record, key) for key in _STORED if key not in _OF_CHOICES},
        flow=table("flow"),
        template=table("template"),
        solving=table("solving"),
        pairing=table("pairing"),
        balance=Balance(table("categories"), table("numeric")),
        effects=tuple(
            _read_effects(archive, number, outcome, record)
            for number, outcome in enumerate(record.outcomes, 1)
        ),
        choices=Choices(
            covariates=table("covariates"), **{key: getattr(record, key) for key in _OF_CHOICES}
        ),
        review=read_review(archive),
        survey=read_survey(archive),
        preparation=read_preparation(archive),
    )
    _check(results)
    results = replace(results, redraws=read_redraws(archive, results))
    results = replace(results, description=read_description(archive, results))
    results = replace(results, all_data=read_all_data(archive, results))
    return with_secondary(with_outcome_kinds(archive, results), archive)


def _read_effects(
    archive: Archive, number: int, outcome: OutcomeRecord, study: ResultsRecord
) -> OutcomeEffects:
    folder = f"outcomes/{number}"
    made = pairs_method(archive, number, outcome, study.versions.get("repmatch", ""))
    tables: dict[str, Any] = {name: read_table_part(archive, folder, name) for name in _OF_OUTCOMES}
    return OutcomeEffects(
        **dict(outcome) | tables,
        reference=study.reference,
        rows=as_estimates(read_table_part(archive, folder, "effects"), made),
        made=made,
    )


def _check(results: Results) -> None:
    """Pages and reports take it for granted that the tables are about the same levels."""
    levels, categories = list(results.levels), results.balance.categories
    others = [level for level in levels if level != results.reference]
    of_some = [results.balance.numeric]
    for found in results.effects:
        of_some += (getattr(found, name) for name in _OF_OUTCOMES)
    require(
        len(set(levels)) == len(levels) == len(others) + 1
        and set(levels) <= set(results.all_levels)
        and list(results.solving["level"]) == levels
        and list(results.pairing["level"]) == others
        and list(categories["level"]) == list(pd.Index(levels).repeat(len(results.template)))
        and all(list(found.table["level"]) == others for found in results.effects)
        and all(table["level"].isin(levels).all() for table in of_some),
        "its tables disagree about the levels",
    )
    covariates = results.choices.covariates
    require(
        tuple(covariates["covariate"]) == results.covariates
        and covariates["rule"].isin(["values", "cuts", "quantiles"]).all()
        and set(results.covariates) <= set(results.template["covariate"]),
        "its tables disagree about the covariates",
    )
    counts = categories["count_after"].to_numpy().reshape(len(levels), -1)
    imbalance = abs(counts - results.template["template"].to_numpy()).sum(axis=1)
    require(
        (imbalance == results.solving["imbalance"]).all(),
        "the imbalance it states is not that of its balance table",
    )
