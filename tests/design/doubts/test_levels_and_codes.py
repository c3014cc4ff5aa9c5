import numpy as np
import pytest

from repmatch import RepmatchError, Settings
from repmatch.design import edits
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.numbers_as_names import with_likely_exposure
from repmatch.design.variables.reference import suggested_reference
from repmatch.report.text.doubt_text import doubt_lines
from repmatch.study import pipeline_of
from tests.design.doubts.helpers import ROWS, fixed, planted, study_of, trial

RANDOM = np.random.default_rng(0)
SCATTERED = RANDOM.choice(RANDOM.choice(np.arange(100, 1000), 30, replace=False), ROWS)
IN_A_ROW = RANDOM.integers(1, 31, ROWS)
UNEVEN = 1 + RANDOM.choice(40, ROWS, p=RANDOM.dirichlet(np.full(40, 1.5)))


def sample_of(study):
    return pipeline_of(study).design.sample


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *(
            (name, IN_A_ROW)
            for name in ("site", "ClinicNo", "centre_id", "region", "diagnosis_code")
        ),
        *((name, SCATTERED) for name in ("hospital_id", "v12", "Standort")),
        ("zip", 10_000 + 70 * SCATTERED),
        ("q7", 100 * (IN_A_ROW // 5 + 1) + IN_A_ROW % 5),
        ("unit", UNEVEN),
    ],
)
def test_numbers_that_are_names_are_kept_apart_by_the_fix(name, values):
    data = trial(**{name: values})
    study = fixed(study_of(data, covariates=name), "codes", name)
    assert len(sample_of(study).covariates[0].labels) == len(set(values))
    study = fixed(study_of(data, {"column": name, "quantiles": 3}), "codes", name)
    assert (len(sample_of(study).levels), study.doubts) == (len(set(values)), [])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("hospital_beds", SCATTERED),
        ("hospital_days", IN_A_ROW),
        ("n_sites", IN_A_ROW),
        ("school", RANDOM.binomial(20, 0.6, ROWS)),
        ("paid", IN_A_ROW),
        ("x", IN_A_ROW),
        ("x", 1970 + 2 * IN_A_ROW),
        ("x", 100 + 20 * IN_A_ROW),
        ("x", (28.35 * (100 + IN_A_ROW)).round()),
        ("x", RANDOM.normal(500, 100, ROWS).round()),
        ("x", 1 + RANDOM.negative_binomial(2, 0.15, ROWS)),
    ],
)
def test_amounts_are_not_taken_for_names(name, values):
    assert study_of(trial(**{name: values}), covariates=name).doubts == []


def test_codes_that_are_too_many_to_balance_can_be_removed():
    data = trial(postcode=RANDOM.integers(10_000, 10_800, ROWS))
    study = fixed(study_of(data, covariates="age postcode"), "codes", "postcode")
    assert study.settings.covariate_columns == ("age",)


def test_diagnoses_in_a_data_frame_stay_apart_as_text_and_are_doubted_as_numbers():
    codes = RANDOM.choice(["250.1", "250.10", "345.1", "345.10", "410.0", "410.00", "042"], ROWS)
    as_text = study_of(trial(dx=codes), covariates="dx")
    assert (len(sample_of(as_text).covariates[0].labels), as_text.doubts) == (7, [])
    fixed(study_of(trial(dx=codes.astype(float)), covariates="dx"), "merged_codes", "dx")


@pytest.mark.parametrize("values", [RANDOM.integers(0, 100, ROWS), RANDOM.normal(size=ROWS)])
def test_an_exposure_with_many_values_is_offered_bins(values):
    study = fixed(study_of(trial(dose=values), "dose"), "needs_bins", "dose")
    assert len(sample_of(study).levels) == 3


def test_many_levels_that_are_meant_raise_no_doubt():
    data = trial(x=IN_A_ROW, site=IN_A_ROW)
    assert study_of(data, "site").doubts == []
    assert study_of(data, {"column": "x", "ordered": False}).doubts == []


@pytest.mark.parametrize(
    ("name", "values", "are_names"),
    [
        ("x", UNEVEN, True),
        ("site", IN_A_ROW, True),
        ("x", [f"{code:06d}" for code in IN_A_ROW], True),
        ("x", IN_A_ROW, False),
        ("x", [f"{dose} mg" for dose in IN_A_ROW], False),
    ],
)
def test_an_exposure_of_many_codes_starts_as_names_against_their_average(name, values, are_names):
    settings = with_likely_exposure(Settings(), Evidence(trial(**{name: values})), name)
    assert (settings.exposure.ordered is False) == are_names
    assert (settings.analysis.compare == "average") == are_names


def test_a_refusal_blames_the_dose_and_not_a_covariate():
    data = trial(dose=RANDOM.integers(0, 400, ROWS))
    study = study_of(data, "dose", template={"strict": True})
    with pytest.raises(RepmatchError, match=r"“dose” probably needs bins.*quantiles = 3") as error:
        _ = study.matched
    assert "sex" not in str(error.value)


@pytest.mark.parametrize(
    ("common", "rare", "count"),
    [
        ("treated", "treatd", 3),
        ("treated", "traeted", 1),
        ("treated", "reated", 3),
        ("treatment", "tretmnt", 3),
        ("treated", "Treated ", 200),
        ("high dose", "high-dose", 100),
        ("10 mg", "10mg", 20),
        ("Drug A", "Durg A", 5),
        ("Männlich", "Mannlich", 5),
    ],
)
def test_a_misspelt_level_is_merged_by_the_fix(common, rare, count):
    data = trial(x=planted(RANDOM.choice(["control", common], ROWS), {rare: count}))
    study = fixed(study_of(data, {"column": "x", "reference": common}), "misspelling", "x")
    assert set(sample_of(study).levels) == {"control", common}
    study = fixed(study_of(data, covariates="x"), "misspelling", "x")
    assert set(sample_of(study).covariates[0].labels) == {"control", common}


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        ("Arm A", "Arm B"),
        ("10 mg", "100 mg"),
        ("1.5 mg", "15 mg"),
        ("Stage II", "Stage III"),
        ("ER+", "ER-"),
        ("treated", "untreated"),
        ("typical", "atypical"),
        ("Male", "Female"),
        ("other", "mother"),
        ("North", "South"),
        ("hypertensive", "hypotensive"),
        ("AA", "Aa"),
        ("CABG", "CAG"),
    ],
)
def test_a_small_level_with_a_name_of_its_own_is_no_misspelling(common, rare):
    data = trial(x=planted(RANDOM.choice(["control", common], ROWS), {rare: 4}))
    assert study_of(data, "x").doubts == []


def test_a_misspelling_in_two_rows_is_not_shared():
    data = trial(sex=planted(RANDOM.choice(["Female", "Male"], ROWS), {"Femle": 2}))
    (doubt,) = study_of(data).doubts
    assert "Femle" in doubt.sentence
    assert "Femle" not in doubt.shared_sentence


@pytest.mark.parametrize(
    ("levels", "suggested"),
    [
        (["5 mg", "100 mg", "Placebo"], "Placebo"),
        (["Active", "Control"], "Control"),
        (["Current", "Former", "Never smoker"], "Never smoker"),
        (["Heavy", "Light", "None"], "None"),
        (["Drug", "No treatment", "Placebo"], "Placebo"),
        (["Coaching", "3 - Usual care"], "3 - Usual care"),
        (["A", "B", "Not stated"], None),
        (["CPS control", "PSID control", "Trained"], None),
        (["North", "South"], None),
    ],
)
def test_the_suggested_reference_is_the_neutral_level(levels, suggested):
    assert suggested_reference(levels) == suggested
    data = trial(x=RANDOM.choice(levels, ROWS))
    assert edits.with_exposure(Settings(), data, "x").exposure.reference == suggested


def test_the_command_suggests_a_reference_and_changes_none():
    study = pipeline_of(study_of(trial(arm=RANDOM.choice(["5 mg", "Placebo"], ROWS))))
    assert study.design.reference == "5 mg"
    assert doubt_lines(study)[0].endswith('set reference = "Placebo" under [exposure].')
