"""Each kind of target recovers its own true effect, where the effect varies with a covariate."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch import RepmatchError, Study
from repmatch.design.targets.shares import pasted_shares
from repmatch.study import pipeline_of, results_of
from tests.studies import assert_perfect_match, confounded, settings_for

EFFECT = pd.Series({"young": 0.0, "middle": 4.0, "old": 10.0})


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(3)
    age = pd.Series(rng.choice(EFFECT.index, 12_000, p=[0.5, 0.3, 0.2]))
    treated = rng.random(len(age)) < age.map({"young": 0.15, "middle": 0.4, "old": 0.7})
    return pd.DataFrame(
        {
            "id": np.arange(len(age)) + 1000,
            "arm": np.where(treated, "treated", "control"),
            "age": age,
            "sex": rng.choice(["f", "m"], len(age)),
            "urban": rng.random(len(age)) < age.map({"young": 0.2, "middle": 0.5, "old": 0.9}),
            "weight": age.map({"young": 6.0, "middle": 1.0, "old": 0.5}),
            "y": age.map(EFFECT) * (1 + treated) + rng.normal(size=len(age)),
        }
    )


def study_of(data, target, target_data=None, **more):
    settings = settings_for("arm", "age sex", target=target, **{"template": {"size": 500}, **more})
    return repmatch.run(data, settings, target_data=target_data)


def assert_recovers(study, ages, weights=None):
    assert_perfect_match(study)
    truth = np.average(pd.Series(ages).map(EFFECT), weights=weights)
    # Four standard errors of the noise in a mean of differences.
    allowed = 4 * np.sqrt(2 / results_of(study).size)
    assert study.effects_table["mean_difference"].item() == pytest.approx(truth, abs=allowed)
    return truth


def test_whole_sample_and_its_weighted_form(data):
    plain = assert_recovers(study_of(data, {}), data["age"])
    study = study_of(data, {"weights": "weight"})
    assert abs(assert_recovers(study, data["age"], data["weight"]) - plain) > 2
    assert results_of(study).target == "the whole sample, weighted by weight"


@pytest.mark.parametrize("weights", [None, "weight"])
def test_one_level(data, weights):
    study = study_of(data, {"level": "treated", "weights": weights})
    treated = data[data["arm"] == "treated"]
    assert_recovers(study, treated["age"], weights and treated[weights])
    assert study.effects_table["target"].item().startswith("the units whose arm is treated")


def test_a_subgroup_matches_only_its_own_units(data):
    study = study_of(data, {"filters": [{"column": "urban", "values": [True]}]})
    assert_recovers(study, data["age"][data["urban"]])
    assert study.matched["urban"].all()
    assert study.flow["outside the subgroup"].sum() == (~data["urban"]).sum()


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_second_file_with_mapped_columns(data, weights):
    other = pd.DataFrame({"band": ["old"] * 30 + ["young"] * 10, "sex": ["f", "m"] * 20})
    other["w"] = np.where(other["band"] == "old", 1, 9)
    target = {"file": "other.csv", "columns": {"age": "band"}, "weights": weights}
    study = study_of(data, target, other)
    assert_recovers(study, other["band"], weights and other[weights])
    assert list(study.template_rows.columns) == ["band", "sex", "w", "template_row"]


def test_typed_shares_and_a_category_left_out(data):
    shares = {"age": {"young": 10, "middle": 20, "old": 70}}
    assert_recovers(study_of(data, {"shares": shares}), EFFECT.index, [10, 20, 70])
    study = study_of(data, {"shares": shares, "leave_out": {"age": ["old"]}})
    assert_recovers(study, EFFECT.index, [10, 20, 0])
    assert results_of(study).target.endswith("except where age is old")


def test_own_template_by_ids_by_file_of_ids_and_by_file_of_units(data):
    own = data[data["age"] != "young"].head(400)
    studies = [
        study_of(data, {"ids": own["id"].tolist(), "id_column": "id"}),
        study_of(data, {"file": "t.csv", "id_column": "id"}, own[["id"]].astype(float)),
        study_of(data, {"kind": "template", "file": "t.csv"}, own[["age", "sex"]]),
    ]
    for study in studies:
        assert_recovers(study, own["age"])
        assert study.template_rows["age"].tolist() == own["age"].tolist()


def test_the_overlap_population_moves_only_as_far_as_its_size_needs(data):
    small = study_of(data, {"overlap": True})
    assert pipeline_of(small).templating.comparison["difference"].abs().max() < 0.01
    large = study_of(data, {"overlap": True}, template={"size": 2800})
    young = (large.matched["age"] == "young").mean()
    assert young == pytest.approx(
        len(data.query("arm == 'treated' and age == 'young'")) / 2800, abs=0.02
    )
    assert assert_recovers(large, large.template_rows["age"]) > data["age"].map(EFFECT).mean() + 0.5
    assert results_of(large).target == "the overlap population nearest to the whole sample"


def test_a_second_file_gets_the_samples_bins():
    data = confounded()
    other = pd.DataFrame({"age": [5, 21, 150, 150]})
    study = Study(data, settings_for(covariates="age", target={"file": "x"}), other)
    assert (
        pipeline_of(study).design.sample.covariates[0].labels
        == pipeline_of(Study(data, settings_for())).design.sample.covariates[2].labels
    )
    assert pipeline_of(study).design.target.shares.tolist() == [0.5, 0, 0, 0, 0.5]


def test_zero_weights_are_counted(data):
    study = Study(
        data.assign(weight=data["urban"] * 1),
        settings_for("arm", "age", target={"weights": "weight"}),
    )
    assert f"zero in {(~data['urban']).sum():,} rows" in pipeline_of(study).design.target.notes[0]


@pytest.mark.parametrize(
    ("weight", "words"), [(-1, "negative in 1 "), (np.nan, "missing in 1 "), (np.inf, "infinite")]
)
def test_bad_weights_name_the_row(data, weight, words):
    faulty = data.assign(weight=data["weight"].mask(data.index == 6, weight))
    with pytest.raises(RepmatchError, match=f"“weight” is {words}.*“7”"):
        study_of(faulty, {"weights": "weight"})


@pytest.mark.parametrize(
    ("target", "other", "words"),
    [
        ({"level": "treatd"}, None, "Did you mean “treated”"),
        ({"kind": "level"}, None, "Choose the level"),
        ({"kind": "subgroup"}, None, "no condition"),
        ({"filters": [{"column": "y", "min": 0}]}, None, "“y” is an outcome"),
        ({"filters": [{"column": "sex", "min": 0}]}, None, "cannot be compared"),
        ({"shares": {"age": {"old": 40, "young": 40}}}, None, "add up to 80"),
        ({"shares": {"height": {"tall": 1}}}, None, "“height”, which is no covariate"),
        ({"ids": [1000, 5], "id_column": "id"}, None, "1 of the template's ids are not among"),
        ({"ids": [1000, 1000], "id_column": "id"}, None, "listed twice"),
        ({"ids": ["f"], "id_column": "sex"}, None, "belong to several rows"),
        ({"kind": "file"}, None, "needs a second file"),
        ({"kind": "file"}, {"age": ["old"]}, "no column “sex”"),
        ({"leave_out": {"sex": ["f", "m"]}}, None, "No unit is left"),
    ],
)
def test_refusals(data, target, other, words):
    with pytest.raises(RepmatchError, match=words):
        study_of(data, target, other and pd.DataFrame(other))


def test_a_category_that_only_the_second_file_has_is_named_and_can_be_mapped(data):
    other = pd.DataFrame({"age": "old", "sex": ["F", "m"]})
    with pytest.raises(RepmatchError, match=r"category “F” of “sex”.* is absent from level"):
        study_of(data, {"kind": "file"}, other, template={})
    covariates = ["age", {"column": "sex", "merge": {"f": ["F"]}}]
    settings = settings_for("arm", covariates, target={"kind": "file"}, template={"size": 50})
    assert_perfect_match(repmatch.run(data, settings, target_data=other))


@pytest.mark.parametrize(
    "text",
    [
        "<40\t25.5%\n40 to < 60\t50\n>= 60\t24.5",
        "< 40: 25,5\n40 to < 60, 50\n≥ 60 24.5",
        "25.5\n50\n24,5",
    ],
)
def test_pasted_shares(text):
    study = Study(confounded(), settings_for(covariates=[{"column": "age", "cuts": [40, 60]}]))
    shares = pasted_shares(text, pipeline_of(study).design.sample.covariates[0])
    assert shares == {"< 40": 25.5, "40 to < 60": 50, "≥ 60": 24.5}


def test_a_name_of_ones_own_still_says_what_is_left_out(data):
    settings = settings_for("arm", "age", target={"name": "adults", "leave_out": {"age": ["old"]}})
    assert (
        pipeline_of(Study(data, settings)).design.target.name == "adults, except where age is old"
    )


def test_a_second_table_of_another_float_type_gets_the_same_bins():
    data = pd.DataFrame({"arm": [0, 1] * 3, "x": np.float32([0.08, 0.1, 0.7] * 2)})
    settings = settings_for(
        "arm", [{"column": "x", "cuts": [0.08, 0.7]}], (), target={"kind": "file"}
    )
    study = Study(data, settings, pd.DataFrame({"x": [0.08, 0.7]}))
    assert pipeline_of(study).design.sample.covariates[0].counts(
        pipeline_of(study).design.sample.rows
    ).tolist() == [4, 2]
