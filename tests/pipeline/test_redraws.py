"""Other matches as good as the study's own."""

import threading

import pytest

import repmatch
from repmatch.errors import CancelledError
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for

SETTINGS = settings_for(template={"size": 60})


@pytest.fixture(scope="module")
def study():
    return repmatch.run(confounded(), SETTINGS)


def test_each_draw_is_another_balanced_match_of_the_same_size(study):
    own, draws = study.effects_table, study.redraws(n=4)
    assert list(draws.columns) == ["draw", *own.columns]
    assert draws["draw"].tolist() == [1, 1, 2, 2, 3, 3, 4, 4]
    assert draws["level"].tolist() == own["level"].tolist() * 4
    assert (draws["pairs"] == 60).all()
    assert draws["perfect_balance"].all()
    assert len({*draws["mean_difference"], *own["mean_difference"]}) == 10
    assert study.effects_table.equals(own)


def test_the_same_study_gives_the_same_draws(study):
    again = repmatch.Study(confounded(), SETTINGS)
    assert again.redraws(2).equals(study.redraws(4).head(4))


def test_draws_follow_a_change_of_reference(study):
    study.redraws(1)
    revised = study.revise(SETTINGS.changed_in("exposure", reference="high"))
    assert set(revised.redraws(1)["reference"]) == {"high"} != set(study.redraws(1)["reference"])


def test_finished_draws_outlast_a_cancellation():
    stage, cancel = pipeline_of(repmatch.Study(confounded(), SETTINGS)).redraws, threading.Event()
    stage.run(1)
    cancel.set()
    with pytest.raises(CancelledError):
        stage.run(3, cancel)
    assert stage.done == 1


@pytest.mark.parametrize("n", [0, 2.5, "20"])
def test_a_number_of_draws_that_is_none_is_refused(study, n):
    with pytest.raises(repmatch.RepmatchError, match="whole number above 0"):
        study.redraws(n)


def test_draws_keep_the_automatic_adjustments():
    data = confounded()
    data.loc[:2, "dose"] = "extreme"
    study = repmatch.run(data, settings_for({"column": "dose", "reference": "low"}))
    own, draws = study.effects_table, study.redraws(2)
    assert "extreme" in " ".join(study.adjustments)
    assert (
        draws[["level", "pairs"]].to_numpy().tolist()
        == 2 * own[["level", "pairs"]].to_numpy().tolist()
    )
    assert draws["perfect_balance"].all()
