"""The Love plot's marks, against the table of differences."""

import html

import pytest

import repmatch
from repmatch.report.figures.balance import love_plot
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for


@pytest.fixture(scope="module")
def study():
    return repmatch.run(confounded(), settings_for())


def marks(figure, when):
    rows = figure.layout.yaxis.ticktext
    return sorted(
        (html.unescape(rows[round(y)]), trace.name, x)
        for trace in figure.data
        if (trace.hovertemplate or "").startswith(when)
        for x, y in zip(trace.x, trace.y, strict=True)
    )


def differences(study, when):
    return sorted(
        (f"{gap.covariate}: {gap.category}", gap.level, getattr(gap, when))
        for gap in pipeline_of(study).matching.balance.differences().itertuples()
    )


@pytest.mark.parametrize("when", ["before", "after"])
def test_every_level_has_its_mark_in_every_row(study, when):
    figure = love_plot(
        pipeline_of(study).matching.balance,
        list(pipeline_of(study).design.sample.levels),
        every_category=True,
    )
    assert marks(figure, when) == differences(study, when)


def test_only_rows_on_which_all_levels_agree_are_merged(study):
    levels = list(pipeline_of(study).design.sample.levels)
    figure = love_plot(
        pipeline_of(study).matching.balance, levels, every_category=True, merge_alike=True
    )
    after = marks(figure, "after")
    # Fine balance equalises every category, but not the mean age.
    assert [name for _, name, _ in after if name != "All levels"] == sorted(levels)
    spelt_out = [
        (row, level, x)
        for row, name, x in after
        for level in (levels if name == "All levels" else [name])
    ]
    assert sorted(spelt_out) == differences(study, "after")
    assert marks(figure, "before") == differences(study, "before")
    assert [trace.name for trace in figure.data if trace.showlegend] == levels
