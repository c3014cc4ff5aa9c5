import gc
import weakref

import pytest

import repmatch
from repmatch.examples import EXAMPLES
from repmatch.pipeline.stages import matching, templating
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.study import pipeline_of
from repmatch.ui.design.reference_choice import take_reference
from repmatch.ui.frame import history
from repmatch.ui.frame.history import ELSEWHERE, State
from repmatch.ui.frame.unsaved import unsaved_work
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import Visit
from tests.pipeline import edits
from tests.studies import confounded, settings_for

DATA = confounded(500)
SETTINGS = settings_for(template={"size": 30})


def visiting(study):
    visit = Visit()
    visit.open(State(pipeline_of(study), "opening"))
    return visit


@pytest.fixture
def visit():
    return visiting(repmatch.run(DATA, SETTINGS))


def forbid_solving(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("Something was solved again.")

    monkeypatch.setattr(matching, "select_levels", refuse)
    monkeypatch.setattr(templating, "design_pairs", refuse)
    monkeypatch.setattr(AllDataStage, "_summarise", refuse)


def test_undo_takes_back_one_step_and_says_which(visit):
    visit.change(SETTINGS.changed_in("template", size=20), "the remedy")
    take_reference(visit, "high")
    visit.change(visit.settings.changed(seed=5))
    assert visit.history.to_undo.words == "setting the seed to 5"
    visit.undo()
    visit.undo()
    assert visit.settings == SETTINGS.changed_in("template", size=20)
    assert visit.history.to_undo.words == "the remedy"
    assert visit.history.to_redo.words == "setting the reference level to “high”"
    visit.redo()
    visit.change(visit.settings.changed(title="Another way"))
    assert (visit.history.to_redo, visit.settings.seed) == (None, 1)


def test_going_far_back_solves_nothing_and_gives_the_same_numbers(visit, monkeypatch):
    before = visit.study.full_results
    for seed in range(2, 8):
        visit.change(visit.settings.changed(covariates=SETTINGS.covariates[:2], seed=seed))
    assert visit.history.states[0].is_light
    forbid_solving(monkeypatch)
    while visit.history.to_undo:
        visit.undo()
    after = visit.study.full_results
    assert after.effects_table.equals(before.effects_table)
    assert after.all_data.estimates.equals(before.all_data.estimates)


def test_changing_a_choice_back_brings_its_match_back(visit, monkeypatch):
    sets = visit.study.pairing.sets
    visit.change(SETTINGS.changed(seed=2))
    assert visit.cleared
    forbid_solving(monkeypatch)
    visit.change(SETTINGS.changed(title="Back"))
    assert (visit.study.pairing.sets, visit.cleared, visit.settings.title) == (sets, None, "Back")


def test_a_far_state_lets_go_of_its_sample(visit):
    sample = weakref.ref(visit.study.design.sample)
    for columns in (1, 2):
        visit.change(SETTINGS.changed(covariates=SETTINGS.covariates[:columns]))
    gc.collect()
    assert sample() is None


def test_the_history_is_bounded_but_always_has_the_last_state(visit, monkeypatch):
    for number in range(history.MOST_STATES + 5):
        visit.change(SETTINGS.changed(title=str(number)))
    assert len(visit.history.states) == history.MOST_STATES
    monkeypatch.setattr(history, "MOST_BYTES", 1000)
    for name in ("one.csv", "two.csv", "three.csv"):
        visit.take_new_file(Upload.read(name, DATA.to_csv(index=False).encode()))
    assert [state.source.name for state in visit.history.states] == ["two.csv", "three.csv"]


def test_an_example_leaves_unsaved_work_one_undo_away(visit):
    own = visit.study
    visit.open_example(EXAMPLES["nhefs"])
    visit.open_example(EXAMPLES["nhefs"])
    assert unsaved_work(visit).study is own
    visit.undo()
    assert visit.study is own
    visit.history.keep(own, ELSEWHERE)
    visit.redo()
    assert unsaved_work(visit) is None
    visit.change(visit.settings.changed(seed=3))
    assert unsaved_work(visit) is visit.state


def test_a_second_tab_shares_no_unfinished_match(visit):
    visit.change(SETTINGS.changed(seed=2))
    other = visit.copy()
    assert other.study.matching.progress is not visit.study.matching.progress
    other.undo()
    assert (other.study.pairing.is_done, visit.settings.seed) == (True, 2)


def test_a_level_without_pairs_can_be_the_reference_of_the_same_match():
    start = edits.start()
    visit = visiting(start.revise(start.settings.changed_in("exposure", reference="c")))
    selected = visit.study.pairing.run().rows
    assert "a" not in selected
    take_reference(visit, "a")
    assert visit.study.matching.is_done
    results = visit.study.full_results
    assert (results.all_data.reference, results.reference) == ("a", "b")
    for settings in (visit.settings, visit.study.templating.adjusted_settings):
        again = pipeline_of(repmatch.run(start.data, settings))
        assert again.pairing.sets.rows.equals(visit.study.pairing.sets.rows)
