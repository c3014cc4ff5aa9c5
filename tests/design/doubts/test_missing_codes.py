import numpy as np
import pandas as pd
import pyreadstat
import pytest

from repmatch import read_table
from repmatch.study import pipeline_of
from tests.design.doubts.helpers import ROWS, fixed, planted, study_of, trial

RANDOM = np.random.default_rng(0)
SCORE = RANDOM.normal(50, 11, ROWS).round().clip(5, 92)
AGE = RANDOM.integers(18, 86, ROWS)
COST = (RANDOM.lognormal(6, 1.3, ROWS) * (RANDOM.random(ROWS) < 0.6)).round()
BINARY, LIKERT = RANDOM.integers(0, 2, ROWS), RANDOM.integers(1, 6, ROWS)
CHANGE = RANDOM.normal(0, 1, ROWS).round(2)
WEIGHT = RANDOM.normal(85, 18, ROWS).round().clip(40)

CODED = [
    (SCORE, {-99: 60}),
    (SCORE, {99: 60}),
    (SCORE, {999: 1}),
    (SCORE, {-9: 2}),
    (SCORE, {-1: 30}),
    (SCORE, {-8: 5, -9: 20, 997: 2, 999: 9}),
    (SCORE, {888: 12}),
    (SCORE, {500: 25}),
    (SCORE, {-50: 25}),
    (SCORE, {12345: 25}),
    (SCORE, {9999: 700}),
    (AGE, {99: 15}),
    (AGE, {98: 4, 99: 15}),
    (COST, {-1: 40}),
    (COST, {-9: 10}),
    (COST, {999999: 3}),
    (CHANGE, {9.99: 20}),
    (CHANGE, {-9: 20}),
    (CHANGE, {99.9: 2}),
    (CHANGE, {-999.9: 2}),
    (WEIGHT, {99: 200}),
    (BINARY, {9: 50}),
    (BINARY, {9: 1}),
    (BINARY, {8: 20}),
    (BINARY, {-1: 20}),
    (BINARY + 1, {7: 4, 9: 20}),
    (LIKERT, {9: 40}),
    (LIKERT, {8: 30, 9: 10}),
    (LIKERT, {-2: 10, -1: 30}),
    (LIKERT, {77: 3, 99: 4}),
]


@pytest.mark.parametrize(("values", "codes"), CODED, ids=[str(codes) for _, codes in CODED])
def test_a_code_in_an_outcome_is_named_and_its_fix_blanks_it(values, codes):
    data = trial(y=planted(values, codes))
    study = study_of(data, analysis={"events": {"y": 1}} if values.max() == 2 else {})
    assert set(map(float, study.doubts[0].values)) == set(codes)
    outcome = pipeline_of(fixed(study, "missing_code", "y")).design.outcomes[0]
    assert (np.isnan(outcome.values) == data["y"].isin(list(codes))).all()


REAL = {
    "zero costs": COST,
    "zeros beside large costs": np.where(BINARY, 0, RANDOM.normal(5000, 300, ROWS).round()),
    "ages top-coded at 99": RANDOM.normal(75, 16, ROWS).round().clip(18, 99),
    "ages top-coded at 90": np.minimum(RANDOM.integers(18, 105, ROWS), 90),
    "a few who are 99": planted(RANDOM.normal(70, 10, ROWS).round().clip(30, 97), {99: 2}),
    "percentiles": RANDOM.integers(1, 100, ROWS),
    "percentages": RANDOM.binomial(100, 0.93, ROWS),
    "weights through 99": WEIGHT,
    "prices": planted(COST, {99: 90, 199: 80, 999: 40, 49: 100}),
    "a scale of 0 to 9": RANDOM.integers(0, 10, ROWS),
    "a scale of -3 to 3": RANDOM.integers(-3, 4, ROWS),
    "a scale without its middle": RANDOM.choice([-2, -1, 1, 2], ROWS),
    "worse, same, better": RANDOM.integers(-1, 2, ROWS),
    "minus one and one": 2 * BINARY - 1,
    "a count with a straggler": planted(RANDOM.poisson(1.2, ROWS).clip(0, 6), {9: 1}),
    "a rare count": RANDOM.choice(3, ROWS, p=[0.8, 0.17, 0.03]),
    "cylinders": RANDOM.choice([3, 4, 5, 6, 8], ROWS, p=[0.01, 0.5, 0.01, 0.22, 0.26]),
    "doubling doses": RANDOM.choice([1, 2, 5, 10, 20, 50, 100, 200, 500], ROWS),
    "one outlier": planted(SCORE, {4711: 1}),
    "changes": (5 * CHANGE).round(),
}


@pytest.mark.parametrize("name", REAL)
def test_real_values_raise_no_doubt(name):
    data = trial(y=REAL[name], x=REAL[name])
    assert study_of(data, covariates="x").doubts == []


def test_ordinary_distributions_seldom_raise_a_doubt():
    random = np.random.default_rng(3)
    draws = [
        lambda size: random.poisson(random.uniform(0.3, 40), size),
        lambda size: random.negative_binomial(1, random.uniform(0.02, 0.6), size),
        lambda size: random.lognormal(random.uniform(0, 7), 1, size).round(),
        lambda size: random.normal(random.uniform(0, 90), random.uniform(1, 20), size).round(),
    ]
    doubted = 0
    for size in (60, 300, 3000):
        columns = {f"x{k}": draws[k % 4](size) for k in range(100)}
        doubted += len(study_of(trial(size, **columns), outcomes=list(columns)).doubts)
    assert doubted <= 3


def test_the_evidence_is_one_sentence_and_only_its_shared_form_lacks_the_extremes():
    (doubt,) = study_of(trial(y=planted(np.arange(ROWS) % 77 + 12, {-99: 61}))).doubts
    assert "61 rows hold -99; the other values run from 12 to 88." in doubt.sentence
    assert doubt.shared_sentence.endswith("61 rows hold -99.")


@pytest.mark.parametrize("codes", [{999: 2}, {12345: 25}])
def test_a_value_that_may_be_somebodys_own_is_not_shared(codes):
    (doubt,) = study_of(trial(y=planted(SCORE, codes))).doubts
    assert str(*codes) in doubt.sentence
    assert str(*codes) not in doubt.shared_sentence


@pytest.mark.parametrize("label", ["Refused", "Don’t know", "9 - Unknown", "k.A.", "-99", "?"])
def test_a_label_for_no_answer_is_doubted_in_every_role(label):
    data = trial(x=planted(np.where(BINARY, "Yes", "No"), {label: 30}))
    assert (
        pipeline_of(fixed(study_of(data, outcomes=["x"]), "missing_code", "x"))
        .design.outcomes[0]
        .event
        == "Yes"
    )
    assert list(
        pipeline_of(fixed(study_of(data, "x"), "missing_code", "x")).design.sample.levels
    ) == ["No", "Yes"]
    sample = pipeline_of(fixed(study_of(data, covariates="x"), "missing_code", "x")).design.sample
    assert sample.covariates[0].labels == ("No", "Yes", "(missing)")


@pytest.mark.parametrize(
    "labels",
    ["None Mild Other", "Accepted Refused", "+ -", "NA DK US FR DE", "Missing White Black"],
)
def test_real_labels_raise_no_doubt(labels):
    assert study_of(trial(x=RANDOM.choice(labels.split(), ROWS)), covariates="x").doubts == []


def test_zero_is_a_code_only_where_nobody_can_have_it():
    values = planted(RANDOM.normal(28, 4, ROWS).round(1), {0: 20})
    data = trial(bmi=values, bonus=values)
    fixed(study_of(data, covariates="bmi bonus"), "missing_code", "bmi")


def test_a_third_value_next_to_yes_and_no_is_doubted_if_the_name_asks_yes_or_no():
    values = planted(BINARY, {2: 30})
    data = trial(readmitted=values, falls=values)
    fixed(study_of(data, outcomes=["readmitted", "falls"]), "missing_code", "readmitted")


@pytest.mark.parametrize("day", ["1900-01-01", "1970-01-01", "2099-12-31"])
def test_a_date_can_be_a_code(day):
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(RANDOM.integers(0, 700, ROWS), unit="D")
    data = trial(seen=pd.to_datetime(planted(days, {pd.Timestamp(day): 20})))
    study = fixed(study_of(data, covariates="seen"), "missing_code", "seen")
    assert np.isnan(pipeline_of(study).design.sample.covariates[0].values).sum() == 20


def test_the_reference_stays_with_its_bin_when_the_fix_moves_the_cuts():
    data = trial(dose=planted(AGE, {999: 200}))
    cut = study_of(data, {"column": "dose", "cuts": [40, 60], "reference": "≥ 60"})
    assert fixed(cut, "missing_code", "dose").settings.exposure.reference == "≥ 60"
    halves = study_of(data, {"column": "dose", "quantiles": 4})
    middle = list(pipeline_of(halves).design.sample.levels)[1]
    halves = halves.revise(halves.settings.changed_in("exposure", reference=middle))
    design = pipeline_of(fixed(halves, "missing_code", "dose")).design
    assert design.reference == list(design.sample.levels)[1] != middle


@pytest.mark.parametrize("choice", [{"drop": [9]}, {"merge": {"other": [5, 9]}}])
def test_a_level_that_was_dropped_or_merged_is_not_doubted(choice):
    assert study_of(trial(x=planted(LIKERT, {9: 40})), {"column": "x", **choice}).doubts == []


def test_accepting_one_code_does_not_accept_another():
    accepted = {"y": ["missing_code 99"]}
    assert study_of(trial(y=planted(SCORE, {99: 60})), accepted=accepted).doubts == []
    (doubt,) = study_of(trial(y=planted(SCORE, {99: 60, -9: 9})), accepted=accepted).doubts
    assert doubt.values == ("-9",)
    assert study_of(trial(y=planted(SCORE, {-9: 9})), accepted={"y": ["missing_code"]}).doubts == []


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    data = trial(y=planted(SCORE, {55: 30}), ill=planted(BINARY + 1, {3: 30}), old=AGE)
    labels = {
        "y": {55: "Refused"},
        "ill": {1: "Yes", 2: "No", 3: "Not stated"},
        "old": {999: "100 or older"},
    }
    path = tmp_path_factory.mktemp("labelled") / "data.sav"
    data = data.assign(old=planted(AGE, {999: 9}))
    pyreadstat.write_sav(data, path, variable_value_labels=labels)
    return read_table(path)


def test_a_value_label_tells_a_code_from_a_real_value(labelled):
    study = study_of(labelled, covariates="old")
    assert "55 (“Refused”)" in study.doubts[0].sentence
    fixed(study, "missing_code", "y")


@pytest.mark.parametrize(
    ("column", "code"), [("y", 55), ("y", "Refused"), ("ill", 3), ("ill", "Not stated")]
)
def test_a_labelled_code_can_be_declared_by_its_number_or_its_label(labelled, column, code):
    study = study_of(labelled, outcomes=[column], analysis={"missing_codes": {column: [code]}})
    design = pipeline_of(study).design
    assert np.isnan(design.outcomes[0].values).sum() >= 30
    assert (study.doubts, design.advice) == ([], [])


def test_a_declared_code_that_never_occurs_gets_a_warning():
    design = pipeline_of(study_of(trial(), analysis={"missing_codes": {"y": [-99]}})).design
    assert "“y” never holds “-99”" in design.advice[0]


def test_a_word_that_was_given_a_place_on_a_scale_is_not_doubted():
    steps = ["no", "don't know", "yes"]
    data = trial(y=planted(["no", "yes"] * (ROWS // 2), {"don't know": 40}))
    assert study_of(data, analysis={"scales": {"y": steps}}).doubts == []
