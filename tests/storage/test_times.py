"""A time to event in the study file, and no unit's time in what is shared."""

import numpy as np
import pytest

import repmatch
from repmatch.errors import ReadError
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.export.exports import result_tables
from repmatch.storage.archive import pack
from repmatch.storage.parts.match import match_parts
from repmatch.storage.parts.results import results_parts
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import pipeline_of
from tests.analysis.survival.studies import cohort, timed
from tests.storage.studies import assert_same
from tests.storage.test_markers import NUMBER, WORD, everything_in, holds_marker

HORIZON = 10_000_000


@pytest.fixture(scope="module")
def study():
    """The marker is the time of the one event at the high level, and one unit's status."""
    data = cohort(450)
    data = data.assign(time=(data["time"] * 2e6).round(), status=data["status"].astype(str))
    first = repmatch.run(data, timed(horizon=HORIZON, event=1, censored=[0]))
    matched = first.matched.groupby("match_level")["match_row"].first() - 1
    data.loc[data["dose"] == "high", ["time", "status"]] = [HORIZON, "0"]
    data.loc[matched["high"], ["time", "status"]] = [NUMBER, "1"]
    data.loc[matched["low"], "status"] = WORD
    return pipeline_of(first.revise(data=data))


@pytest.fixture(scope="module")
def shared_results(study):
    return read_study(results_bytes(withhold(study.full_results))).results


def analyses(results):
    estimates = results.all_data.outcomes[0]
    return estimates.adjusted, estimates.crude, results.effects[0].matched


def test_a_file_with_the_data_opens_with_the_same_results(study):
    opened = read_study(study_bytes(study))
    for results in (opened.results, opened.pipeline.full_results):
        assert_same(results.effects, study.full_results.effects)
        assert_same(results.all_data.outcomes, study.full_results.all_data.outcomes)


def test_a_file_whose_times_were_edited_is_refused(study):
    edited = study.revise(data=study.data.assign(time=study.data["time"] + 1000))
    with pytest.raises(ReadError, match="do not give the"):
        read_study(pack(results_parts(study.full_results) | match_parts(edited)))


def test_a_marker_in_a_time_or_a_status_stays_with_the_data(study):
    assert holds_marker(everything_in(study_bytes(study)))
    assert not holds_marker(everything_in(results_bytes(withhold(study.full_results))))
    assert not holds_marker(report_html(withhold(study.full_results)))


def test_a_lone_event_cannot_be_dated_from_the_restricted_mean(study, shared_results):
    for full, shared in zip(analyses(study.full_results), analyses(shared_results), strict=True):
        high = full.levels.iloc[2]
        # The outcome model blurs it only a little.
        assert HORIZON - (HORIZON - high["rmst"]) / high["risk"] == pytest.approx(NUMBER, 0.05)
        assert list(shared.levels["rmst"].isna()) == [False, False, True]
        assert "withheld" in shared.levels["note"][2]
        assert list(shared.levels["risk"]) == list(full.levels["risk"])
    gains = shared_results.all_data.estimates.query("measure == 'rmst_difference'")
    assert gains[["estimate", "low", "high"]].notna().to_numpy().tolist() == [
        [True] * 3,
        [False] * 3,
    ]


def test_shared_curves_have_no_step_of_one_or_two_events(shared_results):
    for tables in analyses(shared_results):
        drawn = tables.curves.dropna(subset="risk").groupby("level")
        assert list(drawn.get_group("high")["time"]) == [0, HORIZON]
        for level in ("low", "medium"):
            steps = np.diff(drawn.get_group(level)["events"])
            assert len(steps) > 3
            assert not np.isin(steps, [1, 2]).any()
        assert tables.curves.query("at_risk >= 0")["time"].nunique() <= 7


def test_withholding_twice_changes_nothing_more(shared_results):
    assert_same(withhold(shared_results), shared_results)


def test_a_withheld_count_is_exported_as_a_blank(shared_results):
    counts = result_tables(withhold(shared_results))["survival_curves"]["at_risk"]
    assert counts.isna().any()
    assert counts.min() >= 0
