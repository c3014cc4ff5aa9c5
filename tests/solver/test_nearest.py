import numpy as np
import pytest
from scipy.optimize import linprog

from repmatch.solver import MeanGoals, Problem, least_misses, select

STARTS = np.array([0, 3, 5, 9])


def level(seed, units=80):
    rng = np.random.default_rng(seed)
    codes = np.column_stack([rng.integers(a, b, units) for a, b in ((0, 3), (3, 5), (5, 9))])
    shares = np.concatenate([rng.dirichlet(np.ones(count)) for count in np.diff(STARTS)])
    return codes, shares, MeanGoals(rng.normal(0.8, 1, (units, 1)), np.array([0.02]))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("leeway", [0, 0.1])
def test_the_least_misses_are_those_of_another_lp_solver(seed, leeway):
    (codes, shares, means), size = level(seed), 50
    totals = np.vstack([(codes[:, :, None] == np.arange(9)).any(axis=1).T, means.values.T]) / size
    wanted, width = np.r_[shares, 0], np.r_[np.full(9, leeway), means.tolerance]
    is_unit = np.r_[np.ones(len(codes)), np.zeros(10)]
    best = linprog(
        1 - is_unit,
        np.block([[totals, -np.eye(10)], [-totals, -np.eye(10)]]),
        np.r_[wanted + width, width - wanted],
        [is_unit],
        [size],
        [(0, 1 if unit else None) for unit in is_unit],
    )
    found = least_misses(codes, STARTS, shares, size, means, np.full(9, leeway))
    assert found.total == pytest.approx(best.fun, abs=0.1 / size)


@pytest.mark.parametrize("seed", range(3))
def test_means_that_come_last_cost_the_categories_nothing(seed):
    codes, shares, means = level(seed)
    alone = least_misses(codes, STARTS, shares, 50)
    found = least_misses(codes, STARTS, shares, 50, means, means_last=True)
    assert found.categories.sum() == pytest.approx(alone.total, abs=0.002)
    assert found.means[0] > 0


def test_a_wide_search_ends_by_counts_and_repeats_from_its_seed():
    rng = np.random.default_rng(0)
    starts = np.arange(0, 161, 4)
    codes = rng.integers(4, size=(460, 40)) + starts[:-1]
    problem = Problem(codes[60:], starts, np.bincount(codes[:60].ravel(), minlength=160), 60)
    first, second = (select(problem, seed=1, time_limit=600, patient=False) for _ in range(2))
    assert not first.optimal
    assert not first.timed_out
    assert np.array_equal(first.rows, second.rows)
