import numpy as np
import pytest
from scipy import stats

from repmatch.analysis.all_data.profiles.funnel import Funnel, RiskFunnel

RISKS = RiskFunnel(average=0.1, unit_variance=0.09, tail=0.001)


@pytest.mark.parametrize("events", [0, 3, 25, 80])
def test_a_risk_has_the_exact_binomial_interval_and_p_value(events):
    risk, units = np.array([events / 80]), np.array([80.0])
    exact = stats.binomtest(events, 80, 0.1).proportion_ci(0.998)
    assert np.ravel(RISKS.interval(risk, units)) == pytest.approx([exact.low, exact.high])
    side = stats.binomtest(events, 80, 0.1, "greater" if events > 8 else "less")
    assert RISKS.tail_chance(risk, units) == pytest.approx(side.pvalue)


@pytest.mark.parametrize("funnel", [RISKS, Funnel(0.1, 0.09, 0.001)])
def test_limits_intervals_and_p_values_flag_the_same_levels(funnel):
    random = np.random.default_rng(1)
    estimates, sizes = random.uniform(0, 0.3, 500), random.uniform(5, 900, 500)
    (low, high), (below, above) = funnel.interval(estimates, sizes), funnel.limits(sizes)
    assert ((low > 0.1) == (estimates > above)).all()
    assert ((high < 0.1) == (estimates < below)).all()
    assert (((low > 0.1) | (high < 0.1)) == (funnel.tail_chance(estimates, sizes) < 0.001)).all()
    assert 50 < (high < 0.1).sum() < (low > 0.1).sum() < 400


def test_a_small_level_has_no_lower_limit_because_no_events_is_no_surprise():
    below, _ = RISKS.limits(np.array([60.0, 70.0]))
    assert np.isnan(below[0])
    assert below[1] > 0
