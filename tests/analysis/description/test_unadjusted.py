import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.stats.contingency import relative_risk

from repmatch.analysis.description.unadjusted import Observed, ObservedRisk

R = json.loads(Path(__file__).with_name("r_unadjusted.json").read_text(encoding="utf-8"))
LEVEL, Y, EVENT = np.array(R["level"]), np.array(R["y"], float), np.array(R["event"], float)


def levels(values, binary, clusters=None):
    clusters = None if clusters is None else np.array(clusters)
    return [
        (ObservedRisk if binary else Observed).of(values, np.flatnonzero(name == LEVEL), clusters)
        for name in "abc"
    ]


def by_measure(level, reference, tail=0.025):
    return {name: numbers for name, *numbers in level.against(reference, tail)}


def risk(events, units, clusters=None):
    return ObservedRisk.of(1.0 * (np.arange(units) < events), np.arange(units), clusters)


def test_means_have_t_intervals_and_their_difference_welchs():
    first, second, _ = levels(Y, False)
    one, other = Y[LEVEL == "a"], Y[LEVEL == "b"]
    assert first.interval(0.025) == pytest.approx(stats.ttest_1samp(one, 0).confidence_interval())
    welch = stats.ttest_ind(other, one, equal_var=False).confidence_interval()
    wanted = [other.mean() - one.mean(), *welch]
    assert by_measure(second, first)["mean_difference"] == pytest.approx(wanted)


@pytest.mark.parametrize("events", [0, 3, 40])
def test_risks_have_wilsons_intervals(events):
    wanted = stats.binomtest(events, 40).proportion_ci(method="wilson")
    assert risk(events, 40).interval(0.025) == pytest.approx(wanted)


@pytest.mark.parametrize("counts", [(56, 70, 48, 80), (5, 56, 0, 29), (0, 10, 0, 20)])
def test_risk_differences_have_newcombes_intervals(counts):
    from statsmodels.stats.proportion import confint_proportions_2indep

    found = by_measure(risk(*counts[:2]), risk(*counts[2:]))["risk_difference"]
    assert found[1:] == pytest.approx(confint_proportions_2indep(*counts, method="newcomb"))


def test_ratios_have_walds_intervals_and_need_events():
    found = by_measure(risk(12, 40), risk(9, 70))
    ratio = relative_risk(12, 40, 9, 70)
    assert found["risk_ratio"] == pytest.approx([ratio.relative_risk, *ratio.confidence_interval()])
    odds = stats.contingency.odds_ratio([[12, 28], [9, 61]], kind="sample")
    assert found["odds_ratio"] == pytest.approx([odds.statistic, *odds.confidence_interval()])
    assert np.isnan(by_measure(risk(12, 40), risk(0, 70))["risk_ratio"]).all()


@pytest.mark.parametrize("kind", ["nested", "crossed"])
def test_clustered_intervals_are_those_of_clubsandwich(kind):
    wanted = R["clustered"][kind]
    means, risks = (levels(v, v is EVENT, R["clusters"][kind]) for v in (Y, EVENT))
    np.testing.assert_allclose([each.interval(0.025) for each in means], wanted["means"], 1e-7)
    for measure, (reference, *others) in (("mean_difference", means), ("risk_difference", risks)):
        found = [by_measure(other, reference, 0.0125)[measure][1:] for other in others]
        limits = np.clip(wanted[measure], -1, 1) if "risk" in measure else wanted[measure]
        np.testing.assert_allclose(found, limits, 1e-7)
    for other, error in zip(risks[1:], wanted["log_odds_ratio_se"], strict=True):
        both = [other, risks[0]]
        quantile = stats.t.ppf(0.975, other._variance(risks[:1], [1, -1])[1])
        ratio, _, high = by_measure(*both)["odds_ratio"]
        assert math.log(high / ratio) / quantile == pytest.approx(error, rel=1e-6)


def test_one_cluster_gives_an_estimate_without_an_interval():
    first, second, _ = levels(Y, False, np.where(LEVEL == "a", 0, R["clusters"]["nested"]))
    estimate, *limits = by_measure(second, first)["mean_difference"]
    assert estimate == pytest.approx(second.mean - first.mean)
    assert np.isnan([*limits, *first.interval(0.025)]).all()


def test_no_events_in_a_few_clusters_leave_a_wide_interval():
    clustered = risk(0, 400, np.arange(400) % 5).interval(0.025)
    assert clustered[1] > stats.binomtest(0, 5).proportion_ci(method="wilson").high


def test_four_values_give_no_mean():
    found = Observed.of(np.array([1.0, np.nan, 7, 8, 9]), np.arange(5), None)
    assert found.units == 4
    assert np.isnan([found.mean, found.sd, *found.interval(0.025)]).all()
