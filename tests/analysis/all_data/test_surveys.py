"""Survey weights, strata and counts. R's values are from survey_values.R."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import repmatch
from repmatch import Study
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.means import weighted_means
from repmatch.design.survey import nested
from repmatch.errors import DataError, SettingsError
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.exports import weighted_rows
from repmatch.report.text.effect_text import findings
from repmatch.report.text.methods_text import methods_paragraphs
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.storage.studies import assert_same
from tests.studies import settings_for
from tests.varied_studies import STEPS, survey

R = json.loads(Path(__file__).with_name("survey_values.json").read_text())
UNITS = {name: np.array(values) for name, values in R["units"].items()}
TIMED = {"survival": {"days": {"status": "died", "horizon": 400}}}
NUMBERS = ["estimate", "low", "high"]


@pytest.mark.parametrize("design", ["clustered", "stratified", "subset"])
def test_means_and_their_covariance_are_those_of_rs_survey(design):
    kept = (UNITS["kept"] == 1) | (design != "subset")
    levels = [np.flatnonzero((UNITS["level"] == level) & kept) for level in range(3)]
    strata, weights = UNITS["stratum"], UNITS["weight"]
    clusters = None if design == "stratified" else nested(strata, UNITS["psu"])
    floored = weighted_means(levels, UNITS["y"], weights, clusters, strata=strata)
    assert_allclose(floored.values, R[design]["means"], rtol=1e-12)
    influence = Influence.of_levels(levels, weights, UNITS["y"], base=weights)
    found = replace(influence, floors=np.zeros(3)).estimates(floored.values, clusters, strata)
    assert_allclose(found.covariance, R[design]["covariance"], rtol=1e-9, atol=1e-13)
    assert found.most_freedom == R[design]["freedom"]
    assert (found.intervals([[1, -1, 0]]).freedom <= found.most_freedom).all()
    assert (floored.covariance.diagonal() >= found.covariance.diagonal()).all()


def study_of(data, outcomes=("score",), target=None, **analysis):
    covariates = ["sex", {"column": "age", "cuts": [40, 60]}]
    more = {"template": {"max_size": 40}, "target": target or {}, "analysis": analysis}
    return Study(data, settings_for("dose", covariates, outcomes, **more))


def cases_and_controls():
    """A cohort, and all of its ill with a tenth of the others."""
    cohort = survey(30_000)
    random = np.random.default_rng(1)
    risk = 0.02 * (1 + (cohort["dose"] == "high")) * cohort["age"] / 50
    cohort["sick"] = 1 * (random.random(len(cohort)) < risk)
    chance = np.where(cohort["sick"], 1, 0.1)
    return cohort, cohort.assign(weight=1 / chance)[random.random(len(cohort)) < chance]


def test_sampling_by_the_outcome_gives_the_cohorts_risks_and_tables():
    cohort, sample = cases_and_controls()
    wanted = study_of(cohort, ["sick"]).level_means
    study = study_of(sample, ["sick"], weights="weight")
    found = study.level_means
    assert_allclose(found["estimate"], wanted["estimate"], rtol=0.15)
    assert ((found["high"] - found["low"]) < 1.6 * (wanted["high"] - wanted["low"])).all()
    crude = sample.groupby("dose").apply(lambda own: np.average(own["sick"], weights=own["weight"]))
    assert_allclose(found["unadjusted"], crude[found["level"]])
    description = full_results_of(study).description
    before = description.outcomes.query("stage == 'before'")
    assert_allclose(before["mean"], crude[before["level"]])
    ages = description.numbers.query("stage == 'before' and level == 'low'")["mean"]
    low = sample[sample["dose"] == "low"]
    assert_allclose(ages, np.average(low["age"], weights=low["weight"]))
    # The weighted risk times the rows is no count of events.
    assert f"{round(crude['low'] * len(low))} / {len(low):,}" not in study.table_two().to_csv()


def test_both_keys_name_the_same_weights_and_their_scale_does_not_matter():
    data = survey()
    by_target = study_of(data, target={"weights": "weight"}).estimates[NUMBERS]
    scaled = data.assign(weight=data["weight"] * 1e4).sample(frac=1, random_state=0)
    assert_allclose(study_of(scaled, weights="weight").estimates[NUMBERS], by_target, rtol=1e-7)
    equal = study_of(data.assign(weight=2.5), weights="weight")
    assert_allclose(equal.estimates[NUMBERS], study_of(data).estimates[NUMBERS], rtol=1e-9)
    assert not any("survey weights" in warning for warning in equal.warnings)


def test_leaving_rows_out_keeps_the_design_and_says_what_is_done_with_a_lone_unit():
    data = survey().assign(stratum=lambda d: d["school"] // 2, unit=lambda d: d["school"] % 2)
    data["kept"] = 1 * (data["school"] != 0)
    design = {"weights": "weight", "strata": "stratum", "cluster": "unit"}
    subset = study_of(data, target={"filters": [{"column": "kept", "min": 1}]}, **design)
    cut = study_of(data[data["kept"] == 1], **design)
    assert_allclose(subset.estimates["estimate"], cut.estimates["estimate"])
    assert subset.level_means["clusters"].min() > 30
    assert subset.estimates["degrees_of_freedom"].max() <= 39 - 20
    said = [any("only one sampling unit" in w for w in each.warnings) for each in (subset, cut)]
    assert said == [False, True]


def test_rows_of_no_weight_are_counted_and_change_no_estimate():
    data = survey()
    data.loc[:49, "weight"] = 0
    study = study_of(data, weights="weight")
    moved = study_of(
        data.assign(score=data["score"] + 99 * (data["weight"] == 0)), weights="weight"
    )
    assert_allclose(moved.estimates[NUMBERS], study.estimates[NUMBERS])
    assert study.level_means["units"].sum() == 550
    assert any("in 50 eligible rows" in warning for warning in study.warnings)


def test_weights_that_only_the_target_level_has_describe_the_target_alone():
    data = survey()
    data["weight"] = data["weight"].where(data["dose"] == "high")
    study = study_of(data, target={"level": "high", "weights": "weight"})
    assert study.estimates["estimate"].notna().all()
    assert any("describe only the target" in warning for warning in study.warnings)


@pytest.mark.parametrize(
    "target",
    [{"level": "low"}, {"shares": {"sex": {"female": 60, "male": 40}}}, {"overlap": True}],
    ids=str,
)
def test_every_kind_of_outcome_is_weighted_saved_and_described(target):
    design = {"weights": "weight", "strata": "region", "cluster": "school", "subgroups": ["sex"]}
    kinds = TIMED | {"scales": {"health": STEPS}}
    study = study_of(survey(), ["score", "ill", "health", "days"], target, **design, **kinds)
    results = full_results_of(study)
    assert study.estimates[NUMBERS].notna().all(axis=None)
    assert study.subgroups.query("outcome == 'days'")["hazard_ratio_low"].gt(0).all()
    assert all("base_weights" in found.made for found in results.all_data_outcomes)
    assert "within strata of region" in " ".join(methods_paragraphs(results))
    assert "unweighted" in findings(results, results.effects[0])[0]
    assert_same(read_study(study_bytes(pipeline_of(study))).results, results)
    shared = read_study(results_bytes(withhold(results))).results
    assert shared.survey == results.survey


def test_the_pairs_do_not_lead_even_if_the_estimate_is_fragile():
    data = survey()
    data.loc[data.index[data["dose"] == "low"][:3], "weight"] = 300
    results = full_results_of(study_of(data, weights="weight"))
    [sentence] = [s for s in findings(results, results.effects[0]) if "Level “low”" in s]
    assert sentence.startswith("Level “low” has no reliable estimate")
    assert any("report the all-data estimate" in warning for warning in results.warnings)


def counted():
    data = survey(3000).assign(age=lambda d: d["age"] // 7 * 7)[["dose", "sex", "age", "ill"]]
    return data, data.value_counts(sort=False).reset_index()


def test_a_row_with_a_count_is_that_many_units(tmp_path):
    units, table = counted()
    table.loc[len(table)] = ["low", "male", 21, "no", 0]
    settings = settings_for("dose", "sex age", ["ill"], template={"max_size": 300})
    wanted = Study(units, settings)
    study = Study(table, settings.changed_in("analysis", counts="count"))
    assert_allclose(study.estimates[NUMBERS], wanted.estimates[NUMBERS], rtol=1e-7)
    assert study.table_one().iloc[:, :5].equals(wanted.table_one().iloc[:, :5])
    matched = study.matched
    assert len(matched) == 900
    assert (
        matched.groupby("match_row").size() <= matched.groupby("match_row")["count"].max()
    ).all()
    assert matched["dose"].tolist() == table["dose"][matched["match_row"] - 1].tolist()
    assert study.weights.sum() == pytest.approx(3000)
    assert len(study.data) == len(table)
    assert len(weighted_rows(pipeline_of(study))) == 3000
    assert "stand for 3,000 units" in repr(study.summary())
    repmatch.save(study, tmp_path / "study")
    pd.testing.assert_frame_equal(repmatch.load(tmp_path / "study").matched, matched)


@pytest.mark.parametrize(
    ("value", "words"),
    [(1.5, "not a whole number"), (-1, "negative"), (np.nan, "missing"), (1e12, "over the limit")],
)
def test_a_faulty_count_is_refused(value, words):
    table = counted()[1].astype({"count": float})
    table.loc[3, "count"] = value
    with pytest.raises(repmatch.RepmatchError, match=words):
        _ = study_of(table, ["ill"], counts="count").estimates


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"weights": "score"}, SettingsError, "is an outcome"),
        ({"weights": "visits", "counts": "visits"}, SettingsError, "count twice"),
        ({"strata": "school", "cluster": "school"}, SettingsError, "Keep one"),
        ({"strata": "scool"}, SettingsError, "school"),
        ({"weights": "region"}, DataError, "not numbers"),
    ],
)
def test_a_design_that_cannot_be_meant_is_refused(keys, error, words):
    with pytest.raises(error, match=words):
        _ = study_of(survey(), **keys).estimates
