"""A time to event from all the data: `study.estimates` and `study.level_means`."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.cox import Cox
from repmatch.analysis.survival.hazard_ratios import hazard_ratios
from repmatch.analysis.survival.incidence import Incidence
from repmatch.design.outcomes.follow_up import read_follow_up
from repmatch.study import all_data_of
from tests.analysis.survival.studies import cohort, timed
from tests.analysis.survival.test_against_r import CASES
from tests.studies import settings_for

LEVELS = ["low", "medium", "high"]


def measure(study, name):
    return study.estimates.query("measure == @name").set_index("level")


@pytest.fixture(scope="module")
def study():
    return repmatch.Study(cohort(), timed(horizon=5))


def test_every_measure_is_that_of_the_studys_own_weights_with_a_small_correction(study):
    data = study.data.assign(weight=study.weights)
    curves = [
        Incidence(*(rows[name].to_numpy() for name in ("time", "status", "weight")))
        for rows in (data[data["dose"] == level] for level in LEVELS)
    ]
    risks = np.array([curve.risk(5).value for curve in curves])
    means = np.array([curve.restricted_mean(5).value for curve in curves])
    codes = data["dose"].map(LEVELS.index).to_numpy()
    model = Cox(
        data["time"].to_numpy(), data["status"].to_numpy() == 1, codes, study.weights.values
    )
    expected = {
        "risk_difference": risks[1:] - risks[0],
        "risk_ratio": risks[1:] / risks[0],
        "rmst_difference": means[1:] - means[0],
        "hazard_ratio": np.exp(model.log_ratios[1:]),
    }
    assert list(study.estimates["measure"].unique()) == list(expected)
    for name, values in expected.items():
        found = measure(study, name)
        assert ((found["estimate"] - values).abs() < (found["high"] - found["low"]) / 20).all()
    assert list(study.level_means["weights_alone"]) == pytest.approx(risks, abs=0.005)
    assert set(study.level_means["horizon"]) == {5}


@pytest.mark.parametrize("clustered", [False, True])
def test_reported_errors_are_rs_with_a_margin_for_small_samples(clustered):
    case = CASES["tied"]
    data = pd.DataFrame(case["data"])
    follow_up = read_follow_up(data, "time", timed(status="ending"))
    levels = list(data.groupby("level").indices.values())
    weights = data["weight"] / data.groupby("level")["weight"].transform("mean")
    clusters = data["cluster"].to_numpy() if clustered else None
    found = Cohort(follow_up, levels, weights.to_numpy(), clusters)
    ratios = (
        hazard_ratios(found, 0, 0.05)[0].standard_error
        / case["clustered_se" if clustered else "log_ratio_se"]
    )
    assert ((ratios > 0.97) & (ratios < 1.3)).all()
    if not clustered:
        errors = found.risks(case["horizon"]).intervals().standard_error
        ratios = errors / [level["risk_se"][-1] for level in case["levels"]]
        assert ((ratios > 1) & (ratios < 1.3)).all()


def test_the_order_of_the_rows_and_the_seed_change_nothing(study):
    other = repmatch.Study(cohort().sample(frac=1, random_state=1), study.settings.changed(seed=9))
    pd.testing.assert_frame_equal(other.estimates, study.estimates, rtol=1e-6)


def test_repeating_every_row_within_its_cluster_adds_no_precision(study):
    copies = pd.concat([cohort()] * 4, ignore_index=True)
    repeated = repmatch.Study(copies, study.settings.changed_in("analysis", cluster="id"))
    ratios = repeated.estimates["standard_error"] / study.estimates["standard_error"]
    assert ratios.between(0.9, 1.1).all()


def changed_at_high(study, **columns):
    data = study.data.copy()
    for name, change in columns.items():
        data.loc[data["dose"] == "high", name] = change(data[data["dose"] == "high"])
    return study.revise(data=data)


def test_a_level_without_events_has_a_risk_of_zero_and_no_hazard_ratio(study):
    changed = changed_at_high(study, status=lambda rows: 0)
    risk = changed.level_means.set_index("level").loc["high"]
    ratios = measure(changed, "hazard_ratio")
    assert risk["estimate"] == risk["low"] == 0
    # Only the units followed to the horizon vouch for that.
    followed = np.sum((changed.data["dose"] == "high") & (changed.data["time"] >= 5))
    assert 3 / followed < risk["high"] < 0.3
    assert list(ratios["estimate"].isna()) == [False, True]
    assert "No unit of level “high” had the event" in ratios.loc["high", "note"]


def test_a_horizon_past_one_levels_follow_up_leaves_it_a_hazard_ratio_alone(study):
    changed = changed_at_high(
        study,
        status=lambda rows: rows["status"] * (rows["time"] < 3),
        time=lambda rows: rows["time"].clip(upper=3),
    )
    rows = changed.estimates.query("level == 'high'").set_index("measure")
    assert list(rows.index[rows["estimate"].notna()]) == ["hazard_ratio"]
    assert not rows["significant"].drop("hazard_ratio").any()
    assert "ends before the horizon" in rows.loc["risk_difference", "note"]
    assert measure(changed, "risk_difference")["low"].notna()["medium"]


def test_a_level_whose_events_precede_all_others_has_no_infinite_ratio(study):
    changed = changed_at_high(study, time=lambda rows: rows["time"] * 1e-6)
    ratios = measure(changed, "hazard_ratio")
    assert list(ratios["estimate"].isna()) == [False, True]
    assert "would be 0 or infinite" in ratios.loc["high", "note"]


def test_crossing_hazards_get_a_note_and_proportional_ones_none(study):
    assert not study.estimates["note"].str.contains("proportional").any()
    ratios = measure(changed_at_high(study, time=lambda r: r["time"] ** 3 / 9), "hazard_ratio")
    assert list(ratios["note"].str.contains("not proportional")) == [False, True]


def test_competing_events_lower_the_risk_and_are_named():
    data = cohort(competing=True)
    competing = repmatch.Study(data, timed(horizon=5, event=1))
    censored = competing.revise(timed(horizon=5, censored=[0, 2]))
    assert (competing.level_means["estimate"] < censored.level_means["estimate"] - 0.03).all()
    ratios = [measure(each, "hazard_ratio") for each in (competing, censored)]
    assert list(ratios[0]["estimate"]) == pytest.approx(list(ratios[1]["estimate"]))
    assert ratios[0]["note"].str.contains("competing events count as censoring").all()


def test_the_curves_end_at_the_risks_and_count_those_at_risk(study):
    found = all_data_of(study).outcomes[0]
    last = found.adjusted.curves.query("time == 5")
    assert list(last["risk"]) == list(study.level_means["estimate"])
    at_risk = (study.data["time"] >= 5).groupby(study.data["dose"]).sum()
    assert list(last["at_risk"]) == list(at_risk[LEVELS])
    assert (last["low"].to_numpy() > study.level_means["low"].to_numpy()).all()


def real(file, exposure, covariates, time, **choice):
    settings = settings_for(exposure, covariates, [time], analysis={"survival": {time: choice}})
    return repmatch.Study(repmatch.read_table(file), settings)


def test_in_a_randomised_trial_the_hazard_ratios_stay_near_the_crude_ones(shared):
    covariates = "sex age obstruct perfor adhere nodes differ extent"
    exposure = {"column": "rx", "reference": "Obs"}
    study = real(shared / "data/colon_death.csv", exposure, covariates, "time", status="status")
    assert list(measure(study, "hazard_ratio")["estimate"]) == pytest.approx([0.97, 0.69], abs=0.03)


def test_adjusting_flchain_for_age_and_sex_narrows_the_gaps(shared):
    exposure = {"column": "group", "order": ["low", "middle", "high"]}
    file = shared / "data/flchain.csv"
    study = real(file, exposure, "age sex", "futime", status="death", horizon=3650)
    means = study.level_means
    assert list(1 - means["unadjusted"]) == pytest.approx([0.84, 0.679, 0.396], abs=2e-3)
    # Kaplan–Meier's estimates with balancing weights alone.
    assert (abs(1 - means["estimate"] - [0.801, 0.743, 0.57]) < means["standard_error"]).all()
    assert list(measure(study, "hazard_ratio")["estimate"]) == pytest.approx([1.31, 2.43], abs=0.05)


def test_the_treated_who_seemed_to_live_less_live_longer(shared):
    file = shared / "cases/censored_time/data.csv"
    for status in ("died", "censored"):
        study = real(file, "arm", "age sex", "survival_days", status=status)
        ratio = measure(study, "hazard_ratio").loc["treated"]
        assert ratio["low"] < 0.67 < ratio["high"] < 1
        assert measure(study, "rmst_difference").loc["treated", "low"] > 0


def test_a_small_target_widens_a_levels_own_risk_much_more_than_the_contrasts():
    data = cohort(2400)
    data["time"] = (data["time"] * np.exp((50 - data["age"]) / 15)).round(3)
    sampled, fixed = (
        repmatch.Study(data, timed(horizon=3).changed(target=target), data[:60])
        for target in ({"file": "few.csv"}, {"file": "few.csv", "kind": "template"})
    )
    added = sampled.level_means["standard_error"] ** 2 - fixed.level_means["standard_error"] ** 2
    assert (added > 0.035**2).all()
    errors = sampled.estimates["standard_error"] / fixed.estimates["standard_error"]
    assert errors.between(0.95, 1.3).all()
