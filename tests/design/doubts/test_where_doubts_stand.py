import html
import runpy

import pytest

import repmatch
from repmatch.cli import main
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.study import pipeline_of, results_of
from tests.design.doubts.helpers import planted, study_of, trial
from tests.fixtures.make_v1 import FOLDER
from tests.storage.test_markers import everything_in
from tests.test_docs import blocks

EXTREME = "87.65432"


@pytest.fixture(scope="module")
def study():
    data = trial(200, y=planted(trial(200)["y"], {-99: 12, float(EXTREME): 1}))
    return repmatch.run(data, study_of(data).settings)


def test_an_open_doubt_changes_nothing_and_is_a_warning(study):
    assert pipeline_of(study).design.outcomes[0].values.min() == -99
    assert f"to {EXTREME}" in study.warnings[0]


def test_the_report_and_a_results_file_have_the_doubt_but_no_units_value(study, tmp_path):
    repmatch.save(study, tmp_path / "results.repmatch", with_data=False)
    shared = repmatch.load(tmp_path / "results.repmatch")
    report = html.unescape(report_html(withhold(results_of(shared))))
    assert "12 rows hold -99" in shared.warnings[0]
    assert shared.warnings[0] in report
    assert EXTREME not in report + everything_in((tmp_path / "results.repmatch").read_bytes())


def test_an_acceptance_clears_no_result_and_is_saved(study, tmp_path):
    accepted = study.revise(study.doubts[0].accept(study.settings))
    assert pipeline_of(accepted).change is None
    assert results_of(accepted).effects[0] is results_of(study).effects[0]
    repmatch.save(accepted, tmp_path / "study.repmatch")
    loaded = repmatch.load(tmp_path / "study.repmatch")
    assert loaded.warnings == accepted.warnings == study.warnings[1:]
    assert loaded.revise(loaded.settings.changed(accepted={})).warnings == study.warnings


def test_fixing_an_outcome_keeps_the_match(study):
    revised = study.revise(study.doubts[0].fixes[0].apply(study.settings))
    assert pipeline_of(revised).pairing.is_done
    assert revised.effects_table["pairs_dropped"].item() > 0


def test_the_command_prints_a_doubt_with_its_answers_before_a_refusal(tmp_path, capsys):
    data = trial(200, y=planted(["Yes", "No"] * 100, {"Refused": 9}))
    data.to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "settings.toml").write_text(study_of(data).settings.to_toml())
    paths = [str(tmp_path / name) for name in ("data.csv", "settings.toml", "out")]
    assert main(["run", *paths[:2], "--out", paths[2]]) == 2
    printed = " ".join(capsys.readouterr().out.split())
    assert 'set y = ["Refused"] under [analysis.missing_codes]' in printed
    assert 'set y = ["missing_code Refused"] under [accepted]' in printed


def test_a_released_study_keeps_its_event_and_gains_the_doubts(tmp_path):
    study = repmatch.load(FOLDER / "events_v1.repmatch")
    saved = study.effects_table[["event", "estimate"]]
    assert saved["event"].tolist() == ["Unchecked", "2", "yes"]
    assert "“stroke”" in results_of(study).doubts[0]
    repmatch.save(
        study.revise(study.settings.changed_in("analysis", alpha=0.1)), tmp_path / "again"
    )
    again = repmatch.load(tmp_path / "again")
    assert again.effects_table[["event", "estimate"]].equals(saved)
    fresh = again.revise(again.settings.changed_in("analysis", events={}))
    assert fresh.effects_table["estimate"][0] == -saved["estimate"][0] != 0


def test_the_example_in_the_docs_runs(tmp_path, capsys):
    (tmp_path / "example.py").write_text(*blocks("docs/doubts.md", "python"), "utf-8")
    runpy.run_path(str(tmp_path / "example.py"))
    assert capsys.readouterr().out.startswith("missing_code attendance")
