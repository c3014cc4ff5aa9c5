"""Censoring weights, and a time to event through the all-data estimator."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from repmatch import Study
from repmatch.analysis.all_data.families import LOG_HAZARDS
from repmatch.analysis.all_data.means import weighted_means
from repmatch.analysis.survival.censoring import Episodes, censoring_weighted
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.cox import Cox
from repmatch.analysis.survival.hazard_ratios import hazard_ratios, log_hazard_figures
from repmatch.analysis.survival.incidence import Incidence
from repmatch.design.outcomes.endings import Times
from repmatch.pipeline.withholding import withhold
from repmatch.storage.study_file import read_study, results_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.analysis.all_data.test_surveys import R
from tests.studies import settings_for


def test_episodes_give_rs_curve_and_ratios_with_their_robust_errors():
    rows = {name: np.array(values) for name, values in R["episodes"].items()}

    def error(influence):
        return np.linalg.norm(np.bincount(rows["unit"], influence))

    risk = Incidence(rows["time"], rows["ending"], rows["weight"], rows["start"]).risk(12)
    assert_allclose([risk.value, error(risk.influence)], [R["risk"], R["risk_error"]], rtol=1e-9)
    model = Cox(rows["time"], rows["ending"] == 1, rows["level"], rows["weight"], rows["start"])
    assert_allclose(model.log_ratios[1:], R["log_ratios"], rtol=1e-6)
    assert_allclose([error(model.influence(level)) for level in (1, 2)], R["errors"], rtol=1e-6)


def followed(rows, dropout, levels=2, ratio=1.0):
    """`dropout` turns each unit's age, and a random number, into the time at which it is lost."""
    random = np.random.default_rng(5)
    age, level = random.normal(size=rows), random.integers(levels, size=rows)
    event = random.exponential(10, rows) * np.exp(-age) / ratio**level
    end = np.minimum(dropout(age, random.exponential(size=rows)), random.uniform(5, 8, rows))
    known = {"level": level, "age": age, "sex": random.integers(2, size=rows), "event": event}
    return pd.DataFrame(known).assign(time=np.minimum(event, end), died=1 * (event <= end))


def timed(data, **analysis):
    times = {"survival": {"time": {"status": "died", "horizon": 4}}}
    more = {"template": {"max_size": 30}, "analysis": times | analysis}
    return Study(data, settings_for("level", "age sex", ["time"], **more))


DROPOUT = {
    "steadily": lambda age, chance: chance * 6 * np.exp(-age),
    "at yearly visits": lambda age, chance: np.ceil(chance * 6 * np.exp(-age)),
    "at the start": lambda age, chance: np.where(chance < 0.3 * np.exp(0.7 * age), 0, 99),
}


@pytest.mark.parametrize("how", DROPOUT)
def test_dropout_by_age_leaves_the_risks_and_means_of_full_follow_up(how):
    data = followed(40_000, DROPOUT[how])
    found = pipeline_of(timed(data)).all_data.run(0)
    risk, mean = np.mean(data["event"] <= 4), data["event"].clip(0, 4).mean()
    assert "censoring_weights" in found.made
    assert (found.crude.levels["risk"] < risk - 0.025).all()
    assert_allclose(found.means["estimate"].mean(), risk, atol=0.008)
    assert_allclose(found.adjusted.levels["rmst"].mean(), mean, atol=0.02)


def test_unrelated_censoring_seldom_gets_weights():
    random, weighted = np.random.default_rng(7), 0
    for _ in range(100):
        matrix, (event, end) = random.normal(size=(400, 4)), random.exponential(size=(2, 400))
        event *= np.exp(matrix[:, 0])
        whole = Episodes.whole(np.minimum(event, end), 1 * (event < end), np.ones(400))
        weighted += censoring_weighted(whole, matrix, np.ones(400)) is not whole
    assert 5 < weighted < 30


def test_curves_end_in_the_tables_risks():
    found = pipeline_of(timed(followed(1500, lambda _, chance: 9 * chance))).all_data.run(0)
    curves = found.adjusted.curves
    ends = curves[curves["time"] == 4][["risk", "low", "high"]].to_numpy()
    assert_allclose(ends[:, 0], found.means["estimate"])
    assert not np.allclose(found.means["estimate"], found.means["weights_alone"], atol=1e-6)
    assert (ends[:, 1] >= found.means["low"]).all()
    assert (curves.groupby("level")["risk"].diff().dropna() >= 0).all()


@pytest.mark.parametrize(("levels", "within"), [(2, 1e-6), (4, 0.05)])
def test_pseudo_values_carry_coxs_estimate_and_its_robust_error(levels, within):
    data = followed(2000, lambda _, chance: 9 * chance, levels, ratio=1.6)
    times = Times(data["time"].to_numpy(), data["died"].to_numpy())
    cohort = Cohort(times, list(data.groupby("level").indices.values()))
    pseudo = cohort.pseudo_values(log_hazard_figures(cohort))
    means = weighted_means(cohort.levels, pseudo, family=LOG_HAZARDS)
    sides = np.array([range(1, levels), [0] * (levels - 1)])
    found = LOG_HAZARDS.contrasts(means, sides, 0.05, None)["hazard_ratio"]
    wanted = hazard_ratios(cohort, 0, 0.05)[0]
    assert_allclose(found.estimate, wanted.estimate, rtol=1e-7)
    assert_allclose(found.standard_error, wanted.standard_error, rtol=within)


def test_subgroups_pairs_and_profiles_have_its_own_measures():
    data = followed(6000, lambda _, chance: 9 * chance, 3, ratio=1.5)
    study = timed(data, subgroups=["sex"], compare="average")
    main = study.estimates.set_index(["measure", "level"])["estimate"]
    pairs = study.level_pairs.query("reference == '0'").set_index(["measure", "level"])["estimate"]
    assert_allclose(pairs[main.index], main)
    within = study.subgroups.query("level == '2'")
    assert_allclose(within["hazard_ratio"], main["hazard_ratio", "2"], rtol=0.15)
    assert (within["rmst_difference_high"] < 0).all()
    profile = study.profile
    ratios = profile["hazard_ratio"]
    assert ratios[2] / ratios[0] == pytest.approx(main["hazard_ratio", "2"])
    assert profile["share_of_average"] @ profile["rmst_difference"] == pytest.approx(0, abs=1e-9)
    shared = Study(read_study(results_bytes(withhold(full_results_of(study)))).results)
    pd.testing.assert_frame_equal(shared.profile, profile, check_dtype=False)
    pd.testing.assert_frame_equal(shared.subgroups, study.subgroups, check_dtype=False)


def test_a_restricted_mean_that_would_date_a_few_events_is_in_the_main_table_alone():
    data = followed(600, lambda age, _: 99 + 0 * age, 3)
    early = data.index[(data["level"] == 2) & (data["time"] <= 4)]
    data.loc[early[2:], ["time", "died"]] = 6, 0
    study = timed(data, subgroups=["sex"], compare="average")
    assert study.estimates.query("measure == 'rmst_difference'")["estimate"].notna().all()
    pairs = study.level_pairs.query("measure == 'rmst_difference'")
    assert pairs["estimate"].isna().tolist() == (pairs["level"] == "2").tolist()
    assert study.profile["rmst_difference"].isna().tolist() == [False, False, True]
    assert study.subgroups.query("level == '2'")["rmst_difference"].isna().any()
