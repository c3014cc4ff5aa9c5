"""An ordered scale in a whole study."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import pipeline_of
from tests.storage.studies import assert_same
from tests.studies import confounded, settings_for

STEPS = ["poor", "fair", "good", "<b>best</b>"]


@pytest.fixture(scope="module")
def study():
    data = confounded(600)
    score = np.digitize(data["y"], [3, 4, 5]) + 1
    data = data.assign(score=score, health=np.array(STEPS)[score - 1])
    analysis = {"scales": {"health": STEPS}}
    settings = settings_for("dose", "sex age", ["health", "score"], analysis=analysis)
    return repmatch.run(data, settings)


def test_its_estimates_and_gamma_are_those_of_its_scores(study):
    for table in (study.estimates, study.effects_table):
        words, numbers = (
            rows.select_dtypes("number").values for _, rows in table.groupby("outcome")
        )
        np.testing.assert_array_equal(words, numbers)
    assert study.effects_table["critical_gamma"].notna().all()


def test_its_shares_are_the_weighted_ones(study):
    data = study.data
    expected = pd.crosstab(data["dose"], data["health"], study.weights, aggfunc="sum", normalize=0)
    shares = pipeline_of(study).full_results.all_data.outcomes[0].shares
    assert list(shares["step"][:4]) == STEPS
    for level, step, share in shares[["level", "step", "share"]].to_numpy():
        assert share == pytest.approx(expected.loc[level, step])


def test_the_pairs_are_counted_by_who_is_higher(study):
    scores = study.matched.pivot(index="match_set", columns="match_level", values="score")
    signs = np.sign(scores["high"] - scores["low"])
    counts = pipeline_of(study).effects.all[0].higher.set_index("level").loc["high"]
    assert list(counts) == [np.sum(signs == sign) for sign in (1, -1, 0)]


def test_it_is_saved_and_reported_with_its_steps_as_text(study):
    results = pipeline_of(study).full_results
    for content in (study_bytes(pipeline_of(study)), results_bytes(withhold(results))):
        opened = read_study(content).results
        assert_same(opened.effects, results.effects)
        assert_same(opened.all_data.outcomes, results.all_data.outcomes)
    report = report_html(withhold(results))
    assert "is an ordered scale, scored 1 = “poor”" in report
    assert "<b>best</b>" not in report


def test_a_labelled_likert_scale_needs_no_setting(shared):
    case = shared / "cases/labelled_likert"
    settings = repmatch.Settings.read(case / "settings.toml")
    (row,) = repmatch.Study(repmatch.read_table(case / "data.sav"), settings).estimates.itertuples()
    assert (row.measure, row.estimate) == ("mean_difference", pytest.approx(0.4, abs=0.05))
