"""Short random walks. `python -m tests.browser.walk` takes longer ones."""

import pytest

from tests.browser.walk.ending import check_numbers
from tests.browser.walk.rules import named_by_control, unnamed_changes
from tests.browser.walk.studies import STUDIES
from tests.browser.walk.walker import walking


@pytest.mark.parametrize("name", STUDIES)
def test_the_screen_is_the_study_after_every_step(browser, name):
    with walking(browser, STUDIES[name](), f"{name} 1") as walker:
        walker.walk(35)
        assert len(walker.touched) >= 5
        assert check_numbers(walker) >= 1


def test_the_rules_notice_a_second_effect():
    before = {"outcomes": ["y"], "exposure": {"column": "dose", "reference": "high"}}
    after = {"outcomes": ["z"], "exposure": {"column": "dose"}}
    named = named_by_control("outcomes")
    assert unnamed_changes(before, after, named, False) == ["exposure/reference"]
    assert unnamed_changes(before, after, named, True) == []
    moved = {"outcomes": ["z"], "exposure": {"column": "dose", "reference": "low"}}
    assert unnamed_changes(before, moved, named, True) == ["exposure/reference"]
