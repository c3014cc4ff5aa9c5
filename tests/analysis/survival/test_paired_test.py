"""The Prentice–Wilcoxon scores and their bound, against their definitions."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from repmatch.analysis.survival.paired_test import PrenticeWilcoxon, prentice_scores


def pairs(count, seed, digits=6):
    rng = np.random.default_rng(seed)
    event, lost = rng.exponential([1, 2], (count, 2)), rng.uniform(0, 3, (count, 2))
    return np.minimum(event, lost).round(digits), event < lost


def test_without_censoring_the_scores_are_wilcoxons_mean_ranks():
    times = pairs(40, 0, digits=1)[0].ravel()
    expected = 1 - 2 * stats.rankdata(times) / (len(times) + 1)
    assert prentice_scores(times, np.ones(len(times), bool)) == pytest.approx(expected)


def test_with_censoring_the_scores_follow_prentices_formula():
    times, events = (values.ravel() for values in pairs(30, 1))
    for time, event, score in zip(times, events, prentice_scores(times, events), strict=True):
        at_risk = [np.sum(times >= earlier) for earlier in times[events & (times <= time)]]
        survival = np.prod([n / (n + 1) for n in at_risk])
        assert score == pytest.approx(2 * survival - 1 if event else survival - 1)


def test_tied_scores_sum_to_zero_in_any_order_of_the_rows():
    times, events = (values.ravel() for values in pairs(200, 2, digits=0))
    scores = prentice_scores(times, events)
    assert scores.sum() == pytest.approx(0, abs=1e-9)
    assert prentice_scores(times[::-1], events[::-1])[::-1] == pytest.approx(scores)


@pytest.mark.parametrize("gamma", [1, 1.7])
def test_the_bound_for_few_pairs_counts_every_assignment(gamma):
    test = PrenticeWilcoxon(*pairs(11, 3))
    signed = np.round(100 * test.differences) * test.direction
    signs = np.array(list(product([0, 1], repeat=len(signed))))
    chances = np.prod(np.where(signs, gamma, 1) / (1 + gamma), axis=1)
    expected = chances[signs @ np.abs(signed) >= signed[signed > 0].sum()].sum()
    assert test.bound(np.array([gamma]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("gamma", [1, 1.4])
def test_the_bound_for_many_pairs_is_rosenbaums_normal_one(gamma):
    test = PrenticeWilcoxon(*pairs(200, 4))
    sizes, chance = np.abs(test.differences), gamma / (1 + gamma)
    excess = sizes[test.differences > 0].sum() - chance * sizes.sum()
    expected = stats.norm.sf(excess / np.sqrt(chance * (1 - chance) * (sizes**2).sum()))
    assert test.direction == 1
    assert test.bound(np.array([gamma]))[0] == pytest.approx(expected)


def test_four_events_among_many_censored_pairs_are_four_coin_tosses():
    times = np.random.default_rng(5).uniform(0, 1, (500, 2))
    events = np.zeros((500, 2), bool)
    times[:4, 0], events[:4, 0] = 0, True
    assert PrenticeWilcoxon(times, events).bound(np.ones(1))[0] == pytest.approx(1 / 16)


def test_alike_partners_under_unequal_censoring_favour_neither_side():
    """Censoring both units of a pair at the earlier time would favour one."""
    rng = np.random.default_rng(6)
    frailty = 0.9 * rng.normal(size=(20_000, 1)) + 0.44 * rng.normal(size=(20_000, 2))
    event, lost = -stats.norm.logcdf(frailty), rng.uniform(0, [0.7, 1.8], frailty.shape)
    differences = PrenticeWilcoxon(np.minimum(event, lost), event < lost).differences
    assert abs(differences.sum()) < 2 * np.linalg.norm(differences)
