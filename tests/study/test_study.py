import gc
import threading
import time

import pandas as pd
import pytest

import repmatch
from repmatch import Study
from repmatch.design import edits
from repmatch.errors import CancelledError, WorkerError
from repmatch.study import BackgroundMatch, estimate_ahead
from repmatch.workers import Failure, Task, run_all, run_tasks
from tests.studies import assert_perfect_match, confounded, settings_for

DATA = confounded()
VALUES = ("sample", "template", "progress", "sets", "effects")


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
        (lambda s: s.changed_in("analysis", mutual_pairs=True), 3),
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
    assert tuple(filter(revised.has, VALUES))[:kept] == VALUES[:kept]
    assert not any(map(revised.has, VALUES[kept:]))
    fresh = repmatch.run(DATA, revised.settings)
    pd.testing.assert_frame_equal(revised.matched, fresh.matched)
    pd.testing.assert_frame_equal(revised.effects_table, fresh.effects_table)
    pd.testing.assert_frame_equal(revised.balance_table, fresh.balance_table)
    assert (revised.results.title, revised.results.ordered) == (
        fresh.results.title,
        fresh.results.ordered,
    )


def test_new_data_clear_only_what_reads_the_changed_column(study):
    assert study.revise(data=DATA.assign(id="x")).has("effects")
    assert (study.revise(data=DATA.assign(id="x")).matched["id"] == "x").all()
    doubled = study.revise(data=DATA.assign(y=2 * DATA["y"]))
    assert doubled.has("sets")
    assert (
        doubled.effects_table["estimate"].tolist() == (2 * study.effects_table["estimate"]).tolist()
    )
    one_cell = DATA.assign(age=DATA["age"].mask(DATA.index == 777, 21))
    assert not study.revise(data=one_cell).has("sample")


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
    select = repmatch.study.study.select_levels
    asked = []

    def failing_once(goals, counts, starts, *rest):
        asked.append(list(starts))
        for level, found in select(goals, counts, starts, *rest):
            yield level, Failure("It crashed.") if level == "high" and len(asked) == 1 else found

    monkeypatch.setattr("repmatch.study.study.select_levels", failing_once)
    with pytest.raises(WorkerError, match="Level “high” could not be matched"):
        study.match()
    assert list(study.selections) == ["low", "medium"]
    assert list(study.balance.table().columns[3:]) == ["low", "medium"]
    assert_perfect_match(study.match())
    assert asked[1] == ["high"]


def test_a_cancelled_match_can_be_finished(study):
    again, cancel = Study(DATA, settings_for()), threading.Event()
    cancel.set()
    with pytest.raises(CancelledError):
        again.match(cancel)
    run = BackgroundMatch(again)
    run.wait()
    assert run.error is None
    pd.testing.assert_frame_equal(again.matched, study.matched)


def test_a_search_that_ran_out_of_time_says_so_and_can_go_on():
    hasty = repmatch.run(DATA, settings_for(template={"size": 300}, matching={"time_limit": 1e-9}))
    solving = hasty.results.solving
    assert solving["timed_out"].any()
    assert not (solving["timed_out"] & solving["optimal"]).any()
    assert any("time limit" in warning for warning in hasty.warnings)
    longer = hasty.revise(hasty.settings.changed_in("matching", time_limit=60))
    assert longer.has("template")
    assert not longer.has("sets")
    assert longer.results.solving["optimal"].all()
    assert (longer.results.solving["imbalance"] <= solving["imbalance"]).all()


def test_a_second_table_goes_when_the_settings_no_longer_name_it():
    study = Study(DATA, settings_for(target={"file": "men.csv"}), DATA[DATA["sex"] == "male"])
    assert study.revise(study.settings.changed(seed=2)).target.shares[:2].tolist() == pytest.approx(
        [0, 1]
    )
    with pytest.raises(repmatch.RepmatchError, match="needs a second file"):
        _ = study.revise(study.settings.changed_in("target", file="women.csv")).target


def test_studies_with_different_time_limits_do_not_share_a_search():
    draft = Study(DATA, settings_for(template={"size": 300}))
    hasty = draft.revise(draft.settings.changed_in("matching", time_limit=1e-9))
    assert hasty.match().is_matched
    assert not draft.is_matched


def test_estimates_without_the_gamma_tables_are_the_same_and_never_stand_in_for_them(study):
    fresh = Study(DATA, settings_for())
    pd.testing.assert_frame_equal(
        fresh.effects_on(0, gamma_tables=False).table, study.effects[0].table
    )
    pd.testing.assert_frame_equal(fresh.results.effects[0].ranges, study.effects[0].ranges)


def test_pairing_ahead_gives_what_a_fresh_study_does_and_leaves_nothing_to_pair(monkeypatch):
    settings = settings_for(covariates=[{"column": "sex", "exact": True}, "region"])
    others = [settings.changed_in("exposure", reference=level) for level in ("medium", "high")]
    expected = [repmatch.run(DATA, other).matched for other in others]
    study = repmatch.run(DATA, settings)
    study.pairings.look_ahead().join()
    monkeypatch.setattr("repmatch.matching.sets.pair", None)
    for other, matched in zip(others, expected, strict=True):
        pd.testing.assert_frame_equal(study.revise(other).matched, matched)
    assert not study.revise(settings.changed(seed=2)).has("pairings")


def test_pairing_ahead_gives_way_to_other_work_and_ends_with_its_study(monkeypatch):
    study = repmatch.run(DATA, settings_for(template={"size": 30}))
    busy = run_tasks([Task(abs, (1,)), Task(time.sleep, (600,))])
    next(busy)
    asked = []
    monkeypatch.setattr("repmatch.matching.sets.run_all", lambda *tasks: asked.append(tasks))
    ahead = study.pairings.look_ahead()
    ahead.join(0.3)
    assert ahead.is_alive()
    del study
    gc.collect()
    busy.close()
    ahead.join(60)
    assert (ahead.is_alive(), asked) == (False, [])


def test_pairing_ahead_stops_when_told_and_goes_on_with_what_is_left(monkeypatch):
    pairings, rounds = repmatch.run(DATA, settings_for(template={"size": 30})).pairings, []

    def run_and_stop(tasks, cancel):
        rounds.append(len(tasks))
        pairings.stop_looking_ahead()
        return run_all(tasks, cancel)

    monkeypatch.setattr("repmatch.matching.sets.run_all", run_and_stop)
    monkeypatch.setattr("repmatch.matching.sets.worker_count", lambda: 2)
    pairings.look_ahead().join()
    assert rounds == [2]
    # The references take turns, so each of the other two now lacks one pairing.
    pairings.sets("medium")
    assert rounds == [2, 1]
    pairings.look_ahead().join()
    assert rounds == [2, 1, 1]


def test_estimating_ahead_leaves_nothing_to_estimate(monkeypatch):
    study = Study(DATA, settings_for()).match()
    estimate_ahead(study).join()
    expected = repmatch.run(DATA, study.settings).effects_table
    monkeypatch.setattr("repmatch.study.study.analyse_outcome", None)
    pd.testing.assert_frame_equal(study.effects_table, expected)


def test_a_study_of_many_levels_is_not_paired_ahead():
    data = DATA.assign(dose=DATA.index % 13)
    assert repmatch.run(data, settings_for(template={"size": 5})).pairings.look_ahead() is None
