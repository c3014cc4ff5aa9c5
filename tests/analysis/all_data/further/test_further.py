import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repmatch
from repmatch.errors import SettingsError
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for

ORDERED = {"column": "dose", "order": ["low", "medium", "high"], "ordered": True}


def study_of(data, exposure=ORDERED, covariates="sex region age", **analysis):
    return repmatch.Study(data, settings_for(exposure, covariates, analysis=analysis))


def experiment():
    """Every level has the same mix, so weights are equal and textbook formulas apply."""
    random = np.random.default_rng(1)
    data = pd.DataFrame({"dose": np.repeat([0, 10, 40], 400), "sex": np.tile(["F", "M"], 600)})
    return data.assign(y=0.002 * data["dose"] + random.normal(size=1200))


def test_every_pair_agrees_with_the_estimates_against_any_reference():
    study = study_of(confounded())
    pairs = study.level_pairs.set_index(["level", "reference"])
    other = study.revise(study.settings.changed_in("exposure", reference="medium")).estimates
    ours, theirs = pairs.loc["high", "medium"], other.set_index("level").loc["high"]
    assert list(pairs.index) == [("medium", "low"), ("high", "low"), ("high", "medium")]
    assert ours["estimate"] == pytest.approx(theirs["estimate"])
    critical = stats.t.isf(0.05 / 6, theirs["degrees_of_freedom"])
    assert ours["high"] - ours["estimate"] == pytest.approx(critical * theirs["standard_error"])


def test_the_slope_of_an_experiment_is_that_of_least_squares():
    data = experiment()
    [row], line = (
        study_of(data, "dose", "sex").trend.to_dict("records"),
        stats.linregress(data["dose"], data["y"]),
    )
    assert row["per"] == "unit"
    assert row["slope"] == pytest.approx(line.slope)
    assert row["high"] - row["slope"] == pytest.approx(1.96 * line.stderr, rel=0.04)


def test_a_binned_dose_has_its_slope_per_unit_in_spite_of_confounding():
    data, random = confounded(), np.random.default_rng(2)
    data["mg"] = random.gamma(2, 1 + data["age"] / 30)
    data["y"] = random.normal(0.2 * data["mg"] + data["age"] / 10)
    row = study_of(data, {"column": "mg", "quantiles": 4}).trend.iloc[0]
    assert row["low"] < 0.2 < row["high"] < stats.linregress(data["mg"], data["y"]).slope


def test_named_levels_have_a_trend_per_step_only_if_they_are_ordered():
    row = study_of(confounded()).trend.iloc[0]
    assert (row["per"], row["significant"]) == ("level", True)
    assert row["low"] < 1 < row["high"]
    assert study_of(confounded(), {"column": "dose", "ordered": False}).trend.empty
    assert study_of(experiment(), "dose", "sex", compare="average").trend.empty


def test_subgroups_of_an_experiment_have_plain_differences_and_the_test_of_interaction():
    data = experiment().query("dose != 10")
    study = study_of(data, "dose", "sex", subgroups=["sex"])
    cells = data.groupby(["sex", "dose"])["y"].agg(["mean", "sem"])
    effects = cells["mean"].unstack().diff(axis="columns")[40]
    assert study.subgroups["estimate"].tolist() == pytest.approx(effects.tolist())
    statistic = abs(effects["F"] - effects["M"]) / np.sqrt((cells["sem"] ** 2).sum())
    expected = 2 * stats.t.sf(statistic, 796)
    assert study.subgroup_tests["p_value"].item() == pytest.approx(expected, abs=0.01)


def test_each_subgroup_is_balanced_within_itself_and_only_a_true_difference_is_found():
    data = confounded(3000)
    data["y"] += 1.0 * ((data["sex"] == "male") & (data["dose"] == "high"))
    study = study_of(data, subgroups=["sex", "region"])
    by_sex = study.subgroups.query("covariate == 'sex'")
    assert ((by_sex["low"] < [1, 2, 1, 3]) & (by_sex["high"] > [1, 2, 1, 3])).all()
    found = study.subgroup_tests.query("significant")
    assert found[["covariate", "level"]].to_numpy().tolist() == [["sex", "high"]]
    alone = study_of(data[data["sex"] == "male"], covariates="region age").estimates
    assert by_sex["estimate"].tolist()[2:] == pytest.approx(alone["estimate"].tolist(), abs=0.03)


def test_a_level_that_a_category_lacks_is_said_so_and_left_out_of_the_test():
    data = confounded()
    data = data[(data["dose"] != "high") | (data["region"] != "east")]
    study = study_of(data, subgroups=["region"])
    blank = study.subgroups[study.subgroups["estimate"].isna()]
    assert blank[["category", "level"]].to_numpy().tolist() == [["east", "high"]]
    assert "too few units" in blank["note"].item()
    assert study.subgroup_tests["categories"].tolist() == [3, 2]


def test_subgroups_cost_nothing_until_asked_for_and_leave_the_estimates_alone():
    study = study_of(confounded())
    assert study.subgroups.empty
    revised = study.revise(study.settings.changed_in("analysis", subgroups=["sex"]))
    assert pipeline_of(revised).all_data.is_done(0)
    assert len(revised.subgroups) == 4


@pytest.mark.parametrize(
    ("column", "message"), [("Sex", "no covariate.*sex"), ("age", "60 categories.*Merge")]
)
def test_subgroups_that_cannot_be_made_are_refused_before_matching(column, message):
    covariates = ["sex", {"column": "age", "as_is": True}]
    with pytest.raises(SettingsError, match=message):
        repmatch.run(
            confounded(), settings_for("dose", covariates, analysis={"subgroups": [column]})
        )
