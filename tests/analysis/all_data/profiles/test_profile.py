import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repmatch
from repmatch.examples.hospitals import HOSPITALS, hospital_truth
from repmatch.study import pipeline_of
from tests.many_levels import clinics, profile_settings


@pytest.fixture(scope="module")
def study():
    return repmatch.Study(clinics(), profile_settings(outcomes=["y", "event"]))


def rows(study, outcome="y"):
    return study.profile[study.profile["outcome"] == outcome].set_index("level")


def test_the_hospitals_flagged_are_the_truly_good_and_bad_ones():
    study = repmatch.Study(HOSPITALS.load(), HOSPITALS.settings().changed(outcomes=["died"]))
    table, truth = study.profile.set_index("level"), hospital_truth()
    flags = {"truly good": "below", "truly bad": "above", "tiny": "too few"}
    expected = truth.map(flags | {"no emergencies": "too few"}).fillna("unclear")
    assert table["flag"].tolist() == expected.tolist()
    assert table.index[~table["comparable"]].tolist() == ["Hospital 16"]
    # By their crude risks, those with sick or healthy patients would stand out too.
    errors = np.sqrt(table["average"] * (1 - table["average"]) / table["units"])
    crude = (table["crude"] - table["average"]) / errors
    assert (crude[truth == "sick patients"] > 3.3).all()
    assert (crude[truth == "healthy patients"] < -3.3).all()


def test_a_profile_has_its_fixed_columns_and_needs_no_match(study):
    assert list(study.profile)[:6] == ["outcome", "level", "estimate", "low", "high", "flag"]
    assert study.profile["estimate"].tolist() == study.level_means["estimate"].tolist()
    assert not pipeline_of(study).templating.is_done


def test_only_true_differences_are_flagged_and_the_intervals_say_the_same(study):
    table = rows(study)
    assert table["flag"][table["flag"] != "unclear"].to_dict() == {
        "bad": "above",
        "children": "too few",
        "good": "below",
        "lone": "too few",
        "small": "too few",
    }
    compared = study.profile[study.profile["flag"] != "too few"]
    assert ((compared["low"] > compared["average"]) == (compared["flag"] == "above")).all()
    assert ((compared["high"] < compared["average"]) == (compared["flag"] == "below")).all()
    assert ((compared["p_value"] < 0.05) == (compared["flag"] != "unclear")).all()
    assert rows(study, "event")[["low", "high"]].stack().dropna().between(0, 1).all()


def test_a_level_unlike_the_target_is_neither_ranked_nor_part_of_the_average(study):
    table = rows(study)
    assert not table["comparable"]["children"]
    assert "age" in table["note"]["children"]
    assert table.loc[["children", "lone", "small"], ["shrunken", "rank_low"]].isna().all(axis=None)
    counted = table.drop(["children", "lone"])
    assert table["average"].iloc[0] == pytest.approx(
        np.average(counted["estimate"], weights=counted["units"])
    )


def test_balanced_levels_have_the_intervals_of_an_analysis_of_variance():
    random = np.random.default_rng(5)
    data = pd.DataFrame({"clinic": np.arange(12).repeat(200), "sex": np.tile(["F", "M"], 1200)})
    data["y"] = stats.zscore(random.normal(size=(12, 200)), axis=1, ddof=1).ravel()
    table = repmatch.Study(data, profile_settings("sex")).profile
    margin = stats.t.isf(0.05 / 24, 199) / np.sqrt(200)
    assert (table["high"] - table["estimate"]).to_numpy() == pytest.approx(margin, rel=0.02)


def test_neither_the_seed_nor_the_order_of_the_rows_matters(study):
    shuffled = clinics().sample(frac=1, random_state=2)
    other = repmatch.Study(shuffled, study.settings.changed(seed=9))
    pd.testing.assert_frame_equal(other.profile, study.profile)


def test_clusters_keep_a_levels_few_wards_from_flagging_it():
    data, random = clinics(), np.random.default_rng(3)
    data["ward"] = data["clinic"] + (data.index % 5).astype(str)
    data["y"] = random.normal(size=len(data)) + random.normal(0, 2, 99)[data["ward"].factorize()[0]]
    data.loc[data["clinic"] == "good", "ward"] = "only"
    naive = rows(repmatch.Study(data, profile_settings()))
    clustered = rows(repmatch.Study(data, profile_settings(cluster="ward")))
    assert naive["flag"].isin(["above", "below"]).sum() >= 3
    assert not clustered["flag"].isin(["above", "below"]).any()
    assert clustered["flag"]["good"] == "too few"
    assert "one cluster" in clustered["note"]["good"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.assign(y=3.0),
        lambda data: data.assign(y=data["y"].where(data["clinic"] == "bad")),
        lambda data: data.assign(y=1 * (data["clinic"] == "lone")),
        lambda data: data.groupby("clinic").head(3),
    ],
    ids=["constant", "seen in one level", "one event", "all tiny"],
)
def test_an_outcome_with_nothing_to_compare_flags_nothing(spoil):
    flags = repmatch.Study(spoil(clinics()), profile_settings()).profile["flag"]
    assert len(flags) == clinics()["clinic"].nunique()
    assert set(flags) <= {"unclear", "too few"}


def test_a_time_to_event_is_profiled_by_its_risk_at_the_horizon():
    data, random = clinics(), np.random.default_rng(4)
    times = random.exponential(np.where(data["clinic"] == "bad", 3, 10))
    leaves = random.uniform(0, 15, len(data))
    data = data.assign(time=np.minimum(times, leaves), dead=1 * (times < leaves))
    survival = {"time": {"status": "dead", "horizon": 4}}
    table = rows(
        repmatch.Study(data, profile_settings(outcomes=["time"], survival=survival)), "time"
    )
    assert table.index[table["flag"].isin(["above", "below"])].tolist() == ["bad"]
    assert table["low"]["bad"] < 1 - np.exp(-4 / 3) < table["high"]["bad"]
