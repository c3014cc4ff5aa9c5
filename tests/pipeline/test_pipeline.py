import threading

import pandas as pd
import pytest

import repmatch
from repmatch import Study
from repmatch.design import edits
from repmatch.errors import CancelledError, WorkerError
from repmatch.pipeline import BackgroundMatch
from repmatch.study import pipeline_of, results_of
from repmatch.workers import Failure
from tests.studies import assert_perfect_match, confounded, settings_for

DATA = confounded()


@pytest.fixture(scope="module")
def study():
    return repmatch.run(DATA, settings_for())


def test_matching_removes_the_confounding(study):
    assert_perfect_match(study)
    effects = study.effects_table.set_index("level")
    for level, truth in {"medium": 1, "high": 2}.items():
        assert effects.loc[level, "low"] < truth < effects.loc[level, "high"]
    assert effects.loc["high", "unadjusted"] > effects.loc["high", "high"]


def test_the_effects_are_the_public_contrasts_of_the_matched_rows(study):
    outcomes = study.matched.pivot(index="match_set", columns="match_level", values="y")
    expected = repmatch.contrasts(outcomes, reference="low")[["estimate", "low", "high", "p_value"]]
    found = study.effects_table.set_index("level").loc[expected.index, expected.columns]
    assert found.to_numpy().tolist() == expected.to_numpy().tolist()


def test_pairing_brings_ages_together(study):
    ages = study.matched.pivot(index="match_set", columns="match_level", values="age")
    assert ages["low"].corr(ages["high"]) > 0.8


@pytest.mark.parametrize(
    ("edit", "kept"),
    [
        (lambda s: s.changed(title="New"), 5),
        (lambda s: s.changed_in("matching", time_limit=99), 5),
        (lambda s: s.changed_in("exposure", ordered=False), 5),
        (lambda s: s.changed_in("analysis", alpha=0.1), 4),
        (lambda s: s.changed(outcomes=[]), 4),
        (lambda s: s.changed_in("exposure", reference="high"), 3),
        (lambda s: s.changed(seed=2), 1),
        (lambda s: s.changed_in("template", size=40), 1),
        (lambda s: s.changed(target={"level": "high"}), 1),
        (lambda s: s.changed(target={"filters": [{"column": "age", "min": 40}]}), 0),
        (lambda s: s.changed_in("analysis", observed_only=True), 0),
        (lambda s: s.changed_in("exposure", drop=["medium"]), 0),
        (lambda s: edits.rebinned(s, "age", quantiles=3), 0),
    ],
)
def test_a_change_clears_exactly_what_depends_on_it(study, edit, kept):
    revised = study.revise(edit(study.settings))
    stages = pipeline_of(revised)
    done = [stages.design, stages.templating, stages.matching, stages.pairing]
    found = [*(stage.is_done for stage in done), stages.effects.is_started]
    assert found == [True] * kept + [False] * (5 - kept)
    fresh = repmatch.run(DATA, revised.settings)
    pd.testing.assert_frame_equal(revised.matched, fresh.matched)
    pd.testing.assert_frame_equal(revised.effects_table, fresh.effects_table)
    pd.testing.assert_frame_equal(revised.balance_table, fresh.balance_table)
    assert (results_of(revised).title, results_of(revised).ordered) == (
        results_of(fresh).title,
        results_of(fresh).ordered,
    )


def test_new_data_clear_only_what_reads_the_changed_column(study):
    assert pipeline_of(study.revise(data=DATA.assign(id="x"))).effects.is_started
    assert (study.revise(data=DATA.assign(id="x")).matched["id"] == "x").all()
    doubled = study.revise(data=DATA.assign(y=2 * DATA["y"]))
    assert pipeline_of(doubled).pairing.is_done
    assert (
        doubled.effects_table["estimate"].tolist() == (2 * study.effects_table["estimate"]).tolist()
    )
    one_cell = DATA.assign(age=DATA["age"].mask(DATA.index == 777, 21))
    assert not pipeline_of(study.revise(data=one_cell)).design.is_done


def test_the_callers_table_is_neither_changed_nor_followed():
    data = DATA.set_index("id").assign(match_set="mine")
    before = data.copy()
    study = repmatch.run(data, settings_for(template={"size": 30}))
    pd.testing.assert_frame_equal(data, before)
    data.loc[:, "y"] = 0.0
    assert study.matched["y"].any()
    assert (study.matched["match_set_original"] == "mine").all()
    assert_perfect_match(study)


def test_a_failed_level_is_named_and_the_others_stay(monkeypatch):
    study = Study(DATA, settings_for(template={"size": 30}))
    select = repmatch.pipeline.stages.matching.select_levels
    asked = []

    def failing_once(goals, counts, starts, *rest):
        asked.append(list(starts))
        for level, found in select(goals, counts, starts, *rest):
            yield level, Failure("It crashed.") if level == "high" and len(asked) == 1 else found

    monkeypatch.setattr("repmatch.pipeline.stages.matching.select_levels", failing_once)
    with pytest.raises(WorkerError, match="Level “high” could not be matched"):
        pipeline_of(study).pairing.run()
    assert list(pipeline_of(study).matching.selections) == ["low", "medium"]
    assert list(pipeline_of(study).matching.balance_so_far.table().columns[3:]) == ["low", "medium"]
    pipeline_of(study).pairing.run()
    assert_perfect_match(study)
    assert asked[1] == ["high"]


def test_a_cancelled_match_can_be_finished(study):
    again, cancel = Study(DATA, settings_for()), threading.Event()
    cancel.set()
    with pytest.raises(CancelledError):
        pipeline_of(again).pairing.run(cancel)
    run = BackgroundMatch(pipeline_of(again))
    run.wait()
    assert run.error is None
    pd.testing.assert_frame_equal(again.matched, study.matched)


def test_a_search_that_ran_out_of_time_says_so_and_can_go_on():
    hasty = repmatch.run(DATA, settings_for(template={"size": 300}, matching={"time_limit": 1e-9}))
    solving = results_of(hasty).solving
    assert solving["timed_out"].any()
    assert not (solving["timed_out"] & solving["optimal"]).any()
    assert any("time limit" in warning for warning in hasty.warnings)
    longer = hasty.revise(hasty.settings.changed_in("matching", time_limit=60))
    assert pipeline_of(longer).templating.is_done
    assert not pipeline_of(longer).pairing.is_done
    assert results_of(longer).solving["optimal"].all()
    assert (results_of(longer).solving["imbalance"] <= solving["imbalance"]).all()


def test_a_second_table_goes_when_the_settings_no_longer_name_it():
    study = Study(DATA, settings_for(target={"file": "men.csv"}), DATA[DATA["sex"] == "male"])
    assert pipeline_of(study.revise(study.settings.changed(seed=2))).design.target.shares[
        :2
    ].tolist() == pytest.approx([0, 1])
    with pytest.raises(repmatch.RepmatchError, match="needs a second file"):
        _ = pipeline_of(
            study.revise(study.settings.changed_in("target", file="women.csv"))
        ).design.target


def test_studies_with_different_time_limits_do_not_share_a_search():
    draft = Study(DATA, settings_for(template={"size": 300}))
    hasty = draft.revise(draft.settings.changed_in("matching", time_limit=1e-9))
    pipeline_of(hasty).pairing.run()
    assert pipeline_of(hasty).matching.is_done
    assert not pipeline_of(draft).matching.is_done


def test_estimates_without_the_gamma_tables_are_the_same_and_never_stand_in_for_them(study):
    fresh = Study(DATA, settings_for())
    pd.testing.assert_frame_equal(
        pipeline_of(fresh).effects.on(0, gamma_tables=False).table,
        pipeline_of(study).effects.all[0].table,
    )
    pd.testing.assert_frame_equal(
        results_of(fresh).effects[0].ranges, pipeline_of(study).effects.all[0].ranges
    )
