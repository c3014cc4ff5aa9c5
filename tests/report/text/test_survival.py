"""A time to event in words, tables and figures, wherever results are shown."""

import numpy as np
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.effect_text import findings
from repmatch.report.text.methods_text import methods_paragraphs
from repmatch.report.text.sensitivity_text import sensitivity_sentence
from repmatch.study import pipeline_of
from tests.analysis.survival.studies import cohort, timed


@pytest.fixture(scope="module")
def study():
    return repmatch.run(cohort(competing=True), timed(horizon=5, unit="years"))


def results(study):
    found = pipeline_of(study).full_results
    return found, found.effects[0]


def test_a_finding_names_the_horizon_and_every_measure(study):
    sentence = findings(*results(study))[1]
    ratio = study.estimates.query("measure == 'hazard_ratio'")["estimate"].iloc[1]
    assert "the risk of “status” = “1” by 5 years" in sentence
    assert "years shorter" in sentence
    assert f"cause-specific hazard ratio is {ratio:.2f}" in sentence


def test_a_guessed_status_is_a_warning_of_the_study_and_the_report(study):
    assert any("“1” is taken as the event" in warning for warning in study.warnings)
    assert "“1” is taken as the event" in report_html(withhold(results(study)[0]))


def test_the_methods_name_the_tests_that_were_used_and_no_others(study):
    text = " ".join(methods_paragraphs(results(study)[0]))
    assert all(name in text for name in ("Aalen–Johansen", "Prentice–Wilcoxon", "as competing"))
    assert "pseudo-values" in text
    assert not any(name in text for name in ("McNemar", "Hodges", "signed-rank"))


def test_the_figure_draws_each_levels_incidence_and_its_units_at_risk(study):
    traces = curves_figure(*results(study)).data
    ends = [trace.y[-1] for trace in traces if trace.mode == "lines"]
    assert ends == pytest.approx(list(100 * study.level_means["estimate"]))
    starts = [int(trace.text[0]) for trace in traces if trace.mode == "text"]
    assert starts == list(study.level_means["units"])


def test_a_level_not_followed_to_the_horizon_is_never_said_to_differ_by_zero(study):
    data = study.data.copy()
    data.loc[(data["dose"] == "high") & (data["time"] > 3), ["time", "status"]] = [3, 0]
    found, effects = results(study.revise(data=data))
    sentence = findings(found, effects)[1]
    assert "ends before the horizon" in sentence
    assert "points" not in sentence
    assert "is 0 " not in sentence
    assert "ends before the horizon" in report_html(withhold(found))


def test_with_clusters_no_gamma_is_claimed(study):
    data = study.data.assign(ward=np.arange(len(study.data)) % 30)
    settings = study.settings.changed_in("analysis", cluster="ward")
    found, effects = results(study.revise(settings, data=data))
    assert "Γ cannot allow for clusters" in sensitivity_sentence(found, effects, "high")
    report = report_html(withhold(found))
    assert "The paired Prentice–Wilcoxon test and Γ cannot" in report
    assert "lie in one cluster" not in report
