import numpy as np
import pandas as pd
import pytest

from repmatch.study import pipeline_of
from tests.design.doubts.helpers import ROWS, fixed, planted, study_of, trial

RANDOM = np.random.default_rng(0)
DAYS, DIED = RANDOM.integers(1, 2000, ROWS), RANDOM.integers(0, 2, ROWS)


def followed(days=DAYS, died=DIED, start=None, **choice):
    data = trial(days=days, died=died, **({} if start is None else {"entry": start}))
    times = {"status": "died", "start": None if start is None else "entry", **choice}
    return study_of(data, outcomes=["days"], analysis={"survival": {"days": times}})


def outcome_of(study):
    return pipeline_of(study).design.outcomes[0]


@pytest.mark.parametrize("code", [9999, 8888, -9, -99])
def test_a_code_in_a_time_to_event_is_made_missing(code):
    study = fixed(followed(planted(DAYS, {code: 30})), "missing_code", "days")
    assert outcome_of(study).follow_up.observed.sum() == ROWS - 30


def test_a_code_in_the_start_of_follow_up_is_made_missing():
    entry = pd.Timestamp("2010-01-01") + pd.to_timedelta(DAYS[::-1], "D")
    coded = entry.where(np.arange(ROWS) >= 30, pd.Timestamp("1900-01-01"))
    study = fixed(
        followed(entry + pd.to_timedelta(DAYS, "D"), start=coded), "missing_code", "entry"
    )
    assert np.nanmax(outcome_of(study).follow_up.times) < 2000


@pytest.mark.parametrize(
    ("values", "code"), [((0, 1), 9), ((0, 1), -9), ((0, 1), 99), (("alive", "dead"), "Unknown")]
)
def test_a_code_in_a_status_stops_being_a_competing_event(values, code):
    died = planted(np.array(values, object)[DIED], {code: 30})
    follow_up = outcome_of(fixed(followed(died=died), "missing_code", "died")).follow_up
    assert (follow_up.roles.competing, follow_up.observed.sum()) == ((), ROWS - 30)


@pytest.mark.parametrize(
    "changes",
    [
        {"days": np.where(DIED, DAYS % 60 + 1, 96)},
        {"days": np.where(DIED, DAYS % 100 + 1, 365)},
        {"died": planted(DIED, {2: 30})},
        {"died": DAYS % 10},
        {"died": planted(DIED, {9: 30}), "censored": [0, 9]},
        {"died": planted(np.array(["alive", "dead"])[DIED], {"Lost to follow-up": 30})},
    ],
    ids=["96 months", "a year", "competing", "nine causes", "named as censoring", "lost"],
)
def test_the_end_of_follow_up_and_other_endings_are_no_codes(changes):
    assert followed(**changes).doubts == []


@pytest.mark.parametrize("steps", [[1, 2, 3, 4, 5, 9], [-9, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5]])
def test_a_code_in_a_declared_scale_stops_being_a_step(steps):
    data = trial(y=planted(DAYS % 5 + 1, {min(steps) if min(steps) < 0 else 9: 40}))
    study = fixed(study_of(data, analysis={"scales": {"y": steps}}), "missing_code", "y")
    assert outcome_of(study).scale.steps == {str(step): step for step in range(1, 6)}


@pytest.mark.parametrize(
    "steps", [["Declined", "Same", "Improved"], ["No", "Not sure", "Yes"], ["-", "+", "++"]]
)
def test_a_step_that_could_mean_no_answer_elsewhere_stays_on_its_scale(steps):
    labels = [*steps, "Can't say"]
    data = trial(y=pd.Categorical.from_codes(DAYS % 4, labels, ordered=True))
    assert list(outcome_of(study_of(data)).scale.steps) == steps
