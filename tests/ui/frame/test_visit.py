import pytest

import repmatch
from repmatch.study import pipeline_of
from repmatch.ui.frame.history import State
from repmatch.ui.frame.visit import Visit
from tests.studies import confounded, settings_for

DATA = confounded()
SETTINGS = settings_for(template={"size": 30})
OTHER_REFERENCE = SETTINGS.changed_in("exposure", reference="high")


@pytest.fixture
def visit():
    visit = Visit()
    visit.open(State(pipeline_of(repmatch.run(DATA, SETTINGS)), "opening"))
    return visit


def test_effects_on_show_are_called_new_unless_the_match_goes_too(visit):
    visit.shows_effects = True
    visit.change(OTHER_REFERENCE)
    assert "the pairs and the effects are new" in visit.redone
    assert not visit.notices
    visit.change(OTHER_REFERENCE.changed(seed=2))
    assert visit.notices == ["You changed the seed, which cleared the template and the match."]
