import numpy as np
import pytest

import repmatch
from repmatch.report.figures.profiles import caterpillar_figure, funnel_figure
from repmatch.report.text.profiles import words
from repmatch.study import pipeline_of
from tests.many_levels import clinics, profile_settings

NAME = "<b>$bad$</b>"


def profile_of(data, outcome="y"):
    return pipeline_of(
        repmatch.Study(data, profile_settings(outcomes=[outcome]))
    ).secondary.profile(0)


@pytest.mark.parametrize("outcome", ["y", "event"])
def test_exactly_the_flagged_levels_lie_outside_the_drawn_limits(outcome):
    low, high, *levels = funnel_figure(profile_of(clinics(), outcome)).data
    compared = [trace for trace in levels if trace.name.startswith(("Above", "Below", "Unclear"))]
    assert len(compared) == 3
    for trace in compared:
        below, above = (np.interp(trace.x, line.x, line.y) for line in (low, high))
        assert ((trace.y > above) == trace.name.startswith("Above")).all()
        assert ((trace.y < below) == trace.name.startswith("Below")).all()


def test_a_levels_name_stays_text():
    profile = profile_of(clinics().replace({"clinic": {"bad": NAME}}))
    for figure in (
        funnel_figure(profile),
        funnel_figure(profile, NAME),
        caterpillar_figure(profile, NAME),
    ):
        drawn = str(figure.to_dict())
        assert "&lt;b&gt;&#36;bad" in drawn
        assert "<b>" not in drawn


def test_levels_that_are_all_tiny_still_give_words_and_figures():
    profile = profile_of(clinics().groupby("clinic").head(3), "event")
    assert words.findings(profile, "all")[0].startswith("No level can be compared")
    assert "neither flagged nor ranked" in words.level_finding(profile, "bad")
    assert set(words.profile_table(profile)["Flag"]) == {"too few"}
    assert not funnel_figure(profile).data
    assert not caterpillar_figure(profile, "clinic").data
