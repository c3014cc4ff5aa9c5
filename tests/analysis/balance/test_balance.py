import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repmatch
from repmatch.analysis.balance.numeric import ecdf_table
from repmatch.study import pipeline_of, results_of
from tests.studies import confounded, settings_for

DATA = confounded().assign(weight=lambda table: 1 + table.index % 3)
DATA.loc[::50, "age"] = np.nan


@pytest.fixture(scope="module")
def study():
    return repmatch.run(DATA, settings_for(template={"size": 450}))


def units(study, level, when):
    if when == "before":
        return DATA[DATA["dose"] == level]
    return study.matched[study.matched["match_level"] == level]


@pytest.mark.parametrize("when", ["before", "after"])
def test_one_standardised_difference_serves_indicators_and_numbers(study, when):
    found = pipeline_of(study).matching.balance.differences().set_index(["category", "level"])[when]
    columns = {
        "male": lambda table: table["sex"] == "male",
        "mean, unbinned": lambda table: table["age"],
    }
    for category, of in columns.items():
        for level in results_of(study).levels:
            expected = (of(units(study, level, when)).mean() - of(DATA).mean()) / of(DATA).std()
            assert found[category, level] == pytest.approx(expected)


@pytest.mark.parametrize("when", ["before", "after"])
def test_variance_ratios_and_ks_distances_agree_with_scipy(study, when):
    for row in pipeline_of(study).matching.balance.numeric.to_dict("records"):
        ages, everyone = units(study, row["level"], when)["age"].dropna(), DATA["age"].dropna()
        assert row[f"variance_ratio_{when}"] == pytest.approx(ages.var() / everyone.var())
        assert row[f"ks_{when}"] == pytest.approx(
            stats.ks_2samp(ages, everyone, method="asymp").statistic
        )


def test_weights_act_like_repeated_rows():
    study = repmatch.run(DATA, settings_for(target={"weights": "weight"}, template={"size": 100}))
    repeated = DATA["age"].repeat(DATA["weight"]).dropna()
    row = pipeline_of(study).matching.balance.numeric.set_index("level").loc["high"]
    ages = units(study, "high", "after")["age"].dropna()
    assert row["target_mean"] == pytest.approx(repeated.mean())
    assert row["ks_after"] == pytest.approx(
        stats.ks_2samp(ages, repeated, method="asymp").statistic
    )


def test_the_table_holds_the_matched_rows_counts(study):
    table = study.balance_table.query("covariate == 'region'").set_index("category")
    counts = pd.crosstab(study.matched["region"], study.matched["match_level"])
    assert (table[counts.columns] == counts.loc[table.index]).all(axis=None)
    assert table["template"].to_dict() == study.template_rows["region"].value_counts().to_dict()
    shares = (
        pipeline_of(study).matching.balance.table(shares=True, before=True).set_index("category")
    )
    assert shares.loc["male", "low"] == pytest.approx(
        (units(study, "low", "before")["sex"] == "male").mean()
    )


def test_the_worst_level_and_pair(study):
    male = DATA["sex"] == "male"
    shares = male.groupby(DATA["dose"]).mean()
    worst = pipeline_of(study).matching.balance.worst(before=True).set_index("covariate").loc["sex"]
    assert worst["worst level"] == (shares - male.mean()).abs().idxmax()
    assert set(worst["worst pair"].split(" vs ")) == {shares.idxmax(), shares.idxmin()}
    assert worst["apart"] == pytest.approx(np.ptp(shares) / male.std())


def test_cumulative_curves(study):
    curves = ecdf_table(
        pipeline_of(study).design.sample.covariates[2],
        pipeline_of(study).design.target,
        pipeline_of(study).matching.selected,
    )
    curve = curves[curves["level"] == "low"]
    ages = units(study, "low", "after")["age"].dropna()
    assert curve["share"].tolist() == pytest.approx(stats.ecdf(ages).cdf.evaluate(curve["value"]))


def test_a_level_may_be_named_like_a_column_of_the_table():
    study = repmatch.run(DATA.replace({"low": "template"}), settings_for(template={"size": 50}))
    assert study.balance_table.columns.is_unique


def test_levels_on_opposite_sides_of_the_target_are_warned_of():
    data = pd.DataFrame({"arm": [0] * 4 + [1] * 4, "x": [0, 0, 10, 10, 0.8, 0.8, 10.8, 10.8]})
    study = repmatch.run(data, settings_for("arm", [{"column": "x", "cuts": [5]}], ()))
    assert pipeline_of(study).matching.balance.numeric["difference_after"].abs().max() < 0.1
    (warning,) = pipeline_of(study).results.shortfalls
    assert f"(up to {0.8 / data['x'].std():.2f})" in warning
