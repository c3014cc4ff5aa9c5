import re

import plotly.graph_objects as go
import pytest

import repmatch
from repmatch.report.plots import Plots
from tests.conftest import ROOT
from tests.report.studies import (
    clustered_study,
    profile_study,
    results_only,
    varied_data,
    varied_study,
)
from tests.studies import settings_for

pytestmark = pytest.mark.slow

NAMES = [name for name in vars(Plots) if not name.startswith("_")]
OF_A_PROFILE = {"funnel": [], "caterpillar": [], "case_mix": [3], "matched_sample": [3]}
NEED_THE_DATA = ["exposure", "ecdf"]


def draw(study, name):
    return getattr(study.plot, name)(*OF_A_PROFILE.get(name, []))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return {
        make: results_only(make(), tmp_path_factory.mktemp("saved"))
        for make in (varied_study, profile_study)
    }


@pytest.mark.parametrize("name", NAMES)
def test_every_figure_is_drawn_with_the_data_and_most_without(name, saved):
    make = profile_study if name in OF_A_PROFILE else varied_study
    figure = draw(make(), name)
    assert isinstance(figure, go.Figure)
    assert figure.data or figure.layout.annotations
    if name in NEED_THE_DATA:
        with pytest.raises(repmatch.RepmatchError, match="saved with the data"):
            draw(saved[make], name)
    else:
        assert len(draw(saved[make], name).data) == len(figure.data)


def test_no_figure_of_the_app_is_missing():
    def called_in(*files):
        text = " ".join(file.read_text(encoding="utf-8") for file in files)
        called = set(re.findall(r"\b(\w+_(?:figure|plot|heat_map))\(", text))
        return called - {"show_figure", *re.findall(r"def (\w+)", text)}

    screens = [file for file in ROOT.glob("repmatch/ui/**/*.py") if file.parent.name != "learn"]
    in_app = called_in(
        *screens, *ROOT.glob("pages/*.py"), *ROOT.glob("repmatch/report/document/*.py")
    )
    assert "love_plot" in in_app
    assert in_app <= called_in(ROOT / "repmatch/report/plots.py")


def test_a_figure_shows_the_outcome_asked_for_by_name_or_label():
    study = varied_study()
    assert study.plot.estimates("y") == study.plot.estimates("Score <b>") == study.plot.estimates()
    wanted = study.estimates.query("outcome == 'health'")["estimate"]
    drawn = study.plot.estimates("health").to_json()
    assert all(f"{estimate:.15g}"[:10] in drawn for estimate in wanted)
    assert study.plot.survival(analysis="crude") != study.plot.survival()


def test_figures_of_the_design_start_no_match():
    draft = repmatch.Study(varied_data(), settings_for())
    draft.plot.exposure()
    draft.plot.case_mix("high")
    assert "not matched" in repr(draft)


@pytest.mark.parametrize(
    ("make", "call", "words"),
    [
        (varied_study, lambda plot: plot.pairs("helth"), "Did you mean “health”"),
        (varied_study, lambda plot: plot.survival("y"), "no outcome that is a time to event"),
        (varied_study, lambda plot: plot.gamma_ranges(gamma=1.2345), "Choose from 1, "),
        (varied_study, lambda plot: plot.amplification(level="low"), "“medium”, “high”"),
        (varied_study, lambda plot: plot.ecdf("sex"), "cut into bins"),
        (clustered_study, lambda plot: plot.gamma_curves(), "cannot allow for clusters"),
        (clustered_study, lambda plot: plot.subgroups(), "analysis.subgroups"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(make, call, words):
    with pytest.raises(repmatch.RepmatchError, match=words):
        call(make().plot)
