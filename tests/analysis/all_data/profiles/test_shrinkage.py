import numpy as np
import pytest
from scipy import stats

from repmatch.analysis.all_data.profiles.shrinkage import shrink


def test_the_eight_schools_have_the_posterior_means_of_direct_integration():
    estimates = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
    variances = np.array([15.0, 10, 16, 11, 9, 11, 10, 18]) ** 2
    centre, spread = np.meshgrid(np.linspace(-60, 75, 300), np.arange(0.1, 100, 0.2))
    centre, spread = centre[..., None], spread[..., None]
    density = stats.norm.pdf(estimates, centre, np.sqrt(variances + spread**2)).prod(axis=2)
    means = centre + spread**2 / (spread**2 + variances) * (estimates - centre)
    expected = np.tensordot(density, means) / density.sum()
    assert shrink(estimates, variances, 0.05).estimates == pytest.approx(expected, abs=0.02)


def test_noise_alone_leaves_almost_any_rank_possible():
    estimates = np.random.default_rng(1).normal(size=100)
    found = shrink(estimates, np.ones(100), 0.05)
    assert found.estimates.std() < 0.2 * estimates.std()
    assert np.median(found.rank_high - found.rank_low) > 85


def test_precise_estimates_keep_their_values_and_ranks():
    found = shrink(np.array([3.0, 1, 4, 2, 5]), np.full(5, 1e-6), 0.05)
    assert found.estimates == pytest.approx([3, 1, 4, 2, 5], abs=1e-4)
    assert found.rank_low.tolist() == found.rank_high.tolist() == [3, 1, 4, 2, 5]


def test_rank_intervals_hold_the_true_ranks():
    random, held = np.random.default_rng(2), []
    variances = random.uniform(0.1, 3, 40)
    for _ in range(25):
        truths = random.normal(size=40)
        found = shrink(random.normal(truths, np.sqrt(variances)), variances, 0.05)
        ranks = stats.rankdata(truths)
        held.append((found.rank_low <= ranks) & (ranks <= found.rank_high))
    assert 0.93 <= np.mean(held) <= 0.985
