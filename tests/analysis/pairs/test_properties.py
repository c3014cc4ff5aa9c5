import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmatch.analysis.matched_contrasts import contrasts
from repmatch.analysis.pairs.sensitivity import (
    amplify,
    critical_gamma,
    equal_amplification,
    p_value_bound,
)
from tests.analysis.pairs.helpers import analyse, pairs_of

LIMITS = ["estimate", "low", "high"]
methods = st.sampled_from(["signed_rank", "friedman"])
few = settings(max_examples=40)


@st.composite
def matched_sets(draw):
    generator = np.random.default_rng(draw(st.integers(0, 10_000)))
    shape = draw(st.sampled_from([3, 8, 12, 50, 90])), draw(st.integers(2, 4))
    values = generator.normal(size=shape) + draw(st.floats(-1, 1)) * np.arange(shape[1])
    kinds = [values, values.round(1), values.round(), values.clip(1) - 1, 1.0 * (values > 0)]
    return pd.DataFrame(kinds[draw(st.integers(0, 4))])


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@few
@given(matched_sets(), methods, st.sampled_from([0.1, 1 / 3, 7.0, 1e-9, 1e9]))
def test_rescaling_the_outcome_rescales_the_results(sets, method, scale):
    before, after = (contrasts(each, method=method) for each in (sets, (sets + 100.1) * scale))
    assert_same(after[LIMITS] / scale, before[LIMITS])
    assert_same(after["p_value"], before["p_value"])


@few
@given(matched_sets(), methods)
def test_negating_the_outcome_mirrors_the_results(sets, method):
    before, after = (contrasts(each, method=method) for each in (sets, -sets))
    assert_same(-after[["estimate", "high", "low"]], before[LIMITS])
    assert_same(after["p_value"], before["p_value"])


@few
@given(matched_sets(), methods)
def test_the_order_of_sets_is_irrelevant(sets, method):
    shuffled = sets.sample(frac=1, random_state=0)
    assert_same(contrasts(shuffled, method=method), contrasts(sets, method=method))


@pytest.mark.parametrize("method", ["signed_rank", "friedman"])
@pytest.mark.parametrize("pairs", [20, 200])
@pytest.mark.parametrize("shift", [2.5, -1e6])
def test_shifting_a_level_shifts_its_results(method, pairs, shift):
    sets = pd.DataFrame(np.random.default_rng(0).normal(size=(pairs, 3)))
    before, after = (
        contrasts(each, method=method).loc[1, LIMITS]
        for each in (sets, sets + [0, shift, 0])  # noqa: RUF005
    )
    np.testing.assert_allclose(after - shift, before, atol=1e-6)


@settings(max_examples=200)
@given(matched_sets(), st.sampled_from([0.01, 0.05, 0.3]))
def test_the_interval_excludes_zero_exactly_when_significant(sets, alpha):
    found = contrasts(sets, alpha=alpha)
    assert ((found["low"] > 0) | (found["high"] < 0)).equals(found["p_value"] < alpha)
    assert found["estimate"].between(found["low"], found["high"]).all()


@few
@given(matched_sets())
def test_more_hidden_bias_never_strengthens_a_result(sets):
    if sets.stack().nunique() == 1:
        return
    effects = analyse(sets)
    for row in effects.table.itertuples():
        ranges = effects.ranges[effects.ranges["level"] == row.level]
        assert ranges["p_bound"].round(12).is_monotonic_increasing
        for rising, falling in (("high", "low"), ("estimate_high", "estimate_low")):
            assert ranges[rising].round(9).is_monotonic_increasing
            assert ranges[falling].round(9).is_monotonic_decreasing
        assert_same(ranges[["low", "high"]].iloc[0], [row.low, row.high])
        excludes_zero = (ranges["low"] > 0) | (ranges["high"] < 0)
        assert excludes_zero.equals(ranges["gamma"] < row.critical_gamma_simultaneous)


@few
@given(matched_sets())
def test_the_app_agrees_with_the_public_functions(sets):
    if sets.stack().nunique() == 1:
        return
    table = analyse(sets).table
    assert_same(table["p_value"], contrasts(sets)["p_value"])
    for row in table.itertuples():
        differences = sets[int(row.level)] - sets[0]
        assert_same(min(1, 2 * len(table) * p_value_bound(differences, 1)), row.p_value)
        if row.significant:
            assert_same(critical_gamma(-differences), row.critical_gamma)
            assert_same(p_value_bound(differences, row.critical_gamma), 0.05)
            assert_same(
                p_value_bound(differences, row.critical_gamma_simultaneous), 0.025 / len(table)
            )
        else:
            assert np.isnan([row.critical_gamma, row.critical_gamma_simultaneous]).all()


@pytest.mark.parametrize("method", ["signed_rank", "friedman"])
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32"])
@pytest.mark.parametrize("pairs", [9, 120])
def test_decimals_tie_as_their_digits_do(method, dtype, pairs):
    whole = pd.DataFrame(np.random.default_rng(1).integers(0, 9, (pairs, 3)) + np.arange(3) + 1000)
    expected = contrasts(whole, method=method)
    found = contrasts((whole / 10).astype(dtype), method=method)
    assert_same(found[LIMITS] * 10, expected[LIMITS])
    assert found["p_value"].equals(expected["p_value"])


def test_decimal_differences_tie_when_given_directly():
    assert 0.3 - 0.1 != 0.5 - 0.3
    decimals = [0.3 - 0.1, 0.3 - 0.5, 1000.3 - 1000.1, 0.1 + 0.2 - 0.3, 0.7, -0.1]
    assert p_value_bound(decimals, 1.5) == p_value_bound([2, -2, 2, 0, 7, -1], 1.5)


def test_a_wild_value_does_not_blur_the_others():
    differences = np.random.default_rng(0).normal(0.3, size=80)
    mild, wild = (np.r_[differences, extreme] for extreme in (50, 1e18))
    assert p_value_bound(wild, 1.2) == p_value_bound(mild, 1.2)
    assert_same(contrasts(pairs_of(wild)), contrasts(pairs_of(mild)))


def test_a_very_large_critical_gamma_is_found():
    # With every difference positive, the bound is Φ(−Σq / √(ΓΣq²)).
    ranks = np.arange(1.0, 20_001)
    expected = ranks.sum() ** 2 / (ranks**2).sum() / 1.6448536269514722**2
    assert expected > 5_000
    assert critical_gamma(ranks) == pytest.approx(expected)


def test_equal_amplification_lies_on_the_curve():
    odds = equal_amplification(1.25)
    assert odds == 2
    assert amplify(1.25, np.array([odds])) == pytest.approx(odds)
