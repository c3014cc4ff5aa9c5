"""Files on which repmatch 0.1.0 gave a confident wrong answer, with the right one for each."""

import pytest

import repmatch
from repmatch.report.text.doubt_text import doubt_lines
from repmatch.study import pipeline_of
from tests.design.doubts.helpers import fixed


@pytest.fixture
def case(shared):
    def study(name):
        settings = repmatch.Settings.read(shared / "cases" / name / "settings.toml")
        data = repmatch.read_table(next((shared / "cases" / name).glob("data.*")))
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
