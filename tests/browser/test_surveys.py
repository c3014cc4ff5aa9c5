"""A survey from its doubt to its estimate, and a saved study that is estimated again."""

import repmatch
from repmatch.report.text.effect_text import findings
from repmatch.study import full_results_of
from tests.browser.driver import ROOT
from tests.browser.test_main_job import design
from tests.studies import settings_for
from tests.varied_studies import survey


def first_finding(study):
    results = full_results_of(study)
    return findings(results, results.effects[0])[0]


def test_one_click_names_the_design_and_the_page_has_the_librarys_estimate(app, tmp_path):
    data = survey().rename(columns={"weight": "survey_weight"})
    data = data.assign(stratum=data["school"] // 2, psu=data["school"] % 2)
    design(app, tmp_path, data, covariates=("sex", "age"), outcomes=("score",))
    app.sees("The data seem to come from a survey")
    app.click("Use “survey_weight”")
    app.sees("weights in survey_weight; strata in stratum")
    app.click("Run the study")
    app.sees("do not carry the survey weights")
    analysis = {"weights": "survey_weight", "strata": "stratum", "cluster": "psu"}
    settings = settings_for("dose", "sex age", ["score"], analysis=analysis)
    study = repmatch.run(repmatch.read_table(tmp_path / "study.csv"), settings)
    app.sees(first_finding(study))


def test_a_study_of_0_2_is_estimated_again_and_that_can_be_undone(app):
    file = ROOT / "tests/fixtures/release_0_2/weights.repmatch"
    opened = repmatch.load(file)
    app.open("Data").upload(file)
    app.sees("may be wrong")
    app.sees(first_finding(opened))
    app.click("Estimate again")
    app.sees(first_finding(opened.estimate_again()))
    assert "may be wrong" not in app.text()
    app.undo()
    app.sees("may be wrong")
