"""The pairs' mean difference when units come in clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repmatch
from benchmarks.clustered_pairs import SCENARIOS, coverage
from repmatch.analysis.pairs.clustered import clustered_mean
from tests.studies import settings_for

RANDOM = np.random.default_rng(0)


def schools(effect=0.0):
    """Whole schools are treated, and schools differ a good deal."""
    random = np.random.default_rng(0)
    school = np.repeat(np.arange(12), 60)
    score = effect * (school % 2) + np.array([-5, -2, 0, 3, 4, 7, -3, -1, 6, 8, -6, -4])[school]
    score = score + random.normal(0, 5, len(school))
    return pd.DataFrame(
        {
            "school": [f"S{number:02d}" for number in school],
            "arm": np.where(school % 2, "treated", "control"),
            "sex": random.choice(["F", "M"], len(school)),
            "score": score.round(1),
            "passed": np.where(score > 0, "yes", "no"),
        }
    )


SETTINGS = settings_for("arm", "sex", ["score", "passed"], analysis={"cluster": "school"})


@pytest.fixture(scope="module")
def study():
    return repmatch.run(schools(), SETTINGS)


def test_with_a_cluster_for_every_unit_it_is_the_paired_t_test():
    differences = RANDOM.normal(0.3, 1, 40)
    found = clustered_mean(differences, np.arange(40), np.arange(40, 80))
    expected = stats.ttest_1samp(differences, 0)
    assert found.p_value == pytest.approx(expected.pvalue)
    assert found.limits(0.025) == pytest.approx(tuple(expected.confidence_interval()))


@pytest.mark.parametrize("apart", [0, 8], ids=["within clusters", "cluster with cluster"])
def test_pairs_that_come_in_blocks_give_the_t_test_of_the_blocks_means(apart):
    block = np.repeat(np.arange(8), 10)
    differences = RANDOM.normal(size=8)[block] + RANDOM.normal(0, 0.3, 80)
    expected = stats.ttest_1samp(differences.reshape(8, 10).mean(axis=1), 0)
    found = clustered_mean(differences, block, block + apart)
    assert found.p_value == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("name", ["6 + 6, unequal sizes", "12 spanning both levels"])
def test_intervals_hold_the_truth_where_ignoring_the_clusters_fails(name):
    allowing, ignoring = coverage(SCENARIOS[name], runs=400)
    assert allowing > 0.92
    assert ignoring < 0.7


def test_schools_that_decide_the_exposure_are_not_taken_for_an_effect(study):
    ignoring = study.revise(SETTINGS.changed_in("analysis", cluster=None)).effects_table
    assert ignoring["significant"].all()
    table = study.effects_table
    means = study.data.groupby(["arm", "school"])["score"].mean()
    by_school = stats.ttest_ind(means["treated"], means["control"]).pvalue
    assert table["p_value"][0] == pytest.approx(by_school, abs=0.1)
    assert not table["significant"].any()
    assert (table["low"] < 0).all()
    assert (table["high"] > 0).all()
    assert table["estimate"].equals(ignoring["mean_difference"])


def test_a_real_effect_is_significant_but_has_no_gamma():
    table = repmatch.run(schools(effect=25), SETTINGS).effects_table
    assert table["significant"][0]
    assert table[["critical_gamma", "critical_gamma_simultaneous"]].isna().all(axis=None)
    assert table["note"].str.contains("Rank intervals and Γ cannot").all()
    assert table["high"][1] <= 1


def test_a_level_in_one_cluster_gets_no_interval_and_is_told_why(study):
    merged = study.data["school"].mask(study.data["arm"] == "treated", "S01")
    row = study.revise(data=study.data.assign(school=merged)).effects_table.iloc[0]
    assert (row.low, row.high, row.significant) == (-np.inf, np.inf, False)
    assert "all lie in one cluster of “school”" in row.note


def test_other_clusters_in_the_data_give_new_effects(study):
    shuffled = study.data.assign(school=RANDOM.permutation(study.data["school"]))
    assert study.revise(data=shuffled).effects_table["p_value"][0] < 0.05


@pytest.mark.parametrize("method", ["signed_rank", "friedman"])
def test_a_saved_study_keeps_its_clusters(study, tmp_path, method):
    data = study.data.assign(score=study.data["score"].mask(study.data.index % 9 == 0))
    study = study.revise(SETTINGS.changed_in("analysis", method=method), data=data)
    repmatch.save(study, tmp_path / "study.repmatch")
    assert repmatch.load(tmp_path / "study.repmatch").effects_table.equals(study.effects_table)


@pytest.mark.parametrize(
    ("column", "said"), [("skool", "no column"), ("score", "is an outcome"), ("arm", "one cluster")]
)
def test_a_column_that_cannot_name_clusters_is_refused(column, said):
    with pytest.raises(repmatch.RepmatchError, match=said):
        repmatch.run(schools(), SETTINGS.changed_in("analysis", cluster=column))
