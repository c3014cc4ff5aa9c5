import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from repmatch.errors import DataError
from repmatch.solver import Problem, cbc, search, search_state, selection
from repmatch.solver.formulations import three_covariate_example
from tests.conftest import ROOT
from tests.solver.instances import (
    assert_honest,
    counts_of,
    draw_problem,
    from_rows,
    least_imbalance,
    solve,
)

pytestmark = pytest.mark.slow


def small_problem(rng):
    sizes = rng.integers(2, 5, rng.integers(1, 9))
    if rng.random() < 0.4:
        units = rng.integers(4, 36)
        return draw_problem(rng, units, rng.integers(1, units + 1), sizes, rng.choice([0, 0.8]))
    # As in the paper's example, half of each unit is a perfect match but whole ones seldom are.
    template = rng.integers(0, sizes, (rng.integers(2, 7), len(sizes)))
    return from_rows(rng.permuted(np.tile(template, (2, 1)), axis=0), template)


def hard_problem():
    """Thirty covariates: the LP bound is zero, and no search gets there."""
    return draw_problem(np.random.default_rng(0), 1800, 200, [5] * 30)


def test_agrees_with_highs_on_random_instances():
    rng = np.random.default_rng(1)
    beyond_the_lp = 0
    for seed in range(200):
        problem = small_problem(rng)
        found, least = solve(problem, seed), round(least_imbalance(problem))
        assert (found.imbalance, found.lower_bound, found.optimal) == (least, least, True)
        beyond_the_lp += least >= least_imbalance(problem, whole=False) + 2 - 1e-6
    assert beyond_the_lp >= 30


@pytest.fixture
def without_swaps(monkeypatch):
    def unrepaired(pool, objective, chosen, *_):
        yield
        return chosen

    monkeypatch.setattr(selection, "repair_rounding", unrepaired)


def test_branching_alone_finds_the_optimum(without_swaps):
    rng = np.random.default_rng(2)
    for _ in range(25):
        problem = small_problem(rng)
        found = solve(problem)
        assert (found.imbalance, found.optimal) == (round(least_imbalance(problem)), True)


def test_a_bound_from_a_sample_is_not_taken_for_the_levels(monkeypatch):
    monkeypatch.setattr(selection, "_SAMPLE", 1)
    rng = np.random.default_rng(3)
    for _ in range(15):
        problem = draw_problem(rng, 300, 8, [4, 4, 3], shift=2.5)
        found = solve(problem)
        assert (found.imbalance, found.optimal) == (round(least_imbalance(problem)), True)


def test_the_papers_example_is_proved_beyond_its_lp_bound():
    found = solve(three_covariate_example())
    assert (found.imbalance, found.lower_bound, found.optimal) == (2, 2, True)


@pytest.mark.parametrize(
    ("level", "template", "least"),
    [
        pytest.param([[0], [0], [0], [1]], [[0], [1], [1]], 2, id="one covariate"),
        pytest.param([[0, 1], [1, 0], [1, 1]], [[1, 0]], 0, id="T = 1"),
        pytest.param([[0, 0], [0, 1]], [[1, 0], [1, 1]], 4, id="T = L"),
        pytest.param([[0, 0]], [[0, 0]], 0, id="one unit"),
        pytest.param([[0, 0]] * 9, [[0, 0], [0, 1], [1, 1]], 6, id="all rows alike"),
        pytest.param([[0, 0], [0, 0], [1, 1]], [[1, 1], [1, 1]], 4, id="duplicate covariates"),
        pytest.param([[0], [1], [1]], [[0], [2]], 2, id="category only in the template"),
        pytest.param([[0], [2], [1], [2]], [[0], [1]], 0, id="category only in the level"),
    ],
)
def test_edge_cases(level, template, least):
    found = solve(from_rows(level, template))
    assert (found.imbalance, found.optimal) == (least, True)


def test_a_large_level_is_balanced_and_its_input_left_alone():
    problem = draw_problem(np.random.default_rng(4), 150_000, 3000, [5, 10, 2, 7] * 3, shift=0.4)
    problem = replace(problem, codes=problem.codes.astype(np.uint8))
    problem.codes.flags.writeable = problem.counts.flags.writeable = False
    assert solve(problem).perfect


def test_rare_units_outside_the_first_sample_are_found():
    level = np.zeros((200_000, 2), dtype=int)
    level[-5:] = 1
    found = solve(from_rows(level, [[1, 1]] * 5 + [[0, 0]] * 20))
    assert found.perfect


def test_a_covariate_with_hundreds_of_categories():
    problem = draw_problem(np.random.default_rng(5), 15_000, 600, [600, 5, 5, 3, 2, 10])
    assert solve(problem, quick=True).perfect


@pytest.mark.parametrize(("units", "sizes"), [(40, [2]), (400, [3, 3, 4]), (40_000, [2, 3])])
def test_row_order_does_not_bias_the_choice(units, sizes):
    rng = np.random.default_rng(6)
    problem = draw_problem(rng, units, 10, sizes, shift=0.5)
    # Fair choices treat the rows of each kind alike: compare with each kind's mean position.
    kind = np.unique(problem.codes, axis=0, return_inverse=True)[1]
    place = np.arange(units) / units
    place -= (np.bincount(kind, place) / np.bincount(kind))[kind]
    chosen = [solve(problem, seed).rows for seed in range(60)]
    means = np.array([place[rows].mean() for rows in chosen])
    assert abs(means.mean()) < 3.5 * means.std() / np.sqrt(len(means))
    assert len({rows.tobytes() for rows in chosen}) > 55


def test_branching_takes_duplicates_at_random(without_swaps):
    example = three_covariate_example()
    problem = replace(example, codes=np.tile(example.codes, (4, 1)))
    copies = np.concatenate([solve(problem, seed).rows // 6 for seed in range(40)])
    assert np.bincount(copies, minlength=4).min() >= 15


def test_a_seed_gives_one_answer_and_quick_is_a_prefix():
    problem = draw_problem(np.random.default_rng(7), 2000, 300, [5] * 10, shift=0.3)
    quick = solve(problem, seed=5, quick=True)
    assert quick.perfect
    assert np.array_equal(quick.rows, solve(problem, seed=5).rows)
    assert not np.array_equal(quick.rows, solve(problem, seed=6).rows)


def test_quick_gives_up_once_balance_is_proved_impossible():
    problem = draw_problem(np.random.default_rng(8), 1000, 700, [5] * 8, shift=1.0)
    found = solve(problem, quick=True)
    assert not found.timed_out
    assert 0 < found.lower_bound <= least_imbalance(problem, whole=False) + 2


@pytest.fixture
def ticking_clock(monkeypatch):
    """A second passes at each look at the clock, so the limit strikes at a known step."""
    monkeypatch.setattr(search_state.time, "perf_counter", itertools.count().__next__)


@pytest.mark.parametrize("looks", [0, 3, 900])
def test_at_the_time_limit_every_selection_is_honest(looks, ticking_clock):
    problem = hard_problem()
    found = list(search(problem, seed=0, time_limit=looks))
    for each in found:
        assert_honest(problem, each)
        assert each.timed_out
        assert not each.optimal
    imbalances = [each.imbalance for each in found]
    assert imbalances == sorted(imbalances, reverse=True)


def test_searching_longer_never_does_worse(ticking_clock):
    problem = hard_problem()
    first = solve(problem, time_limit=400)
    assert np.array_equal(solve(problem, time_limit=0, start=first.rows).rows, first.rows)
    assert solve(problem, time_limit=100, start=first.rows).imbalance <= first.imbalance


def test_cbc_solves_even_an_easy_level(monkeypatch):
    solves, relax = [], cbc.Program.relax
    monkeypatch.setattr(cbc.Program, "relax", lambda self: solves.append(1) or relax(self))
    assert solve(from_rows([[0]] * 5, [[0]] * 2)).perfect
    assert solves


@pytest.mark.parametrize(
    ("change", "start", "message"),
    [
        ({"size": 7}, None, "from a level of 6"),
        ({"size": 2}, None, "do not add up"),
        ({}, np.array([0, 0, 1]), "earlier selection"),
        ({}, np.array([0, 1, 6]), "earlier selection"),
    ],
)
def test_an_inconsistent_problem_is_refused(change, start, message):
    with pytest.raises(DataError, match=message):
        solve(replace(three_covariate_example(), **change), start=start)


def test_it_loads_little_prints_nothing_and_writes_nothing(tmp_path):
    script = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from repmatch.solver import select
from repmatch.solver.formulations import three_covariate_example
assert "mip" not in sys.modules
assert select(three_covariate_example(), seed=0, time_limit=60).optimal
assert not {{"pandas", "scipy"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def earthquake(shared):
    folder = shared / "data" / "earthquake"
    students = pd.read_csv(folder / "students.csv.gz", index_col="id")
    templates = pd.read_csv(folder / "templates.csv.gz")
    within = np.column_stack([pd.factorize(students[name])[0] for name in students.columns[:14]])
    starts = np.r_[0, np.cumsum(within.max(axis=0) + 1)]
    codes = within + starts[:-1]

    def problem(exposure, level, size):
        template = students.index.get_indexer(templates.loc[templates["size"] == size, "id"])
        counts = counts_of(codes[template], starts)
        return Problem(codes[students[exposure] == level], starts, counts, size)

    return problem


@pytest.mark.parametrize("exposure", ["treatment", "treatment5", "treatment10"])
def test_the_papers_levels_balance_perfectly(earthquake, exposure):
    for level in range(1, int(exposure.removeprefix("treatment") or 3) + 1):
        assert solve(earthquake(exposure, level, 1000), quick=True).perfect


@pytest.mark.parametrize(("level", "least"), [(2, 10), (1, 230)])
def test_known_optima_of_the_papers_data_are_proved(earthquake, level, least):
    found = solve(earthquake("treatment10", level, 5000))
    assert (found.imbalance, found.lower_bound, found.optimal) == (least, least, True)
