"""The automatic design, checked by recounting from the matched rows."""

import threading

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.design.automatic.adjustments import undone, without_stale_adjustments
from repmatch.errors import CancelledError, DataError, SettingsError
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.text.design_text import design_lines
from repmatch.study import pipeline_of, results_of
from tests.studies import (
    assert_perfect_match,
    assert_valid_match,
    confounded,
    settings_for,
    with_absent_category,
)

pytestmark = pytest.mark.slow

STRICT = {"strict": True}


def kinds(study):
    return [found.kind for found in pipeline_of(study).templating.adjustments]


def undo(study, kind):
    [adjustment] = [a for a in pipeline_of(study).templating.adjustments if a.kind == kind]
    return study.revise(undone(study.settings, adjustment))


def gaps(study, values):
    """Each level's matched mean of `values` less the whole sample's, in SDs."""
    matched = values.to_numpy(float)[study.matched["match_row"] - 1]
    means = pd.Series(matched).groupby(study.matched["match_level"]).mean()
    return (means - values.mean()) / values.std()


def skewed(seed=0):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=1500)
    return pd.DataFrame({"dose": np.digitize(np.log(x) / 3 + rng.normal(size=1500), [0]), "x": x})


def with_few_missing():
    data = confounded()
    data.loc[data.index[data["dose"] == "low"][:8], "age"] = np.nan
    return data


def with_tiny_level():
    data = confounded()
    data.loc[:2, "dose"] = "almost none"
    return data


def messy():
    data = with_few_missing()
    data.loc[100:102, "dose"] = "almost none"
    return data


def test_a_binned_number_has_its_mean_balanced_unless_the_design_is_strict():
    data = skewed()
    study = repmatch.run(data, settings_for(covariates="x", outcomes=()))
    strict = repmatch.run(data, settings_for(covariates="x", outcomes=(), template=STRICT))
    assert_perfect_match(study)
    assert gaps(study, data["x"]).abs().max() <= 0.02 < gaps(strict, data["x"]).abs().max()
    assert results_of(study).size >= 0.9 * results_of(strict).size
    assert (kinds(study), strict.adjustments) == (["means"], [])
    assert undo(study, "means").matched.equals(strict.matched)


def test_a_mean_that_cannot_be_met_is_relaxed_and_the_others_stay():
    data = confounded().assign(cost=np.random.default_rng(1).normal(size=1500))
    data.loc[data.index[data["dose"] == "high"][:12], "cost"] = 60
    settings = settings_for(covariates="sex age cost")
    study = repmatch.run(data, settings)
    written, found = study.adjusted_settings.template, gaps(study, data["cost"])
    assert gaps(study, data["age"]).abs().max() <= 0.02 < found.abs().min()
    # The level that could reach the target's mean has gone to meet those that cannot.
    assert written.mean_offsets["cost"] < 0
    assert (found - written.mean_offsets["cost"]).abs().max() <= written.mean_tolerances["cost"]
    assert repmatch.run(data, study.adjusted_settings).matched.equals(study.matched)
    assert any("Relaxed the mean of cost" in text for text in study.adjustments)
    strict = repmatch.Study(data, settings.changed(template=STRICT))
    assert results_of(study).size >= 0.9 * strict.feasibility.largest


def test_a_few_missing_values_are_pooled_and_stay_in_the_target():
    data = with_few_missing()
    with pytest.raises(DataError, match="absent"):
        repmatch.run(data, settings_for(template=STRICT))
    study = repmatch.run(data, settings_for())
    assert_perfect_match(study)
    [[_, pooled]] = study.adjusted_settings.template.pool["age"]
    assert pooled == "(missing)"
    stage = pipeline_of(study)
    assert np.array_equal(stage.templating.template.target.rows, np.arange(len(data)))
    assert "(missing)" in stage.design.sample.covariate("age").labels
    unpooled = undo(study, "pooled")
    assert_valid_match(unpooled)
    assert "pooled" not in kinds(unpooled)
    assert "“(missing)” of “age”" in " ".join(unpooled.warnings)


def test_ordered_categories_pool_with_a_neighbour_and_others_together():
    data = confounded().assign(visits=np.arange(1500) % 3)
    low = data.index[data["dose"] == "low"]
    data.loc[low[:12], "visits"] = 7
    data.loc[low[12:24], "region"], data.loc[low[24:40], "region"] = "isles", "abroad"
    study = repmatch.Study(data, settings_for(covariates="visits region"))
    pools = study.adjusted_settings.template.pool
    assert pools["visits"] == (("2", "7"),)
    assert {"abroad", "isles"} < set(*pools["region"])


def test_a_pooled_category_cannot_fill_its_pool_in_the_level_that_has_it():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"dose": ["a"] * 200 + ["b"] * 4800, "sex": rng.choice(["f", "m"], 5000)})
    data["ill"] = data.index < 80
    study = repmatch.run(data, settings_for(covariates="sex ill", outcomes=()))
    assert "its counts are not balanced" in study.adjustments[0]
    found = gaps(study, data["ill"])
    assert found["a"] <= 0.1 + 1e-4
    assert abs(results_of(study).review.pooled["difference"].item()) == pytest.approx(-found["b"])
    assert any("Pooling leaves a rare category of “ill”" in text for text in study.warnings)


@pytest.mark.parametrize("choice", [{"exact": True}, {"priority": True}, {"cuts": [50, 79.5]}])
def test_the_users_own_categories_are_not_pooled(choice):
    data = confounded()
    data.loc[data.index[data["dose"] == "low"][:10], "age"] = 90
    age = {"column": "age", "cuts": [50, 79.5], **choice}
    assert "pooled" not in kinds(repmatch.Study(data, settings_for(covariates=["sex", age])))


def test_a_tiny_level_is_set_aside_and_the_reference_gives_way():
    data = with_tiny_level()
    study = repmatch.run(data, settings_for())
    results = results_of(study)
    assert (results.set_aside, results.reference) == (("almost none",), "high")
    assert results.all_levels == ("almost none", *results.levels)
    assert "“almost none” (3 units)" in study.adjustments[0]
    assert "compared with “high”" in study.adjustments[1]
    assert study.flow.set_index("level").loc["almost none"].tolist() == [3, 3, 0]
    assert len(pipeline_of(study).templating.template.target.rows) == len(data)
    assert results.size > 200
    assert "almost none" in report_html(withhold(results))
    assert results_of(undo(study, "set_aside")).size <= 3


def test_a_level_that_cannot_come_near_is_set_aside_unless_it_is_the_reference():
    study = repmatch.run(with_absent_category(), settings_for())
    assert_perfect_match(study)
    assert results_of(study).set_aside == ("high",)
    other = study.revise(study.settings.changed_in("exposure", reference="medium"))
    assert pipeline_of(other).matching.is_done
    with pytest.raises(DataError, match=r"reference does not.*“high” on “region”.*overlap"):
        _ = study.revise(study.settings.changed_in("exposure", reference="high")).matched


def test_two_levels_that_do_not_overlap_stop_and_the_overlap_population_works():
    data = with_absent_category().query("dose != 'medium'")
    study = repmatch.Study(data, settings_for())
    with pytest.raises(DataError, match=r"Fewer than two levels.*“high” on “region”"):
        _ = study.matched
    [overlap] = [remedy for remedy in study.remedies if "overlap" in remedy.action]
    assert_perfect_match(study.revise(overlap.settings))


def test_short_of_perfect_balance_the_match_is_near_and_names_its_worst_difference():
    data = confounded().query("dose != 'medium'").reset_index(drop=True)
    data["sex"] = data["sex"].where(data.index % 50 > 0, "other")
    data.loc[data["dose"] == "high", "sex"] = data["sex"].replace("other", "male")
    study = repmatch.run(data, settings_for(template={"pool": {"sex": []}}))
    assert_valid_match(study)
    worst = abs(gaps(study, data["sex"] == "other")["high"])
    assert f"{worst:.2g} SD, for “other” of “sex” in level “high”" in " ".join(study.warnings)
    assert results_of(study).size > 150
    assert not study.solving["timed_out"].any()


@pytest.mark.parametrize("more", [{}, {"target": {"overlap": True}}, {"template": {"size": 150}}])
def test_the_adjusted_settings_repeat_the_study_and_the_file_keeps_them(more, tmp_path):
    study = repmatch.run(messy(), settings_for(**more))
    assert "set_aside" in kinds(study)
    written = repmatch.Settings.from_toml(study.adjusted_settings.to_toml())
    assert written.template.strict
    assert repmatch.run(messy(), written).matched.equals(study.matched)
    repmatch.save(study, tmp_path / "a.repmatch")
    loaded = repmatch.load(tmp_path / "a.repmatch")
    assert (loaded.settings, loaded.adjusted_settings) == (study.settings, written)
    assert (loaded.adjustments, loaded.warnings) == (study.adjustments, study.warnings)
    assert loaded.matched.equals(study.matched)


def test_adjustments_leave_the_all_data_estimate_as_it_is():
    study = repmatch.Study(messy(), settings_for())
    repeated = repmatch.Study(messy(), study.adjusted_settings)
    pd.testing.assert_frame_equal(repeated.estimates, study.estimates)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"set_aside": ["lwo"]}, "Did you mean “low”"),
        ({"set_aside": ["low", "high"]}, "fewer than two levels"),
        ({"pool": {"regoin": [["east", "north"]]}}, "Did you mean “region”"),
        ({"pool": {"region": [["east"]]}}, "two or more categories"),
        ({"mean_tolerances": {"sex": 0.1}}, "no mean to balance"),
        ({"mean_tolerances": {"age": True}}, "mean_tolerances"),
        ({"combinations": [["sex", "sex"]]}, "different covariates"),
    ],
)
def test_a_faulty_adjustment_is_refused_with_its_cause(keys, message):
    with pytest.raises(SettingsError, match=message):
        repmatch.run(confounded(), settings_for(template=keys))


def test_adjustments_go_with_the_bins_and_levels_that_they_name():
    keys = {"pool": {"age": [], "region": []}, "keep_levels": ["low"]}
    old = settings_for(template=keys)
    new = settings_for("sex", ["region", {"column": "age", "quantiles": 3}], template=keys)
    assert without_stale_adjustments(old, new).template == new.template.changed(
        pool={"region": []}, keep_levels=[]
    )


def test_a_cancelled_search_leaves_no_template_and_can_start_again():
    stage, cancel = (
        pipeline_of(repmatch.Study(confounded(), settings_for())).templating,
        threading.Event(),
    )
    cancel.set()
    with pytest.raises(CancelledError):
        stage.run(cancel)
    assert not stage.is_settled
    assert stage.run().solved


def test_the_cap_is_named_and_its_remedy_gives_a_larger_match():
    study = repmatch.run(confounded(), settings_for(template={"max_size": 40}))
    headroom = pipeline_of(study).headroom
    assert "The cap of 40" in headroom.cause
    assert f"template.max_size = {headroom.remedy.size}" in design_lines(pipeline_of(study))[-1]
    larger = study.revise(headroom.remedy.settings)
    assert 200 < results_of(larger).size <= headroom.remedy.size
    assert pipeline_of(larger).headroom is None


def test_a_scarce_category_is_named_with_a_remedy_that_works():
    data = confounded()
    scarce = data.index[(data["dose"] == "high") & (data["region"] == "east")]
    study = repmatch.run(data.drop(scarce[8:]), settings_for())
    headroom = pipeline_of(study).headroom
    assert "“east” of “region” in level “high”, which has 8" in headroom.cause
    assert results_of(study.revise(headroom.remedy.settings)).size > 3 * results_of(study).size


def test_each_levels_largest_sample_is_balanced_and_no_smaller_than_the_match():
    data = confounded().pipe(lambda d: d[(d["dose"] != "medium") | (d.index % 4 == 0)])
    study = repmatch.run(data, settings_for())
    samples = study.largest_samples
    assert samples["match_row"].is_unique
    assert (samples["dose"] == samples["match_level"]).all()
    sizes = samples["match_level"].value_counts()
    assert results_of(study).size <= sizes["medium"] < sizes["low"] / 1.5
    for level, rows in samples.groupby("match_level"):
        assert abs(rows["age"].mean() - data["age"].mean()) <= 0.02 * data["age"].std()
        for column in ("sex", "region"):
            wanted = sizes[level] * data[column].value_counts(normalize=True)
            assert (rows[column].value_counts() - wanted).abs().max() < 1


@pytest.mark.parametrize(("case", "least"), [("few_missing_stop", 240), ("tiny_level", 900)])
def test_the_cases_that_stopped_or_shrank_give_pairs(shared, case, least):
    folder = shared / "cases" / case
    study = repmatch.run(repmatch.read_table(next(folder.glob("data.*"))), folder / "settings.toml")
    assert_perfect_match(study)
    assert results_of(study).size >= least
