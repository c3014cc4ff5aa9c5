"""The all-data estimate through the public Study, on data whose truth is known."""

import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import repmatch
from repmatch.errors import CancelledError
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.study import all_data_of, pipeline_of
from tests.studies import confounded, settings_for, with_absent_category

LEVELS = ["low", "medium", "high"]


def study_of(data, target_data=None, **choices):
    return repmatch.Study(data, settings_for(**choices), target_data)


def noiseless():
    """`y` is `untreated` plus, for each step of dose, `step`; both depend on the covariates."""
    data = confounded(3000)
    data["untreated"] = data["age"] / 20 + (data["sex"] == "male")
    data["step"] = data["age"] / 25 + (data["region"] == "east")
    data["y"] = data["untreated"] + data["dose"].map(LEVELS.index) * data["step"]
    return data.assign(survey=data["age"] ** 2)


def crossed(units=1200):
    """Only the agreement of `a` and `b` matters, which no weights on the two can see."""
    generator = np.random.default_rng(0)
    a, b = generator.integers(2, size=(2, units))
    dose = (generator.random(units) < np.where(a == b, 0.7, 0.3)).astype(int)
    y = np.round(2 * (a == b) + dose + generator.normal(size=units))
    return pd.DataFrame(
        {
            "dose": dose,
            "a": a,
            "b": b,
            "y": y,
            "survey": generator.integers(1, 4, units),
            "school": generator.integers(30, size=units),
        }
    )


DATA, OTHERS = noiseless(), noiseless().query("age > 50").head(200)
MEN = (DATA["sex"] == "male").to_numpy()
# Each kind's settings, its units, their weights, and whether they are a sample.
TARGETS = {
    "sample": ({}, DATA, None, True),
    "survey": ({"weights": "survey"}, DATA, DATA["survey"], True),
    "level": ({"level": "high"}, DATA.query("dose == 'high'"), None, True),
    "subgroup": ({"filters": [{"column": "sex", "values": ["male"]}]}, DATA[MEN], None, True),
    "file": ({"file": "others.csv"}, OTHERS, None, True),
    "template": ({"id_column": "id", "ids": list(OTHERS["id"])}, OTHERS, None, False),
}


@pytest.mark.parametrize("kind", TARGETS)
def test_each_target_gets_its_own_effect_and_only_a_sample_adds_error(kind):
    target, units, weights, sampled = TARGETS[kind]
    study = study_of(DATA, OTHERS if kind == "file" else None, target=target)
    shares = np.ones(len(units)) if weights is None else weights.to_numpy(float)
    shares /= shares.sum()
    step, untreated = (shares @ units[name] for name in ("step", "untreated"))
    assert list(study.level_means["level"]) == LEVELS
    assert_allclose(study.level_means["estimate"], untreated + step * np.arange(3), atol=0.005)
    assert_allclose(study.estimates["estimate"], [step, 2 * step], atol=0.005)
    error = sampled * np.linalg.norm(shares * (units["step"] - step))
    assert_allclose(study.estimates["standard_error"], [error, 2 * error], rtol=0.03, atol=0.002)
    assert not pipeline_of(study).templating.is_done


def test_typed_shares_are_met_and_add_no_error_of_their_own():
    data = DATA.assign(y=DATA["dose"].map(LEVELS.index) * (10 * MEN + DATA["age"] / 20))
    found = study_of(data, target={"shares": {"sex": {"male": 20, "female": 80}}}).estimates
    shares = np.where(MEN, 0.2 / MEN.sum(), 0.8 / (~MEN).sum())
    left = (data["age"] - data.groupby("sex")["age"].transform("mean")) / 20
    assert found["estimate"][0] == pytest.approx(2 + shares @ data["age"] / 20, abs=0.005)
    assert found["standard_error"][0] == pytest.approx(np.linalg.norm(shares * left), rel=0.05)


def test_the_overlap_population_is_that_of_the_template():
    data = DATA.query("dose != 'high' or region != 'east'").reset_index(drop=True)
    study = study_of(data, target={"overlap": True}, template={"max_size": 100})
    units = data.iloc[pipeline_of(study).templating.template.target.rows]
    assert study.estimates["estimate"][0] == pytest.approx(units["step"].mean(), abs=0.005)
    assert not study.estimates["fragile"].any()


def test_missing_outcomes_leave_the_target_and_the_weights_as_they_are():
    lost = np.random.default_rng(1).random(len(DATA)) < (DATA["age"] - 20) / 80
    study = study_of(DATA.assign(y=DATA["y"].mask(lost)))
    assert study.estimates["estimate"][0] == pytest.approx(DATA["step"].mean(), abs=0.005)
    assert study.level_means["missing"].sum() == lost.sum()
    pd.testing.assert_series_equal(study.weights, study_of(DATA).weights)


def test_weights_follow_the_callers_index_and_balance_each_level():
    data = confounded().sample(frac=0.9, random_state=0).set_index("id")
    data.loc[data.index[:10], "dose"] = None
    data["weight"] = study_of(data).weights
    assert (data["weight"].iloc[:10] == 0).all()
    assert_allclose(data.groupby("dose")["weight"].mean(), 1)
    ages = (data["weight"] * data["age"]).groupby(data["dose"]).mean()
    assert_allclose(ages, data["age"].iloc[10:].mean(), atol=0.1)


@pytest.mark.parametrize("analysis", [{}, {"cluster": "school"}])
def test_trees_find_a_combination_and_no_order_seed_or_sign_moves_the_result(analysis):
    data = crossed()
    # Unrelated to the level, so that only the outcome shows it.
    data["c"], data["d"] = np.random.default_rng(1).integers(2, size=(2, len(data)))
    data["y"] += 2 * (data["c"] == data["d"])
    data = pd.concat([data, data.head(50)])
    choices = {"target": {"weights": "survey"}, "analysis": analysis}
    study = study_of(data, covariates="a b c d", **choices)
    found = study.estimates.iloc[0]
    assert all_data_of(study).outcomes[0].trees
    assert all_data_of(study).products[0] == ("a", "b")
    assert found["low"] < 1 < found["high"] < 1.3
    shuffled = study_of(
        data.sample(frac=1, random_state=1), covariates="d b a c", seed=9, **choices
    )
    pd.testing.assert_frame_equal(shuffled.estimates, study.estimates, rtol=1e-9)
    turned = study_of(data.assign(y=7 - 4 * data["y"]), covariates="a b c d", **choices).estimates
    assert_allclose(turned[["high", "low"]].iloc[0] / -4, found[["low", "high"]].tolist())


def test_trees_are_not_grown_for_a_linear_outcome():
    assert not all_data_of(study_of(confounded())).outcomes[0].trees


def test_a_level_with_no_events_gets_a_stated_result():
    data = confounded().eval("event = y > 6.5")
    data.loc[data["dose"] == "low", "event"] = False
    study = study_of(data, outcomes=["event"])
    risks, found = study.level_means, study.estimates.set_index(["measure", "level"])
    assert risks.loc[0, ["estimate", "low"]].tolist() == [0, 0]
    assert risks["high"].between(0.005, 0.5).all()
    assert found.loc[("risk_difference", "high"), "estimate"] == risks["estimate"][2]
    ratio = found.loc[("risk_ratio", "high")]
    assert np.isnan(ratio["estimate"])
    assert 1 < ratio["low"] < ratio["high"] == np.inf
    assert "No unit of level “low” had the event" in ratio["note"]


def test_a_risk_stays_in_range_where_the_model_extrapolates():
    data = confounded().query("dose != 'low' or age > 60")
    data["event"] = data["age"] > 72
    risks = study_of(data, outcomes=["event"], target={"level": "high"}).level_means
    assert (risks["low"] > 0).all()
    assert (risks["high"] < 1).all()


def test_levels_of_one_unit_no_outcome_or_one_cluster_get_a_row_that_says_so():
    data = confounded(600).assign(school=np.arange(600) % 20)
    data.loc[0, "dose"], data.loc[1:40, "dose"], data.loc[41:80, "dose"] = "one", "blank", "shared"
    data.loc[1:40, "y"], data.loc[41:80, "school"] = np.nan, 99
    exposure = {"column": "dose", "reference": "low"}
    found = study_of(data, exposure=exposure, analysis={"cluster": "school"}).estimates
    found = found.set_index("level")
    assert list(found.index[found["low"].notna()]) == ["high", "medium"]
    assert list(found.index[found["estimate"].isna()]) == ["blank"]
    assert found["fragile"].equals(found["low"].isna())
    assert "“shared” has only one cluster" in found["note"]["shared"]
    assert "No unit of level “blank” has this outcome" in found["note"]["blank"]


@pytest.mark.parametrize("outcome", [3.0, [1e-12, 2e-12, 4e-12], [1e140, 2e140, 4e140]])
def test_a_constant_tiny_or_huge_outcome_gives_finite_limits(outcome):
    found = study_of(confounded(120).assign(y=np.resize(outcome, 120))).estimates
    assert np.isfinite(found[["estimate", "low", "high", "p_value", "e_value"]]).all(axis=None)


def test_clusters_widen_the_interval_of_an_exposure_that_they_share():
    generator = np.random.default_rng(2)
    school = np.arange(1200) % 12
    data = confounded(1200).assign(school=school, dose=school % 2)
    data["y"] = generator.normal(size=12)[school] + generator.normal(size=1200)
    plain, found = (
        study_of(data, analysis=a).estimates.iloc[0] for a in ({}, {"cluster": "school"})
    )
    by_school = data.groupby(["dose", "school"])["y"].mean().groupby("dose").sem()
    assert found["standard_error"] == pytest.approx(np.linalg.norm(by_school), rel=0.05)
    assert found["standard_error"] > 4 * plain["standard_error"]
    assert 5 < found["degrees_of_freedom"] <= 10


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_absent_category(), "in “region”: 2"),
        (confounded().query("dose != 'high' or age > 50"), "in “age”"),
        (confounded().query("dose != 'high' or id < '00040'"), "units"),
    ],
    ids=["an absent category", "part of a range", "few units"],
)
def test_a_fragile_estimate_names_its_level_and_covariate(data, words):
    study = study_of(data, template={"strict": True})
    assert study.estimates["fragile"].tolist() == [False, True]
    (warning,) = (warning for warning in study.warnings if "do not lead" in warning)
    assert "evel “high”" in warning
    assert words in warning


def test_rare_categories_raise_no_alarm():
    data = confounded()
    data.loc[data.index[data["dose"] == "low"][:20], "region"] = ["isle", "moor"] * 10
    assert not study_of(data).estimates["fragile"].any()


@pytest.mark.parametrize("exact", [False, True])
def test_disagreement_with_the_pairs_is_told_only_where_they_are_biased(exact):
    covariates = [{"column": name, "exact": exact} for name in "ab"]
    study = study_of(crossed(), covariates=covariates, template={"size": 200, "strict": True})
    assert any("disagree by more than chance" in w for w in study.warnings) != exact


def test_nothing_is_refitted_for_another_seed_reference_alpha_or_template(monkeypatch):
    study = study_of(confounded())
    before = study.estimates
    changed = (
        study.settings.changed(seed=5)
        .changed_in("exposure", reference="high")
        .changed_in("analysis", alpha=0.2)
        .changed_in("template", size=20)
    )
    with monkeypatch.context() as patch:
        patch.setattr(AllDataStage, "runner", None)
        after = study.revise(changed).estimates
    assert after["estimate"][0] == -before["estimate"][1]
    assert after["high"][0] - after["low"][0] < before["high"][1] - before["low"][1]
    doubled = study.revise(data=study.data.eval("y = 2 * y")).estimates
    assert_allclose(doubled["estimate"], 2 * before["estimate"])
    for table, values in (
        ("target", {"kind": "level", "level": "low"}),
        ("analysis", {"cluster": "age"}),
    ):
        other = study.settings.changed_in(table, **values)
        fresh = repmatch.Study(study.data, other).estimates
        pd.testing.assert_frame_equal(study.revise(other).estimates, fresh)
        assert not fresh["low"].equals(before["low"])


def test_a_cancelled_estimate_can_be_asked_for_again():
    stage, cancel = pipeline_of(study_of(confounded())).all_data, threading.Event()
    cancel.set()
    with pytest.raises(CancelledError):
        stage.run(0, cancel)
    assert (stage.is_done(), stage.progress(0)) == (False, 0)
    assert_allclose(stage.run(0).contrasts["estimate"], [1, 2], atol=0.15)
    assert (stage.is_done(), stage.progress(0)) == (True, 1)
