"""Reading a time to an event, and choosing its horizon."""

import numpy as np
import pandas as pd
import pytest

from repmatch.analysis.outcomes import chosen_outcomes
from repmatch.design.outcomes.endings import CENSORED, EVENT, UNKNOWN
from repmatch.design.outcomes.horizon import round_times
from repmatch.errors import RepmatchError
from repmatch.pipeline import Pipeline, Stage
from tests.analysis.survival.studies import cohort, timed


def read(columns, status="status", analysis=None, **choice):
    settings = timed(status=status, **choice).changed_in("analysis", **(analysis or {}))
    return chosen_outcomes(pd.DataFrame(columns), settings)[0].follow_up


def roles(values, status="status", **choice):
    return read({"time": range(1, len(values) + 1), status: values}, status, **choice).roles


@pytest.mark.parametrize(
    ("values", "status", "event", "censored", "competing", "guessed"),
    [
        ([0, 1], "died", "1", ("0",), (), False),
        ([True, False], "died", "True", ("False",), (), False),
        (["Dead", "Alive"], "status", "Dead", ("Alive",), (), False),
        (["Censored", "Uncensored"], "status", "Uncensored", ("Censored",), (), False),
        (["Relapse", "No relapse"], "status", "Relapse", ("No relapse",), (), False),
        (["Alive", "Dead", "Lost"], "status", "Dead", ("Alive", "Lost"), (), False),
        ([1, 1], "died", "1", (), (), False),
        ([1, 2], "status", "2", ("1",), (), True),
        ([0, 1], "censored", "0", ("1",), (), True),
        ([0, 1], "CNSR", "0", ("1",), (), True),
        (["yes", "no"], "isAlive", "no", ("yes",), (), True),
        ([0, 1, 2], "status", "1", ("0",), ("2",), True),
    ],
)  # fmt: skip
def test_the_usual_codings_need_no_setting(values, status, event, censored, competing, guessed):
    found = roles(values, status)
    assert (found.event, found.censored, found.competing) == (event, censored, competing)
    assert found.guessed == guessed


def test_a_guess_is_a_warning_until_the_event_is_given():
    columns = {"time": [1, 2], "status": [1, 2]}
    assert "“2” is taken as the event" in read(columns).warnings[0]
    for given in (read(columns, event=1), read(columns, analysis={"events": {"status": 1}})):
        assert (list(given.endings), given.warnings) == ([EVENT, CENSORED], ())


def test_another_cause_of_death_is_not_taken_for_censoring():
    found = roles(["Alive", "Cancer death", "Non-cancer death"], event="Cancer death")
    assert found.competing == ("Non-cancer death",)


def test_a_status_that_is_also_an_outcome_is_warned_of_unless_all_are_followed_alike():
    data, settings = cohort(), timed(outcomes=["time", "status"])
    assert "also an outcome of its own" in chosen_outcomes(data, settings)[0].warnings[0]
    alike = data.assign(time=data["time"].where(data["status"] == 1, 10))
    assert chosen_outcomes(alike, settings)[0].warnings == ()


def test_counting_survivors_in_the_status_as_an_outcome_leaves_the_event_alone():
    settings = timed(outcomes=["time", "status"]).changed_in("analysis", events={"status": 0})
    times, status = chosen_outcomes(cohort(), settings)
    assert (times.follow_up.roles.event, status.event) == ("1", "0")


@pytest.mark.parametrize(
    ("values", "status", "choice", "message"),
    [
        ([0, 1], "cens", {}, "not clear which of “0”, “1” .* is the event"),
        (["A", "B"], "status", {}, "is the event"),
        ([1, 2, 3], "status", {"event": 2}, "ended without an event"),
        (["Stroke", None, "Stroke"], "status", {}, "ended without an event"),
        (["Alive", "Stroke", "Cancer"], "status", {}, "is the event"),
        ([0, 1], "status", {"event": 3}, "has no value “3”"),
        ([0, 1], "status", {"event": 1, "censored": [1]}, "both the event and censoring"),
        ([0, 0], "status", {}, "Every unit is censored"),
        (list(range(40)), "status", {}, "40 different values"),
    ],
)
def test_an_unclear_status_is_a_question(values, status, choice, message):
    with pytest.raises(RepmatchError, match=message):
        roles(values, status, **choice)


def test_a_blank_status_is_missing_and_counted_unless_it_is_called_censoring():
    columns = {"time": [1, 2, 3], "status": [0, 1, None]}
    assert read(columns).endings[2] == UNKNOWN
    assert "missing in 1 row with a time" in read(columns).warnings[0]
    assert read(columns, censored=[0, ""]).endings[2] == CENSORED


def test_dates_give_days():
    dates = pd.to_datetime(["2020-02-01", "2020-03-01", "2021-02-01", None])
    found = read({"time": dates, "in": dates[[0] * 4], "status": [1, 0, 1, 0]}, start="in")
    np.testing.assert_array_equal(found.times, [0, 29, 366, np.nan])
    assert found.unit == "days"


def test_missing_codes_apply_before_a_time_is_refused_as_negative():
    columns = {"time": [-99, 2, 3, 4], "status": [0, 1, 9, 0]}
    found = read(columns, analysis={"missing_codes": {"time": [-99], "status": [9]}})
    assert list(found.observed) == [False, True, False, True]


DAYS = pd.to_datetime(["2020-01-05", "2020-01-01", "2020-01-09"])


@pytest.mark.parametrize(
    ("columns", "choice", "message"),
    [
        ({"time": [1, -2, 3]}, {}, r"negative in 1 row \(row 2\)"),
        ({"time": [1, np.inf, 3]}, {}, "infinite"),
        ({"time": ["a", "b", "c"]}, {}, "neither numbers nor dates"),
        ({"time": DAYS}, {}, "needs a start"),
        ({"time": DAYS, "in": DAYS[[0] * 3]}, {"start": "in"}, r"before the start.*\(row 2\)"),
        ({"time": DAYS, "in": [1, 2, 3]}, {"start": "in"}, "one holds dates and the other numbers"),
        ({"time": [None, 2, None]}, {}, "missing for 2 of the 2 censored units"),
        ({"time": [1, 2, 3]}, {"start": "time"}, "one column twice"),
        ({"time": [1, 2, 3]}, {"start": "entry"}, "no column “entry”"),
    ],
)
def test_a_faulty_time_is_refused_with_its_cause(columns, choice, message):
    with pytest.raises(RepmatchError, match=message):
        read({"status": [0, 1, 0], **columns}, **choice)


def test_a_misspelt_time_or_a_status_that_is_a_covariate_is_refused():
    with pytest.raises(RepmatchError, match="A status is given for “time”, which is no outcome"):
        chosen_outcomes(cohort(), timed(outcomes=["status"]))
    with pytest.raises(RepmatchError, match="cannot also be the exposure or a covariate"):
        chosen_outcomes(cohort(), timed(status="sex"))


def horizon(data, **choice):
    return Pipeline(data, timed(**choice)).design.analysed[0].horizon


def test_the_horizon_is_round_and_set_by_the_level_followed_least():
    data = cohort()
    short = (data["dose"] == "high") & (data["time"] > 2.2)
    assert horizon(data) > 2
    data.loc[short, ["time", "status"]] = [2.2, 0]
    assert horizon(data) == 2


def test_the_horizon_is_the_same_whichever_level_fared_better():
    data = cohort()
    swapped = data.assign(dose=data["dose"].map({"low": "high", "high": "low", "medium": "medium"}))
    assert horizon(swapped) == horizon(data)


def test_a_horizon_in_days_is_in_whole_years():
    data = cohort()
    assert horizon(data.assign(time=data["time"] * 400), unit="days") % 365 == 0


def test_a_horizon_past_all_follow_up_is_refused_before_matching():
    with pytest.raises(RepmatchError, match="past the end of follow-up in every level"):
        Pipeline(cohort(), timed(horizon=3650)).design.check()


@pytest.mark.parametrize(("end", "unit"), [(3650, "days"), (120, "months"), (0.3, ""), (7.77, "")])
def test_round_times_run_from_zero_to_the_horizon(end, unit):
    times = round_times(end, unit, 6)
    assert (times[0], times[-1]) == (0, end)
    assert 3 <= len(times) <= 7
    assert np.diff(times) == pytest.approx(times[1])


def test_the_status_is_part_of_the_outcomes_data():
    data = cohort()
    study = Pipeline(data, timed())
    assert study.revise(data=data.assign(status=1 - data["status"])).change.stage == Stage.EFFECTS
    data.loc[:9, "status"] = np.nan
    restricted = Pipeline(data, timed().changed_in("analysis", observed_only=True))
    assert restricted.design.sample.flow["missing outcome"].sum() == 10


def test_a_column_of_durations_gives_days():
    found = read({"time": pd.to_timedelta([36, 48, None], unit="h"), "status": [1, 0, 0]})
    np.testing.assert_array_equal(found.times, [1.5, 2, np.nan])
