import numpy as np
import pytest

from repmatch import Settings, Study
from repmatch.design import edits
from repmatch.design.carrying.columns import with_only_columns
from repmatch.study import pipeline_of
from tests.design.doubts.helpers import ROWS, fixed, planted, study_of, trial

RANDOM = np.random.default_rng(0)
DEATH, LOSS = RANDOM.exponential(600, ROWS).round() + 1, RANDOM.integers(100, 1000, ROWS)
TIME, DIED = np.minimum(DEATH, LOSS), (DEATH <= LOSS).astype(int)


def outcome_of(study):
    (outcome,) = pipeline_of(study).design.outcomes
    return outcome


@pytest.mark.parametrize("mark", [1, "Yes", "x", True])
def test_an_outcome_of_yes_or_blank_becomes_a_risk(mark):
    study = study_of(trial(y=[mark if died else None for died in DIED]))
    assert (outcome_of(fixed(study, "blank", "y")).values == DIED).all()


def test_a_code_among_blanks_is_doubted_first():
    study = study_of(trial(y=planted([1 if died else None for died in DIED], {9: 20})))
    outcome = outcome_of(fixed(fixed(study, "missing_code", "y"), "blank", "y"))
    assert np.isnan(outcome.values).sum() == 20


@pytest.mark.parametrize("no", [2, 5])
def test_the_event_of_one_and_two_is_asked_for(no):
    study = study_of(trial(y=np.where(DIED, 1, no)))
    assert outcome_of(study).event == str(no)
    assert (outcome_of(fixed(study, "event", "y")).values == DIED).all()
    assert study.revise(study.settings.changed_in("analysis", events={"y": no})).doubts == []


@pytest.mark.parametrize(
    ("time", "status", "values"),
    [
        ("time", "status", DIED),
        ("survival_days", "died", DIED),
        ("OS_MONTHS", "OS_STATUS", np.where(DIED, "1:DECEASED", "0:LIVING")),
        ("followUpYears", "vital_status", np.where(DIED, "Dead", "Alive")),
        ("days_to_stroke", "stroke", DIED),
        ("relapse_weeks", "relapse", DIED.astype(bool)),
        ("months", "event", [1 if died else None for died in DIED]),
        ("futime", "fustat", DIED + 1),
    ],
)
@pytest.mark.parametrize("outcomes", ["time", "status", "time status"])
def test_a_censored_time_or_its_status_becomes_a_time_to_event(time, status, values, outcomes):
    names = [{"time": time, "status": status}[role] for role in outcomes.split()]
    study = study_of(trial(**{time: TIME, status: values}), outcomes=names)
    others = {status: [doubt.kind for doubt in study.doubts if doubt.kind != "censoring"]}
    study = fixed(study.revise(study.settings.changed(accepted=others)), "censoring", names[0])
    follow_up = outcome_of(study).follow_up
    assert ((follow_up.times == TIME) & (follow_up.endings == DIED)).all()
    assert study.doubts == []


@pytest.mark.parametrize("status", ["cens", "censor", "censored"])
def test_a_column_for_censoring_gets_a_fix_for_each_reading(status):
    study = study_of(trial(time=TIME, **{status: DIED}), outcomes=["time"])
    for choice, events in enumerate([DIED, 1 - DIED]):
        endings = outcome_of(fixed(study, "censoring", "time", choice)).follow_up.endings
        assert (endings == events).all()


def test_a_code_in_the_status_is_no_event():
    study = study_of(trial(time=TIME, status=planted(DIED, {9: 20})), outcomes=["time"])
    assert (~outcome_of(fixed(study, "censoring", "time")).follow_up.observed).sum() == 20


def test_a_study_that_closes_is_noticed_whatever_the_status_is_called():
    data = trial(week=np.minimum(DEATH // 20, 52), arrest=(DEATH // 20 < 52).astype(int))
    fixed(study_of(data, outcomes=["week"]), "censoring", "week")
    # All were followed for a year, so the plain risk is right.
    assert study_of(data, outcomes=["arrest"]).doubts == []


@pytest.mark.parametrize(
    ("time", "status"),
    [
        ("los", "died"),
        ("hospital_days", "died"),
        ("reaction_time", "status"),
        ("time", "marital_status"),
        ("years", "died"),
        ("survival_days", "died_30d"),
        ("cost", "event"),
    ],
)
def test_other_times_and_statuses_raise_no_doubt(time, status):
    data = trial(**{time: TIME, status: DIED})
    assert study_of(data, outcomes=[time, status]).doubts == []
    assert study_of(data, outcomes=[status]).doubts == []


def test_a_status_may_be_an_outcome_beside_its_declared_time():
    survival = {"survival": {"time": {"status": "status"}}}
    data = trial(time=TIME, status=DIED)
    assert study_of(data, outcomes=["time", "status"], analysis=survival).doubts == []


def test_doubts_need_no_complete_design():
    data = trial(y=planted(TIME, {-99: 20}))
    assert [doubt.column for doubt in Study(data, Settings(outcomes=["y", "absent"])).doubts] == [
        "y"
    ]
    assert Study(data.iloc[:0], Settings(outcomes=["y"])).doubts == []


def test_removing_an_outcome_removes_how_it_is_read():
    analysis = {
        "survival": {"time": {"status": "status"}},
        "missing_codes": {"status": [9], "y": [-99]},
        "blank_means_no": ["status"],
    }
    settings = Settings(outcomes=["time", "y"], analysis=analysis)
    assert edits.with_outcomes(settings, ["time"]).analysis.missing_codes == {"status": ("9",)}
    assert edits.with_outcomes(settings, []) == Settings()
    assert with_only_columns(settings, ["time", "y"]).analysis.survival == {}
