"""The fast routes against the definitions, worked out the slow way."""

from itertools import pairwise, permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from repmatch.analysis.matched_contrasts import contrasts
from repmatch.analysis.pairs.risk_difference import risk_limits, risk_range
from repmatch.analysis.pairs.sensitivity import p_value_bound
from repmatch.analysis.pairs.signed_rank import shift_limits
from repmatch.analysis.pairs.walsh import hodges_lehmann, walsh_at
from tests.analysis.pairs.helpers import all_walsh, analyse, binary_pairs, pairs_of


def draw(seed, shape, tied):
    """Multiples of a power of two, so that the slow route has no rounding error."""
    values = np.random.default_rng(seed).normal(size=shape) + 0.7
    return np.round(values * 2) if tied else np.round(values * 2**20) / 2**20


def hull(steps, kept):
    """The ends of the stretches between steps that a test keeps."""
    edges = [-np.inf, *np.unique(steps), np.inf]
    inside = [
        (low, high)
        for low, high in pairwise(edges)
        if kept((max(low, edges[1] - 1) + min(high, edges[-2] + 1)) / 2)
    ]
    return inside[0][0], inside[-1][1]


def enumerated_tail(differences, gamma=1.0):
    scores = stats.rankdata(np.abs(differences)) * (differences != 0)
    signs = np.array(list(product([0, 1], repeat=len(differences))))
    chances = np.where(signs, gamma, 1).prod(axis=1) / (1 + gamma) ** len(differences)
    return chances[signs @ scores >= scores[differences > 0].sum()].sum()


@pytest.mark.parametrize(
    "differences",
    [
        draw(0, 700, tied=False),
        draw(1, 700, tied=True),
        np.random.default_rng(2).integers(-400, 400, 900).astype(float),
        np.random.default_rng(3).standard_cauchy(600) ** 3,
        np.r_[np.zeros(500), np.random.default_rng(4).lognormal(0, 8, 300)],
        np.r_[np.random.default_rng(5).normal(size=400), 1e30, -3e30],
        np.array([3.0]),
    ],
)
def test_walsh_order_statistics(differences):
    expected = all_walsh(differences)
    ranks = np.r_[1, len(expected), np.random.default_rng(0).integers(1, len(expected) + 1, 200)]
    assert walsh_at(differences, ranks) == pytest.approx(expected[ranks - 1], rel=1e-12)
    assert hodges_lehmann(differences) == pytest.approx(np.median(expected))


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_signed_rank_against_every_sign(seed, tied):
    differences = draw(seed, 7 + seed % 3, tied)
    row = contrasts(pairs_of(differences), alpha=0.1).iloc[0]
    for gamma in (1.0, 1.7):
        tails = enumerated_tail(differences, gamma), enumerated_tail(-differences, gamma)
        assert p_value_bound(differences, gamma) == pytest.approx(min(tails))
        expected = hull(
            all_walsh(differences),
            lambda shift, gamma=gamma: all(
                enumerated_tail(side * (differences - shift), gamma) >= 0.05 for side in (1, -1)
            ),
        )
        assert np.ravel(shift_limits(differences, np.array([gamma]), 0.05)) == pytest.approx(
            expected
        )
        if gamma == 1:
            assert row.p_value == pytest.approx(min(1, 2 * min(tails)))
            assert (row.low, row.high) == pytest.approx(expected)


@pytest.mark.parametrize(("pairs", "tied"), [(49, False), (50, False), (50, True), (400, True)])
def test_signed_rank_against_scipy(pairs, tied):
    differences = draw(pairs, pairs, tied) - 0.5

    def p_value(shift):
        method = "exact" if pairs < 50 else "asymptotic"
        return stats.wilcoxon(differences - shift, zero_method="pratt", method=method).pvalue

    row = contrasts(pairs_of(differences)).iloc[0]
    assert row.p_value == pytest.approx(p_value(0))
    assert p_value(row.low - 1e-8) < 0.05 <= p_value(row.low + 1e-8)
    assert p_value(row.high + 1e-8) < 0.05 <= p_value(row.high - 1e-8)


def enumerated_friedman(outcomes, level):
    ranks = stats.rankdata(outcomes, axis=1)
    sums = np.zeros((1, outcomes.shape[1]))
    for row in ranks:
        sums = (sums[:, None] + np.array(list(permutations(row)))).reshape(-1, len(row))
    observed = abs(ranks[:, level].sum() - ranks[:, 0].sum())
    return np.mean(np.abs(sums[:, 1:] - sums[:, :1]).max(axis=1) >= observed)


def normal_friedman(outcomes, level):
    ranks = stats.rankdata(outcomes, axis=1)
    spread = np.sqrt(2 * ranks.var(axis=1, ddof=1).sum())
    return abs(ranks[:, level].sum() - ranks[:, 0].sum()) / spread


def shifts_kept(outcomes, level, kept):
    steps = outcomes[:, [level]] - np.delete(outcomes, level, axis=1)
    moved = np.eye(outcomes.shape[1])[level]
    return hull(steps, lambda shift: kept(outcomes - shift * moved))


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("shape", [(10, 2), (5, 3), (6, 3), (3, 4)])
def test_friedman_against_every_ordering(shape, tied):
    outcomes = draw(sum(shape), shape, tied) + np.arange(shape[1])
    for row in contrasts(pd.DataFrame(outcomes), method="friedman", alpha=0.2).itertuples():
        level = row.Index
        assert row.p_value == pytest.approx(enumerated_friedman(outcomes, level))
        expected = shifts_kept(
            outcomes, level, lambda shifted, level=level: enumerated_friedman(shifted, level) >= 0.2
        )
        assert (row.low, row.high) == pytest.approx(expected)


@pytest.mark.parametrize("tied", [False, True])
def test_friedman_in_large_samples(tied):
    outcomes = draw(1, (60, 3), tied) + np.array([0, 0, 1])
    both = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]], seed=0)
    for row in contrasts(pd.DataFrame(outcomes), method="friedman").itertuples():
        z = normal_friedman(outcomes, row.Index)
        assert row.p_value == pytest.approx(1 - both.cdf([z, z], lower_limit=[-z, -z]), abs=1e-4)
        expected = shifts_kept(
            outcomes,
            row.Index,
            lambda shifted, row=row: normal_friedman(shifted, row.Index) < 2.212,
        )
        assert (row.low, row.high) == pytest.approx(expected)


@pytest.mark.parametrize("tied", [False, True])
def test_simulated_friedman_is_near_the_exact_one(monkeypatch, tied):
    outcomes = pd.DataFrame(draw(3, (8, 4), tied) + np.array([0, 0, 1, 2]))
    exact = analyse(outcomes, method="friedman").table
    monkeypatch.setattr("repmatch.analysis.pairs.friedman._COUNTABLE", {})
    simulated = analyse(outcomes, method="friedman").table
    assert (exact["distribution"][0], simulated["distribution"][0]) == ("exact", "simulated")
    assert simulated["p_value"].tolist() == pytest.approx(exact["p_value"].tolist(), abs=0.012)
    assert (simulated["low"] <= exact["low"]).all()
    assert (simulated["high"] >= exact["high"]).all()


def test_mean_difference_is_the_paired_t_interval():
    outcomes = draw(0, (30, 3), tied=False)
    for row in analyse(outcomes).table.itertuples():
        test = stats.ttest_rel(outcomes[:, int(row.level)], outcomes[:, 0])
        assert (row.mean_low, row.mean_high) == pytest.approx(test.confidence_interval(0.975))


@pytest.mark.parametrize(
    "counts", [(60, 30, 110), (14, 3, 0), (0, 9, 30), (200, 1, 500), (2, 3, 90)]
)
def test_risk_interval_against_random_melding(counts):
    up, down, same = counts
    generator = np.random.default_rng(0)

    def beta(a, b):
        return generator.beta(a, b, 400_000) if a and b else float(b == 0)

    def lower(up, down):
        balance = 2 * beta(up, down + 1) - 1
        share = np.where(balance > 0, beta(up + down, same + 1), beta(up + down + 1, same))
        return np.quantile(share * balance, 0.025)

    row = contrasts(binary_pairs(up, down, same)).iloc[0]
    expected = lower(up, down), -lower(down, up)
    assert row.estimate == pytest.approx((up - down) / sum(counts))
    assert (row.low, row.high) == pytest.approx(expected, abs=0.006 * (row.high - row.low))


@pytest.mark.parametrize("counts", [(60, 30, 110), (1, 0, 2), (2, 40, 0), (400, 1, 9), (9, 0, 0)])
def test_risk_limits_do_not_depend_on_the_other_gammas_asked_for(counts):
    differences, gammas = np.repeat([1.0, -1.0, 0.0], counts), np.array([1, 1.1, 2, 30, 3000.0])
    alone = np.hstack([risk_limits(differences, gamma[None], 0.01) for gamma in gammas])
    assert np.array(risk_limits(differences, gammas, 0.01)) == pytest.approx(alone, abs=1e-9)


@pytest.mark.parametrize("gamma", [1.0, 2.0])
@pytest.mark.parametrize("chances", [(0.3, 0.1), (0.05, 0.05), (0.5, 0.45), (0.02, 0.3)])
def test_risk_interval_covers_by_enumeration(chances, gamma):
    pairs, (up, down) = 12, chances
    weights = np.array([up, down, 1 - up - down])

    def equation(effect):
        residuals = np.array([1, -1, 0]) - effect
        return weights @ np.where(residuals > 0, residuals, gamma * residuals)

    least, missed = optimize.brentq(equation, -1, 1), 0.0
    population = np.repeat([1.0, -1.0, 0.0], np.round(100 * weights).astype(int))
    assert risk_range(population, np.array([gamma]))[0] == pytest.approx(least, abs=1e-9)
    for ups in range(pairs + 1):
        for downs in range(pairs + 1 - ups):
            counts = [ups, downs, pairs - ups - downs]
            chance = stats.multinomial.pmf(counts, pairs, weights)
            if chance < 1e-4:
                missed += chance
                continue
            low, _ = risk_limits(np.repeat([1.0, -1.0, 0.0], counts), np.array([gamma]), 0.1)
            missed += chance * (low[0] > least)
    assert missed <= 0.1
