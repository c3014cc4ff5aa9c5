"""Files that version 0.2 saved open with the numbers that they were saved with."""

import gzip
import json

import pytest

import repmatch
from repmatch.analysis.kinds import number
from repmatch.report.text.methods_text import methods_paragraphs
from repmatch.study import full_results_of
from tests.fixtures.make_release_0_2 import FILES, RELEASE, tables_of

pytestmark = pytest.mark.slow

RECORD = json.loads(gzip.decompress((RELEASE / "tables.json.gz").read_bytes()))


@pytest.mark.parametrize("file", FILES)
def test_every_saved_table_is_as_it_was_without_any_work(file, monkeypatch):
    monkeypatch.setattr("repmatch.workers.pool._current_pool", None)
    monkeypatch.setattr("repmatch.pipeline.stages.all_data.features_of", None, raising=True)
    # Only a profile study was saved with a profile.
    saved = {n: t for n, t in RECORD[file].items() if n != "profile" or file.startswith("profile")}
    assert len(saved) >= 10
    assert tables_of(repmatch.load(RELEASE / file), saved) == saved


@pytest.mark.parametrize("file", FILES)
def test_it_can_be_reported_and_saved_again(file, tmp_path):
    study = repmatch.load(RELEASE / file)
    study.write_report(tmp_path / "report.html")
    assert "We used repmatch 0.2.0" in (tmp_path / "report.html").read_text(encoding="utf-8")
    if "results" not in file:
        repmatch.save(study, tmp_path / "again")
        names = ["effects_table", "estimates", "level_means"]
        assert tables_of(repmatch.load(tmp_path / "again"), names) == tables_of(study, names)


def test_the_methods_name_the_release_that_made_each_number(tmp_path):
    opened = repmatch.load(RELEASE / "weights.repmatch")
    retitled = opened.revise(opened.settings.changed(title="Again"))
    assert set(full_results_of(retitled).releases.values()) == {"0.2.0"}
    repmatch.save(opened.revise(opened.settings.changed(outcomes=["score"])), tmp_path / "again")
    results = full_results_of(repmatch.load(tmp_path / "again"))
    assert list(results.releases.values()) == ["0.2.0", *[repmatch.__version__] * 2]
    said = " ".join(methods_paragraphs(results))
    assert "repmatch 0.2.0" in said
    assert f"repmatch {repmatch.__version__}" in said


def test_a_changed_study_is_estimated_again_whole(monkeypatch):
    """As if the estimator had changed since the file was saved."""
    opened = repmatch.load(RELEASE / "weights.repmatch")
    saved, fitting = opened.level_means, number.fitting

    def moved(inputs, values, family, **options):
        return fitting(inputs, values + 100 * family.pools_variance, family, **options)

    monkeypatch.setattr(number, "fitting", moved)
    # What the file lacks comes from fresh fits alone, and leaves the saved numbers as they are.
    assert opened.profile["estimate"][:3].min() > 100
    assert opened.level_means.equals(saved)
    changed = opened.revise(opened.settings.changed_in("analysis", subgroups=["sex"]))
    assert changed.level_means["estimate"][:3].min() > 100


@pytest.mark.parametrize("file", FILES)
def test_estimates_that_may_be_wrong_say_so_until_they_are_made_again(file, tmp_path):
    def is_warned(study):
        return any("may be wrong" in warning for warning in study.warnings)

    opened, is_outdated = repmatch.load(RELEASE / file), file.startswith(("weights", "survival"))
    assert is_warned(opened) == is_outdated
    if not is_outdated or "results" in file:
        return
    saved, then = opened.estimates, " ".join(methods_paragraphs(full_results_of(opened)))
    again = opened.estimate_again()
    repmatch.save(again, tmp_path / "again")
    assert not is_warned(repmatch.load(tmp_path / "again"))
    assert again.matched.equals(opened.matched)
    fresh = repmatch.Study(opened.data, opened.settings).estimates
    assert again.estimates["estimate"].tolist() == pytest.approx(fresh["estimate"].tolist())
    assert again.estimates["estimate"].tolist() != pytest.approx(saved["estimate"].tolist())
    assert opened.estimates.equals(saved)
    now, step = " ".join(methods_paragraphs(full_results_of(again))), "pseudo-values"
    step = "base weights" if file.startswith("weights") else step
    assert (step in then, step in now) == (False, True)
