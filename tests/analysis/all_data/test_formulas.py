"""Each piece of the all-data estimate against brute force, SciPy or a published value."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, special, stats

from repmatch.analysis.all_data import features
from repmatch.analysis.all_data.contrast_table import e_values
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.folds import FOLDS, Training
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.means import weighted_means
from repmatch.analysis.all_data.ridge import fit_linear
from repmatch.analysis.all_data.risks import risk_contrasts, risk_intervals
from repmatch.analysis.all_data.weights import RIDGE_UNITS, entropy_weights

FIRST, SECOND = np.array([0]), np.array([1])


@pytest.mark.parametrize("target", [[0.3, -0.2, 0.5], [9, 0, -9]], ids=["inside", "unreachable"])
def test_the_weights_minimise_the_stated_objective(target):
    matrix, target = np.random.default_rng(0).normal(size=(60, 3)), np.array(target, dtype=float)

    def objective(tilt):
        return special.logsumexp((matrix - target) @ tilt) + RIDGE_UNITS / 60 * (tilt @ tilt) / 2

    tilt = optimize.minimize(objective, np.zeros(3), jac="3-point", tol=1e-9).x
    for form in (matrix, sparse.csr_array(matrix)):
        assert_allclose(entropy_weights(form, target), special.softmax(matrix @ tilt), atol=1e-5)


@pytest.mark.parametrize("density", [0.01, 0.5])
def test_products_are_the_same_in_blocks_and_sparse(density, monkeypatch):
    monkeypatch.setattr(features, "_MOST_DENSE_CELLS", 500)
    matrix = sparse.random_array((200, 40), density=density, format="csr", rng=0)
    dense, weights = matrix.toarray(), np.linspace(0, 1, 200)
    assert_allclose(features.gram(matrix, weights), dense.T @ (dense * weights[:, None]))


def test_the_implied_weights_are_how_each_mean_answers_to_each_outcome():
    generator, levels = np.random.default_rng(1), np.repeat([0, 1], [30, 15])
    matrix = generator.normal(size=(45, 3)) + levels[:, None]
    response = matrix.sum(axis=1) * (1 + levels) + generator.normal(size=45)
    weights, wanted = 1 / np.bincount(levels)[levels], np.full((2, 3), 2.0)
    training = Training(
        np.arange(45), levels, 2, np.arange(45) % FOLDS, response, 0, 1, np.ones(45)
    )

    def fit(values):
        return fit_linear(sparse.csr_array(matrix), values, training, weights, wanted)

    found = fit(response)
    slopes = [(fit(response + 1e-5 * step).means - found.means) / 1e-5 for step in np.eye(45)]
    through_common = (matrix - found.centres[levels]) @ found.reach
    assert np.abs(through_common).max() > 1e-3
    assert_allclose(slopes, np.eye(2)[levels] * found.implied[:, None] + through_common, atol=1e-7)


def test_factored_influence_gives_the_covariance_of_its_product():
    generator, levels = np.random.default_rng(2), np.split(np.arange(40), 2)
    clusters = np.arange(40) % 10
    own = Influence.of_levels(levels, np.ones(40), generator.normal(size=40))
    shared, loadings = generator.normal(size=(40, 3)), generator.normal(size=(3, 2))
    whole = Influence(
        own.own, own.shares, np.zeros(2), sparse.csr_array(shared), loadings, np.full(40, 1 / 40)
    )
    sums = np.eye(10)[clusters].T @ (own.own.toarray() + shared @ loadings)
    found = Influence.joined([whole, whole]).estimates(np.zeros(4), clusters)
    assert_allclose(found.covariance, np.tile(sums.T @ sums * 10 / 9, (2, 2)))


def test_clusters_that_span_levels_give_the_paired_t_test():
    generator = np.random.default_rng(3)
    first, second = generator.normal(size=12) * 3 + generator.normal(size=(2, 12))
    levels, values = np.split(np.arange(24), 2), np.concatenate([first, second])
    influence = Influence.of_levels(levels, np.ones(24), values, pool=False)
    means = influence.estimates(np.array([first.mean(), second.mean()]), np.arange(24) % 12)
    found, wanted = means.intervals(np.array([[1.0, -1]])), stats.ttest_rel(first, second)
    assert_allclose([found.p_value[0], found.freedom[0]], [wanted.pvalue, 11])
    assert_allclose(means.joint_test(np.array([[1.0, -1]])), wanted.pvalue)


def test_a_small_level_borrows_variance_and_a_large_one_keeps_its_own():
    sizes = [2000, 2000, 8]
    values = np.random.default_rng(4).normal(size=4008) * np.repeat([1, 0.5, 0.1], sizes)
    levels = np.split(np.arange(4008), [2000, 4000])
    spreads = np.sqrt(weighted_means(levels, values).own_variances * sizes)
    assert_allclose(spreads, [1, 0.5, 0.77], rtol=0.03)


def binomial(events, units):
    """Independent risks with their textbook variances, and endless degrees of freedom."""
    risks, units = np.divide(events, units), np.array(units, dtype=float)
    variances, parts = risks * (1 - risks) / units, len(units) + 1
    shared, freedom = np.zeros((parts - 1,) * 2), np.full(parts, 1e12)
    return Estimates(
        risks, np.diag(variances), variances, shared, freedom, np.eye(parts), units, units
    )


@pytest.mark.parametrize("events", [(56, 48), (9, 0), (0, 0), (70, 0), (70, 80), (1, 79)])
def test_risks_get_wilsons_limits_and_their_difference_newcombes(events):
    risks = binomial(events, (70, 80))
    limits = [
        stats.binomtest(k, n).proportion_ci(method="wilson")
        for k, n in zip(events, (70, 80), strict=True)
    ]
    found = risk_intervals(risks, alpha=0.1)
    assert_allclose(np.transpose([found.low, found.high]), limits, atol=1e-9)
    (one, other), gap = risks.values, risks.values[0] - risks.values[1]
    low = gap - np.hypot(one - limits[0].low, limits[1].high - other)
    high = gap + np.hypot(limits[0].high - one, other - limits[1].low)
    found = risk_contrasts(risks, FIRST, SECOND, 0.05)["risk_difference"]
    assert_allclose([found.low[0], found.high[0]], [low, high], atol=1e-9)


def test_ratios_of_common_events_get_the_textbook_limits():
    found = risk_contrasts(binomial((3000, 2000), (10_000, 9000)), FIRST, SECOND, 0.05)
    wanted = {
        "risk_ratio": stats.contingency.relative_risk(3000, 10_000, 2000, 9000),
        "odds_ratio": stats.contingency.odds_ratio([[3000, 7000], [2000, 7000]], kind="sample"),
    }
    for measure, ratio in wanted.items():
        limits = [found[measure].low[0], found[measure].high[0]]
        assert_allclose(limits, ratio.confidence_interval(), rtol=2e-4)
    assert_allclose([found[measure].estimate[0] for measure in wanted], [1.35, 1.5])


@pytest.mark.parametrize("events", [(20, 9), (9, 0), (0, 7), (70, 71)])
def test_at_its_own_p_value_an_interval_just_touches_no_effect(events):
    risks = binomial(events, (70, 80))
    for measure, found in risk_contrasts(risks, FIRST, SECOND, 0.05, family=2).items():
        again = risk_contrasts(risks, FIRST, SECOND, found.p_value[0], family=2)[measure]
        null = float(measure != "risk_difference")
        assert min(abs(again.low[0] - null), abs(again.high[0] - null)) < 1e-6


def test_e_values_are_those_of_the_published_example():
    """VanderWeele and Ding's breastfeeding study: a ratio of 3.9 (1.8 to 8.7)."""
    ratios = np.array([[3.9, 1.8, 8.7], [1 / 3.9, 1 / 8.7, 1 / 1.8], [3.9, 0.9, 8.7]])
    assert_allclose(e_values(*ratios.T), [[7.263] * 3, [3, 3, 1]], atol=1e-3)
