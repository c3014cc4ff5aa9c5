"""Files saved in format 1 must open, with the same numbers, for good."""

import json
import tomllib

import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.settings import (
    AnalysisSettings,
    ColumnSettings,
    Covariate,
    Derived,
    Exposure,
    Filter,
    Include,
    MatchingSettings,
    Reading,
    TargetSettings,
    TemplateSettings,
    VisitsSettings,
)
from repmatch.settings.reading import ColumnReading
from repmatch.study import results_of
from tests.fixtures.make_mutual_v1 import ids_by_reference
from tests.fixtures.make_optional_v1 import tables_of
from tests.fixtures.make_v1 import FOLDER, numbers_of

RECORD = json.loads((FOLDER / "numbers_v1.json").read_text(encoding="utf-8"))
EVERY_KEY, TARGETS, MUTUAL, LATER, NEWER = (
    tomllib.loads((FOLDER / f"{name}_v1.toml").read_text(encoding="utf-8"))
    for name in ("every_key", "targets", "mutual", "later_keys", "newer_keys")
)


def as_released(keys):
    strict = repmatch.Settings(**keys).changed_in("template", strict=True)
    return strict.changed_in("matching", search_longer=True)


@pytest.mark.parametrize("name", ["full_v1.repmatch", "results_v1.repmatch"])
def test_the_numbers_are_those_saved(name):
    study = repmatch.load(FOLDER / name)
    assert numbers_of(study) == RECORD["numbers"]
    assert "Dose and score (simulated)" in report_html(withhold(results_of(study)))


def test_the_full_file_has_its_rows_and_settings_and_can_be_revised():
    study = repmatch.load(FOLDER / "full_v1.repmatch")
    assert study.matched["id"].tolist() == RECORD["matched_ids"]
    assert list(study.data["stage"].cat.categories) == ["early", "advanced", "unused"]
    assert len(study.target_data) == 200
    assert study.settings == as_released(EVERY_KEY)
    revised = study.revise(study.settings.changed_in("analysis", alpha=0.05))
    assert revised.matched["id"].tolist() == RECORD["matched_ids"]
    saved = [row[2] for row in RECORD["numbers"]["effects"]]
    assert revised.effects_table["estimate"].tolist() == pytest.approx(saved)


def test_a_file_from_before_mutual_pairs_stays_without_them():
    assert not repmatch.load(FOLDER / "full_v1.repmatch").settings.analysis.mutual_pairs


def test_mutual_pairs_give_the_saved_numbers_for_every_reference(monkeypatch):
    monkeypatch.setattr("repmatch.matching.sets.pair", None)
    study = repmatch.load(FOLDER / "mutual_v1.repmatch")
    assert study.settings == as_released(MUTUAL)
    saved = json.loads((FOLDER / "mutual_v1.json").read_text(encoding="utf-8"))
    assert ids_by_reference(study) == saved


def test_the_optional_parts_give_the_saved_numbers_without_any_work(monkeypatch):
    monkeypatch.setattr("repmatch.workers.pool._current_pool", None)
    study = repmatch.load(FOLDER / "optional_v1.repmatch")
    assert tables_of(study) == json.loads((FOLDER / "optional_v1.json").read_text(encoding="utf-8"))


def test_every_kind_of_target_is_still_known():
    assert [TargetSettings(**table).kind for table in TARGETS.values()] == list(TARGETS)


def test_the_fixtures_use_every_key():
    """If this fails, give the new key a default and add a fixture for it beside these."""
    used = {
        repmatch.Settings: [EVERY_KEY, LATER, NEWER],
        Derived: NEWER["derived"],
        Include: NEWER["include"],
        ColumnSettings: NEWER["columns"].values(),
        VisitsSettings: [NEWER["visits"]],
        Exposure: [EVERY_KEY["exposure"], {"quantiles": "excluded by cuts"}],
        Covariate: EVERY_KEY["covariates"],
        TargetSettings: [EVERY_KEY["target"], *TARGETS.values()],
        Filter: TARGETS["subgroup"]["filters"],
        TemplateSettings: [EVERY_KEY["template"], LATER["template"], NEWER["template"]],
        MatchingSettings: [EVERY_KEY["matching"], LATER["matching"]],
        AnalysisSettings: [each["analysis"] for each in (EVERY_KEY, MUTUAL, LATER, NEWER)],
        Reading: [EVERY_KEY["reading"], LATER["reading"]],
        ColumnReading: [
            *EVERY_KEY["reading"]["columns"].values(),
            LATER["reading"]["columns"]["visit"],
        ],
    }
    assert repmatch.Settings(**LATER) != repmatch.Settings(**NEWER)
    for model, tables in used.items():
        assert set(model.model_fields) == set().union(*tables), model
