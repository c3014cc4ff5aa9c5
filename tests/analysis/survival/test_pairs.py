"""A time to event in the matched pairs of a whole study."""

import numpy as np
import pytest
from scipy import stats

import repmatch
from repmatch.analysis.survival.paired_test import PrenticeWilcoxon
from repmatch.study import results_of
from tests.analysis.survival.studies import cohort, timed


@pytest.fixture(scope="module")
def study():
    return repmatch.run(cohort(), timed(horizon=5))


def by_set(study, column):
    return study.matched.pivot(index="match_set", columns="match_level", values=column)


def test_the_estimate_is_the_matched_units_difference_in_kaplan_meier_risks(study):
    times, status = by_set(study, "time"), by_set(study, "status")
    risks = {
        level: stats.ecdf(stats.CensoredData.right_censored(times[level], status[level] == 0))
        .cdf.evaluate(5)
        .item()
        for level in times
    }
    table = study.effects_table.set_index("level")
    assert set(table["measure"]) == {"risk difference by the horizon"}
    assert table["estimate"].to_dict() == pytest.approx(
        {level: risks[level] - risks["low"] for level in table.index}
    )
    assert table["mean_difference"].isna().all()
    assert table["note"].str.contains("risk by time 5").all()


def test_the_p_value_and_gamma_are_the_paired_tests(study):
    times, status = (by_set(study, name)[["high", "low"]].to_numpy() for name in ("time", "status"))
    row = study.effects_table.set_index("level").loc["high"]
    bounds = PrenticeWilcoxon(times, status == 1).bound(np.array([1, row["critical_gamma"]]))
    assert bounds == pytest.approx([row["p_value"] / 4, 0.05])


def test_each_pair_is_counted_by_who_had_the_event_first(study):
    times, status = by_set(study, "time"), by_set(study, "status")
    counts = results_of(study).effects[0].first_events.set_index("level").drop(columns="score")
    first = (status["high"] == 1) & (times["high"] < times["low"])
    assert counts.loc["high", "level_first"] == first.sum() > counts.loc["high", "reference_first"]
    assert (counts.sum(axis="columns") == len(times)).all()


def test_with_clusters_the_paired_test_calls_nothing_significant(study):
    data = study.data.assign(ward=np.arange(len(study.data)) % 30)
    clustered = study.revise(study.settings.changed_in("analysis", cluster="ward"), data=data)
    table = clustered.effects_table
    assert study.effects_table["significant"].any()
    assert not table["significant"].any()
    assert table[["p_value", "critical_gamma"]].isna().all(axis=None)
    assert table["note"].str.contains("The paired test and Γ cannot").all()
    assert list(table["estimate"]) == list(study.effects_table["estimate"])
    assert results_of(clustered).effects[0].curves.empty


def test_a_missing_time_drops_its_pair_and_says_so(study):
    data = study.data.copy()
    data.loc[by_set(study, "match_row")["high"].to_numpy()[:4] - 1, "time"] = np.nan
    table = study.revise(data=data).effects_table.set_index("level")
    assert table["pairs_dropped"].to_dict() == {"medium": 0, "high": 4}
    assert "drops 4 of" in table.loc["high", "note"]
