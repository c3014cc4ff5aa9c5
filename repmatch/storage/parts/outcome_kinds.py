"""The further parts of an outcome that is a time to event or an ordered scale."""

from dataclasses import asdict, replace

import pandas as pd
from pydantic import Field

from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.estimate_table import ALL_DATA, CRUDE, PAIRS
from repmatch.analysis.kinds.scale import ScaleEffects, ScaleEstimates
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import (
    SurvivalEffects,
    SurvivalEstimates,
    SurvivalTables,
    TimeToEvent,
)
from repmatch.pipeline import Results
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.schema import Record, columns, read_table_part, table_part

_TABLES = {
    "levels": columns(
        ("text", "level"),
        ("whole", "units missing events events_by_horizon competing_by_horizon"),
        ("number", "person_time median_follow_up risk risk_low risk_high risk_error"),
        ("number", "rmst rmst_low rmst_high effective_size"),
        ("text", "note"),
    ),
    "contrasts": columns(
        ("text", "level reference measure"),
        ("number", "estimate low high p_value e_value e_value_limit standard_error"),
        ("number", "degrees_of_freedom drift_p"),
    ),
    "curves": columns(
        ("text", "level"), ("number", "time risk low high"), ("whole", "events at_risk")
    ),
    "first_events": columns(
        ("text", "level"),
        ("whole", "level_first reference_first together unknown"),
        ("number", "score"),
    ),
    "steps": columns(("text", "step"), ("number", "score")),
    "higher": columns(("text", "level"), ("whole", "level_higher reference_higher equal")),
    "shares": columns(("text", "level step"), ("number", "score share unadjusted")),
}


class SurvivalRecord(Record):
    """outcomes/N/survival.json"""

    status: str
    event: str
    censored: tuple[str, ...]
    competing: tuple[str, ...]
    rare: tuple[str, ...]
    unit: str
    horizon: float = Field(gt=0)
    automatic_horizon: bool
    warnings: tuple[str, ...]


class ScaleRecord(Record):
    """outcomes/N/scale.json"""

    warnings: tuple[str, ...]


def outcome_kind_parts(results: Results) -> dict[str, bytes]:
    parts, tables = {}, {}
    for number, effects in enumerate(results.effects, 1):
        folder = f"outcomes/{number}"
        if isinstance(effects, SurvivalEffects):
            parts[f"{folder}/survival.json"] = json_bytes(asdict(effects.about))
            tables[folder] = {"first_events": effects.first_events}
            tables[f"{folder}/matched"] = vars(effects.matched)
        if isinstance(effects, ScaleEffects):
            parts[f"{folder}/scale.json"] = json_bytes({"warnings": effects.warnings})
            tables[folder] = {"steps": effects.steps, "higher": effects.higher}
    for number, estimates in enumerate(results.all_data.outcomes if results.all_data else (), 1):
        folder = f"outcomes/{number}"
        if isinstance(estimates, SurvivalEstimates):
            tables[f"{folder}/adjusted"] = vars(estimates.adjusted)
            tables[f"{folder}/crude"] = vars(estimates.crude)
        if isinstance(estimates, ScaleEstimates):
            tables[f"{folder}/adjusted"] = {"shares": estimates.shares}
    for folder, named in tables.items():
        for name, table in named.items():
            parts |= table_part(folder, name, table, _TABLES[name])
    return parts


def with_outcome_kinds(archive: Archive, results: Results) -> Results:
    """`results`, as read from the common parts, with each outcome as the kind that it is."""
    folders = [f"outcomes/{number}" for number in range(1, len(results.effects) + 1)]
    effects = tuple(
        _effects(archive, folder, found, results.levels)
        for folder, found in zip(folders, results.effects, strict=True)
    )
    if (all_data := results.all_data) is not None:
        outcomes = zip(folders, effects, all_data.outcomes, strict=True)
        estimates = tuple(_estimates(archive, *each, all_data.levels) for each in outcomes)
        all_data = replace(all_data, outcomes=estimates)
    return replace(results, effects=effects, all_data=all_data)


def _effects(
    archive: Archive, folder: str, effects: OutcomeEffects, levels: tuple[str, ...]
) -> OutcomeEffects:
    others = tuple(effects.table["level"])
    if (name := f"{folder}/survival.json") in archive:
        return SurvivalEffects(
            **effects.parts,
            about=TimeToEvent(**dict(SurvivalRecord.model_validate_json(archive.part(name)))),
            matched=_survival_tables(archive, f"{folder}/matched", levels).of(PAIRS),
            first_events=_of_pairs(archive, folder, "first_events", others),
        )
    if (name := f"{folder}/scale.json") in archive:
        return ScaleEffects(
            **effects.parts,
            steps=read_table_part(archive, folder, "steps", _TABLES["steps"]),
            higher=_of_pairs(archive, folder, "higher", others),
            reading_warnings=ScaleRecord.model_validate_json(archive.part(name)).warnings,
        )
    return effects


def _estimates(
    archive: Archive,
    folder: str,
    effects: OutcomeEffects,
    estimates: OutcomeEstimates,
    levels: tuple[str, ...],
) -> OutcomeEstimates:
    if isinstance(effects, SurvivalEffects):
        adjusted = _survival_tables(archive, f"{folder}/adjusted", levels).of(ALL_DATA)
        contrasts = estimates.contrasts.assign(drift_p=adjusted.contrasts["drift_p"])
        return SurvivalEstimates(
            **vars(replace(estimates, contrasts=contrasts)),
            about=effects.about,
            adjusted=adjusted,
            crude=_survival_tables(archive, f"{folder}/crude", levels).of(CRUDE),
        )
    if isinstance(effects, ScaleEffects):
        shares = _table(archive, f"{folder}/adjusted", "shares", levels)
        return ScaleEstimates(**vars(estimates), shares=shares)
    return estimates


def _survival_tables(archive: Archive, folder: str, levels: tuple[str, ...]) -> SurvivalTables:
    contrasts = read_table_part(archive, folder, "contrasts", _TABLES["contrasts"])
    require(
        len(contrasts) == 4 * (len(levels) - 1) and contrasts["level"].isin(levels).all(),
        "its tables disagree about the levels",
    )
    of_levels, curves = (_table(archive, folder, name, levels) for name in ("levels", "curves"))
    return SurvivalTables(of_levels, contrasts, curves)


def _table(archive: Archive, folder: str, name: str, levels: tuple[str, ...]) -> pd.DataFrame:
    table = read_table_part(archive, folder, name, _TABLES[name])
    require(tuple(table["level"].unique()) == levels, "its tables disagree about the levels")
    return table


def _of_pairs(archive: Archive, folder: str, name: str, levels: tuple[str, ...]) -> pd.DataFrame:
    """A level of too few pairs has no row in a results-only file."""
    table = read_table_part(archive, folder, name, _TABLES[name])
    require(table["level"].isin(levels).all(), "its tables disagree about the levels")
    return table
