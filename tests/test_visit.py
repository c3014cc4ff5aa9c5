import pytest

import repmatch
from repmatch import Study
from repmatch.ui.visit import Visit
from repmatch.workers import keep_cores_free
from tests.studies import confounded, settings_for

DATA = confounded()
SETTINGS = settings_for(template={"size": 30})
OTHER_REFERENCE = SETTINGS.changed_in("exposure", reference="high")


@pytest.fixture
def visit():
    return Visit(repmatch.run(DATA, SETTINGS))


@pytest.mark.parametrize(
    ("step", "goes_on"),
    [
        (lambda visit: visit.open(Study(DATA, SETTINGS), None), False),
        (lambda visit: visit.change(SETTINGS.changed(seed=2)), False),
        (lambda visit: visit.change(OTHER_REFERENCE), True),
    ],
)
def test_pairing_ahead_ends_when_its_match_is_put_aside(visit, monkeypatch, step, goes_on):
    pairings, rounds = visit.study.pairings, []
    monkeypatch.setattr(pairings, "_pair", rounds.append)
    keep_cores_free(600)
    try:
        ahead = pairings.look_ahead()
        step(visit)
    finally:
        keep_cores_free(0)
    ahead.join()
    assert bool(rounds) == goes_on


def test_effects_on_show_are_called_new_unless_the_match_goes_too(visit):
    visit.shows_effects = True
    visit.change(OTHER_REFERENCE)
    assert "the pairs and the effects are new" in visit.redone
    assert not visit.notices
    visit.change(OTHER_REFERENCE.changed(seed=2))
    assert visit.notices == ["You changed the seed, which cleared the template and the match."]
