"""Small studies for tests, and the one assertion that checks every match."""

import numpy as np
import pandas as pd

from repmatch import Settings
from repmatch.study import pipeline_of, results_of

REAL_STUDIES = {
    "nmes_smokers.csv": (
        {"column": "packyears", "quantiles": 3},
        "AGESMOKE LASTAGE MALE RACE3 beltuse educate marital POVSTALB",
        ["TOTALEXP"],
    ),
    "cattaneo2_birthweight.csv": (
        "msmoke",
        "mage mmarried mrace fbaby alcohol deadkids",
        ["bweight", "lbweight"],
    ),
    "nhanes_binge.csv": (
        "AlcGroup",
        "age female education bmi vigor smokenow bpRX",
        ["bpSystolic"],
    ),
}


def settings_for(exposure="dose", covariates="sex region age", outcomes=("y",), **more):
    """Covariates are a string of names, or a list of names and tables."""
    covariates = covariates.split() if isinstance(covariates, str) else covariates
    return Settings(
        exposure={"column": exposure} if isinstance(exposure, str) else exposure,
        covariates=[{"column": c} if isinstance(c, str) else c for c in covariates],
        outcomes=outcomes,
        **more,
    )


def confounded(units=1500, seed=0):
    """Each step of dose adds 1 to `y`. The old and the men get more, and have a higher `y`."""
    rng = np.random.default_rng(seed)
    age = rng.integers(20, 80, units)
    male = rng.random(units) < 0.5
    dose = np.digitize((age - 50) / 40 + 0.5 * male + rng.normal(size=units), [-0.2, 0.7])
    return pd.DataFrame(
        {
            "id": [f"{number:05d}" for number in range(units)],
            "dose": np.array(["low", "medium", "high"])[dose],
            "sex": np.where(male, "male", "female"),
            "region": rng.choice(["north", "south", "east"], units),
            "age": age,
            "y": np.round(dose + age / 20 + male + rng.normal(size=units), 2),
        }
    )


def with_absent_category():
    """No unit of the high level lives in the east."""
    data = confounded()
    return data[(data["dose"] != "high") | (data["region"] != "east")].reset_index(drop=True)


def assert_valid_match(study):
    """Recount what the study claims from its exported rows."""
    matched, results = study.matched, results_of(study)
    assert matched["match_row"].is_unique
    assert (pd.crosstab(matched["match_set"], matched["match_level"]) == 1).all(axis=None)
    assert len(matched) == results.size * len(results.levels)
    rows = matched["match_row"].to_numpy() - 1
    own = matched.iloc[:, : study.data.shape[1]].set_axis(study.data.columns, axis="columns")
    pd.testing.assert_frame_equal(own, study.data.iloc[rows].reset_index(drop=True))
    exposure = pipeline_of(study).design.sample.exposure
    assert (np.array(exposure.labels)[exposure.codes[rows]] == matched["match_level"]).all()
    for level, claimed, bound in results.solving[["level", "imbalance", "lower_bound"]].to_numpy():
        recounted = 0
        for variable in pipeline_of(study).templating.sample.margins.variables:
            found = pd.Series(variable.codes[rows[matched["match_level"] == level]]).value_counts()
            wanted = pd.Series(
                variable.codes[pipeline_of(study).templating.template.rows]
            ).value_counts()
            recounted += found.sub(wanted, fill_value=0).abs().sum()
        assert bound <= claimed == recounted


def assert_perfect_match(study):
    assert_valid_match(study)
    assert not results_of(study).solving["imbalance"].any()
