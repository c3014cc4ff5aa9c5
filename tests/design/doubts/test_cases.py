"""Files on which repmatch 0.1.0 gave a confident wrong answer, with the right one for each."""

import re

import pytest

import repmatch
from repmatch.report.text.doubt_text import doubt_lines
from repmatch.study import pipeline_of
from repmatch.tables import notes_of
from tests.design.doubts.helpers import fixed

pytestmark = pytest.mark.slow


@pytest.fixture
def case(shared):
    def study(name, **columns):
        settings = repmatch.Settings.read(shared / "cases" / name / "settings.toml")
        reading = settings.reading.changed(columns=columns)
        data = repmatch.read_table(next((shared / "cases" / name).glob("data.*")), reading)
        return repmatch.Study(data, settings)

    return study


@pytest.mark.parametrize(
    ("name", "kind", "column", "words", "row", "right", "within"),
    [
        ("sentinel_outcome", "missing_code", "score", "-99", 0, 0, 1),
        ("binary_with_9", "missing_code", "readmitted", "hold 9", 0, -0.2, 0.03),
        ("sentinel_exposure", "missing_code", "drinks", "999", 1, 7.5, 0.2),
        ("spss_99_outcome", "missing_code", "score", "99 (“Refused”)", 0, 4.66, 0.5),
        ("numeric_code_covariate", "codes", "hospital_id", "codes", 0, 0, 0.2),
        ("event_reversed", "event", "stroke", "1 means yes", slice(None), -0.167, 0.02),
        ("one_or_blank", "blank", "died", "blank may mean no", 0, 0.09 - 0.28, 0.02),
    ],
)
def test_the_fix_gives_the_right_effect(case, name, kind, column, words, row, right, within):
    study = case(name)
    assert words in study.doubts[0].sentence
    table = fixed(study, kind, column).effects_table
    assert table["estimate"].to_numpy()[row] == pytest.approx(right, abs=within)
    assert ((table["p_value"] > 0.05) == (right == 0)).all()


@pytest.mark.parametrize(
    ("name", "kind", "column", "right"),
    [
        ("repeated_rows", "repeated_rows", "patient_id", 0.16),
        ("cluster_exposure", "cluster", "school", 0.6),
    ],
)
def test_by_cluster_there_is_no_effect(case, name, kind, column, right):
    study = fixed(case(name), kind, column)
    assert study.effects_table["p_value"].item() == pytest.approx(right, abs=0.1)
    assert study.estimates["p_value"].item() == pytest.approx(right, abs=0.1)


def test_an_age_of_minus_99_is_no_longer_under_40(case):
    study = fixed(case("sentinel_covariate"), "missing_code", "age")
    age = pipeline_of(study).design.sample.covariate("age")
    assert (age.codes == age.missing_code).tolist() == (study.data["age"] == -99).tolist()


def test_the_risks_of_one_or_blank_are_9_and_28_per_cent(case):
    means = fixed(case("one_or_blank"), "blank", "died").level_means
    assert means["estimate"].round(2).tolist() == pytest.approx([0.28, 0.09], abs=0.011)


def test_the_censored_time_has_its_hazard_ratio(case):
    estimates = fixed(case("censored_time"), "censoring", "survival_days").estimates
    ratio = estimates.set_index("measure")["estimate"]["hazard_ratio"]
    assert ratio == pytest.approx(0.67, abs=0.05)


def test_placebo_is_suggested(case):
    study = pipeline_of(case("reference_default"))
    study.design.check()
    assert 'reference = "Placebo"' in doubt_lines(study)[0]


def test_merging_the_tiny_level_gives_a_full_match(case):
    study = fixed(case("tiny_level"), "misspelling", "arm")
    assert study.matched["match_level"].value_counts().to_dict() == {
        "control": 1000,
        "treated": 1000,
    }


def test_the_dose_runs_once_it_has_bins(case):
    assert len(fixed(case("exposure_not_binned"), "needs_bins", "dose").effects_table) == 2


@pytest.mark.parametrize(
    "name",
    [
        "few_missing_stop",
        "rare_outcome_cap",
        "likert_zero_width",
        "console_hides_mean",
        "labelled_likert",
        "qualtrics_header",
        "merged_header",
        "wide_file_warning",
    ],
)
def test_the_other_cases_raise_no_doubt(case, name):
    assert case(name).doubts == []


def test_the_rare_outcome_has_a_clear_threefold_risk(case):
    ratio = case("rare_outcome_cap").estimates.set_index("measure").loc["risk_ratio"]
    assert ratio["estimate"] == pytest.approx(159 / 58, rel=0.1)
    assert ratio["low"] > 1.9


@pytest.mark.parametrize(
    ("name", "right"),
    [("likert_zero_width", 0.4), ("labelled_likert", 0.4), ("console_hides_mean", 930)],
)
def test_the_mean_leads_where_ties_spoil_the_ranks(case, name, right):
    study = case(name)
    summary = str(repmatch.run(study.data, study.settings).summary())
    found = re.search(r"pairs alone give a mean difference of \+([\d.]+)", summary)
    assert float(found[1]) == pytest.approx(right, rel=0.1)


def test_diagnoses_that_numbers_would_merge_are_asked_about_and_then_stay_seven(case):
    with pytest.raises(repmatch.RepmatchError, match='type = "text"'):
        _ = case("icd_trailing_zero").flow
    assert case("icd_trailing_zero", dx={"type": "text"}).data["dx"].nunique() == 7


def test_half_swapped_dates_are_asked_about_and_111_are_put_right(case):
    name = "excel_half_swapped_dates"
    with pytest.raises(repmatch.RepmatchError, match="swap_day_month = true"):
        _ = case(name).flow
    right, stored = (case(name, visit={"swap_day_month": swap}).data for swap in (True, False))
    assert (right["visit"] != stored["visit"]).sum() == 111


def test_extra_header_rows_are_no_data(case):
    qualtrics, merged = case("qualtrics_header").data, case("merged_header").data
    assert (len(qualtrics), len(merged), list(merged)[:2]) == (300, 300, ["id", "group"])
    assert any("Skipped 2 rows" in note for note in notes_of(qualtrics))


def test_a_wide_file_runs_without_a_warning_from_pandas(case, recwarn):
    assert len(case("wide_file_warning").matched)
    assert not recwarn.list


@pytest.mark.parametrize(
    ("name", "fix", "right"),
    [
        ("survey_weights_ignored", 1, (1.20, 0.50, 1.90)),
        ("survey_design_unnamed", 0, (-1.95, -4.52, 0.62)),
        ("psu_nested", 0, (-1.95, -4.52, 0.62)),
    ],
)
def test_a_survey_gets_the_interval_of_rs_svyglm(case, name, fix, right):
    study = case(name)
    answered = study.revise(study.doubts[0].fixes[fix].apply(study.settings))
    found = answered.estimates[["estimate", "low", "high"]].iloc[0]
    assert found.tolist() == pytest.approx(right, abs=0.06)


@pytest.mark.parametrize(
    ("name", "fix", "right"),
    [("case_control_weights", 1, (0.020, 0.042)), ("frequency_weights", 0, (0.102, 0.197))],
)
def test_whole_weights_give_the_populations_risks_once_their_kind_is_said(case, name, fix, right):
    study = case(name)
    answered = fixed(study, "weights_or_counts", study.settings.target.weights, fix)
    assert answered.level_means["estimate"].tolist() == pytest.approx(right, abs=0.002)


@pytest.mark.parametrize("name", ["product_confounds", "dropout_by_age"])
def test_no_effect_on_survival_is_found_where_there_is_none(case, name):
    ratio = case(name).estimates.set_index("measure").loc["hazard_ratio"]
    assert ratio["low"] < 1 < ratio["high"]
