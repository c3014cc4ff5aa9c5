import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch import RepmatchError, Settings, Study
from repmatch.design import edits
from repmatch.design.carrying.carry_over import carry_over
from repmatch.design.carrying.categories import StudyInputs
from repmatch.study import pipeline_of, results_of
from tests.studies import confounded, settings_for

DATA = confounded()


def test_every_row_is_counted_under_one_reason():
    data = DATA.copy()
    data.loc[:9, "dose"] = None
    data.loc[5:29, "age"] = np.nan
    data.loc[20:59, "y"] = np.nan
    settings = settings_for(
        {"column": "dose", "drop": ["medium"]},
        ["sex", {"column": "age", "missing": "drop"}],
        analysis={"observed_only": True},
    )
    study = repmatch.run(data, settings)
    kept = data["dose"].isin(["low", "high"])
    assert study.flow.drop(columns="level").sum().to_dict() == {
        "read": len(data),
        "no exposure": 10,
        "level dropped": (data["dose"] == "medium").sum(),
        "missing covariate": kept[10:30].sum(),
        "missing outcome": kept[30:60].sum(),
        "eligible": kept[60:].sum(),
        "matched": len(study.matched),
    }
    assert "with every outcome observed" in results_of(study).target


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (DATA.assign(dose="low"), settings_for(), "“dose” has only one level, “low”"),
        (DATA.assign(dose=np.nan), settings_for(), "“dose” has no levels"),
        (DATA.head(0), settings_for(), "no rows"),
        (DATA, Settings(), "No exposure"),
        (DATA, settings_for(covariates=""), "No covariates"),
        (DATA, settings_for(covariates="sex y"), "“y” is both a covariate and an outcome"),
        (DATA, settings_for(covariates="dose"), "“dose” is both the exposure and a covariate"),
        (DATA, settings_for(covariates="sex sex"), "“sex” is listed twice"),
        (DATA, settings_for(covariates="sexx"), "Did you mean “sex”"),
        (DATA, settings_for(covariates="id"), "“id” is over the limit.*if it is an id"),
        (DATA, settings_for("id"), "“id” is over the limit of 500 levels"),
        (DATA, settings_for(covariates="sex", outcomes=["region"]), "“region” is not numeric"),
        (DATA, settings_for(template={"size": 1000}), "Level “.*” of “dose” has .* fewer than"),
        (
            DATA,
            settings_for({"column": "age", "cuts": [50, 200]}, "sex"),
            "level “≥ 200” of “age” empty",
        ),
        (DATA, settings_for({"column": "dose", "reference": "lo"}), "Did you mean “low”"),
        (DATA, settings_for(analysis={"events": {"z": 1}}), "“z”, which is no outcome"),
        (DATA.assign(dose=["a"] + ["b"] * 1499), settings_for(), "“a” of “dose” has only one unit"),
        (DATA.rename(columns={"id": "sex"}), settings_for(), "Several columns are named “sex”"),
        (DATA.to_numpy(), settings_for(), "must be a pandas DataFrame"),
    ],
)
def test_bad_input_names_its_cause(data, settings, words):
    with pytest.raises(RepmatchError, match=words):
        repmatch.run(data, settings)


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ({"serial": np.arange(len(DATA))}, "“serial” looks like an id"),
        ({"planet": "Earth"}, "“planet” has one category"),
        (
            {"male": (DATA["sex"] == "male") * 1},
            "“sex” and “male” put the units in the same groups",
        ),
        ({"log_y": np.log(DATA["y"] + 10)}, "“log_y” may be an outcome: it moves almost exactly"),
        ({"high_y": DATA["y"] > 6}, "“high_y” may be an outcome: it is “y” cut into groups"),
        ({"died": DATA.index % 2}, "“died” may be an outcome: its name"),
    ],
)
def test_doubtful_covariates_get_a_warning(added, words):
    assert pipeline_of(Study(DATA, settings_for())).design.advice == []
    study = Study(DATA.assign(**added), settings_for(covariates=["sex", "age", *added]))
    assert len(pipeline_of(study).design.advice) == 1
    assert words in pipeline_of(study).design.advice[0]


def test_merges_build_on_each_other_and_carry_the_choices_that_name_them():
    settings = settings_for(
        {"column": "dose", "reference": "high"},
        target={"shares": {"region": {"north": 20, "south": 30, "east": 50}}},
    )
    settings = edits.merged(settings, "dose", ["medium", "high"], "some")
    settings = edits.merged(settings, "dose", ["some"], "exposed")
    settings = edits.merged(settings, "region", ["north", "south"], "other")
    study = Study(DATA, settings)
    assert (list(pipeline_of(study).design.sample.levels), pipeline_of(study).design.reference) == (
        ["low", "exposed"],
        "exposed",
    )
    assert settings.target.shares == {"region": {"other": 50, "east": 50}}


def test_settings_that_name_a_lost_column_are_dropped_and_the_rest_kept():
    settings = settings_for(target={"leave_out": {"region": ["east"]}}, seed=7)
    kept = carry_over(StudyInputs(DATA, settings), DATA.drop(columns="region")).settings
    assert kept == settings_for(covariates="sex age", seed=7)


def test_a_subgroup_by_range_includes_both_ends_and_no_missing_code():
    data = pd.DataFrame({"arm": [0, 1] * 4, "age": [29, 30, 30, 99, 99, 40, 40, np.nan]})
    age = {"column": "age", "missing_codes": [99]}
    settings = settings_for("arm", [age], (), target={"filters": [{"column": "age", "min": 30}]})
    assert pipeline_of(Study(data, settings)).design.sample.rows.tolist() == [1, 2, 5, 6]


def test_a_missing_code_that_never_occurs_gets_a_warning():
    study = Study(DATA, settings_for(covariates=[{"column": "age", "missing_codes": [20, 99]}]))
    (warning,) = pipeline_of(study).design.advice
    assert warning.startswith("“age” never holds “99”,")


def test_many_hospital_numbers_are_names_without_a_trend_unless_called_doses():
    data = DATA.assign(hospital=[f"03{row % 25:04d}" for row in DATA.index])
    settings = settings_for("hospital", "sex")
    assert not pipeline_of(Study(data, settings)).secondary.has_trend
    doses = settings.changed_in("exposure", ordered=True)
    assert pipeline_of(Study(data, doses)).secondary.has_trend
