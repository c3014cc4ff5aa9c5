"""The parts that only a full study file has: the data, the settings, the template and the sets."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.adjusted import adjusted_sample
from repmatch.design.templates.template import Template
from repmatch.errors import ReadError
from repmatch.matching.sets import MatchedSets
from repmatch.pipeline import Pipeline, Results
from repmatch.pipeline.stages.matching import Progress
from repmatch.solver.problem import Selection
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.all_data import fits_sample
from repmatch.storage.parts.pair_design import design_part, read_design, with_design_of_its_day
from repmatch.storage.parts.pairings import pairing_part, read_pairings
from repmatch.storage.parts.released_events import settings_as_saved
from repmatch.storage.parts.schema import TemplateRecord, read_table_part, table_part
from repmatch.storage.parts.user_tables import read_user_table, table_parts


def second_table(study: Pipeline) -> pd.DataFrame | None:
    """The target's table. One left over from an earlier choice of target is not handed on."""
    return study.target_data if study.settings.target.kind in ("file", "template") else None


def match_parts(study: Pipeline) -> dict[str, bytes]:
    """Rows and sets are counted from 1, as in matched.csv."""
    template, sets = study.templating.template, study.pairing.sets.rows
    target, second = template.target, second_table(study)
    record = TemplateRecord(
        solved=bool(template.solved),
        notes=template.notes,
        target_shares=tuple(target.shares.tolist()),
        target_notes=target.notes,
    )
    members = {
        "set": np.repeat(np.arange(1, len(sets) + 1), sets.shape[1]),
        "level": np.tile(sets.columns.to_numpy(), len(sets)),
        "row": sets.to_numpy().ravel() + 1,
    }
    weighted = {"row": target.rows + 1, "weight": target.weights}
    return {
        # Defaults are written out too, so that a later change of default cannot alter the study.
        "settings.json": json_bytes(study.settings.model_dump(mode="json")),
        **table_parts("data", study.data),
        **({} if second is None else table_parts("target_data", second)),
        "match/template.json": json_bytes(record.model_dump()),
        **table_part("match", "template_rows", pd.DataFrame({"row": template.rows + 1})),
        **table_part("match", "target_rows", pd.DataFrame(weighted)),
        **table_part("match", "sets", pd.DataFrame(members)),
        **design_part(study.templating.pair_design),
        **pairing_part(study),
    }


def read_match(archive: Archive, results: Results) -> Pipeline:
    """The study as it was saved. Its data are binned again, only to check the stored match."""
    data = read_user_table(archive, "data")
    study = Pipeline(
        data,
        settings_as_saved(
            with_design_of_its_day(json.loads(archive.part("settings.json"))), data, results
        ),
        read_user_table(archive, "target_data") if "target_data.json" in archive else None,
    )
    design, template = read_design(archive, study.settings), results.template
    sample = adjusted_sample(study.design.sample, study.settings.changed(template=design.settings))
    _agree(
        results,
        "levels",
        sample.exposure.labels == results.levels
        and study.design.sample.exposure.labels == results.all_levels
        and [len(rows) for rows in sample.levels.values()] == list(results.solving["units"]),
    )
    names = template[["covariate", "category"]].to_numpy().tolist()
    _agree(results, "categories", sample.margins.names().to_numpy().tolist() == names)
    sets = _read_sets(archive, results)
    study.design.advice = list(results.advice)
    # The version that saved it may have had no doubts, and have said nothing of a survey.
    results = replace(
        results, doubts=study.design.shared_doubts, survey=study.design.survey.summary
    )
    study.templating.restore(design, _read_template(archive, sample, results))
    study.templating.sample = sample
    _agree(results, "levels", study.templating.reference == results.reference)
    study.templating.comparison = results.template
    study.matching.progress = Progress(_selections(study, sets, results))
    study.matching.balance = results.balance
    study.matching.combinations = results.review.combinations
    study.matching.versions = results.choices.versions
    study.pairing.sets = MatchedSets(sets, results.pairing)
    study.effects.saved = results.effects
    study.redraws.table = results.redraws
    if results.description is not None:
        study.description = results.description
        results = replace(results, description=None)
    _check_outcomes(study, results)
    if results.all_data is not None:
        _agree(results, "estimates", fits_sample(results.all_data, study))
        study.all_data.saved = results.all_data
        study.secondary.restore(results.profiles, results.secondary)
        results = replace(results, all_data=None, profiles=(), secondary=())
    study.results, study.design_results = results, replace(results, effects=())
    read_pairings(archive, study)
    study.pairing.pairings.keep(results.reference, study.pairing.sets)
    return study


def _read_template(archive: Archive, sample: Sample, results: Results) -> Template:
    record = TemplateRecord.model_validate_json(archive.part("match/template.json"))
    rows = read_table_part(archive, "match", "template_rows")["row"].to_numpy() - 1
    weighted = read_table_part(archive, "match", "target_rows")
    target = Target(
        results.target,
        weighted["row"].to_numpy() - 1,
        weighted["weight"].to_numpy(),
        np.array(record.target_shares),
        record.target_notes,
    )
    usable = np.concatenate([sample.rows, sample.file_rows])
    require(
        np.isin(rows, usable).all()
        and np.isin(target.rows, usable).all()
        and (target.weights > 0).all()
        and np.isclose(target.weights.sum(), 1)
        and len(target.shares) == len(results.template),
        "its template or target has rows that the data lack",
    )
    counts = sample.margins.counts(rows).astype(np.int64)
    _agree(results, "template", np.array_equal(counts, results.template["template"]))
    return Template(target, rows, counts, record.solved, record.notes)


def _read_sets(archive: Archive, results: Results) -> pd.DataFrame:
    members, levels = read_table_part(archive, "match", "sets"), list(results.levels)
    require(
        len(members) == results.size * len(levels)
        and list(members["level"]) == levels * results.size
        and (members["set"] == 1 + np.arange(len(members)) // len(levels)).all()
        and members["row"].is_unique,
        "its matched sets do not each have one unit of every level",
    )
    return pd.DataFrame(members["row"].to_numpy().reshape(-1, len(levels)) - 1, columns=levels)


def _selections(study: Pipeline, sets: pd.DataFrame, results: Results) -> dict[str, Selection]:
    sample, selections = study.templating.sample, {}
    stored = results.balance.categories["count_after"].to_numpy().reshape(sets.shape[1], -1)
    for search, counts in zip(results.solving.to_dict("records"), stored, strict=True):
        rows, units = np.sort(sets[search["level"]]), sample.levels[search["level"]]
        _agree(
            results,
            "matched sets",
            np.isin(rows, units).all() and np.array_equal(sample.margins.counts(rows), counts),
        )
        selections[search["level"]] = Selection(
            rows=np.searchsorted(units, rows),
            imbalance=search["imbalance"],
            lower_bound=search["lower_bound"],
            optimal=search["optimal"],
            timed_out=search["timed_out"],
            seconds=search["seconds"],
            means_met=search["means_met"],
        )
    return selections


def _check_outcomes(study: Pipeline, results: Results) -> None:
    analysis, outcomes = study.settings.analysis, study.design.outcomes
    named = [(found.name, found.event, analysis.alpha, analysis.method) for found in outcomes]
    saved = [(found.name, found.event, found.alpha, found.method) for found in results.effects]
    _agree(results, "effects", named == saved)
    for outcome, effects in zip(outcomes, results.effects, strict=True):
        _agree(results, "effects", outcome.gives(effects, study.pairing.sets.rows))


def _agree(results: Results, subject: str, condition: object) -> None:
    if not condition:
        version = results.choices.versions.get("repmatch", "")[:20]
        raise ReadError(
            f"The data in this study file do not give the {subject} stored with them, so the file "
            f"was probably edited. Get a fresh copy, or open it with repmatch {version}, which "
            "saved it."
        )
