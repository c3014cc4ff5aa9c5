"""Each lesson shows what it claims."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from repmatch.lessons import confounding, draw, hidden_bias, overlap, school, shapes, speed, targets
from repmatch.solver.formulations import three_covariate_example

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("strength", "bias", "words"),
    [(-1, -9.6, "harm"), (-0.2, -2.2, "too little"), (0, 0, "close"), (1, 9.6, "too much")],
)
def test_confounding_misleads_the_raw_comparison_but_not_matching(strength, bias, words):
    lessons = [confounding.confounding(strength, seed) for seed in range(4)]
    raw = np.mean([lesson.unadjusted for lesson in lessons]) - confounding.TRUE_EFFECT
    matched = np.mean([lesson.matched.value for lesson in lessons]) - confounding.TRUE_EFFECT
    assert raw == pytest.approx(bias, abs=0.6)
    assert matched == pytest.approx(0, abs=0.7)
    for lesson in lessons:
        assert words in lesson.takeaway
        assert (lesson.shares.groupby("category")["share_after"].nunique() == 1).all()


def test_an_interval_that_misses_is_not_said_to_hold():
    lesson = confounding.Confounding(None, 9.0, school.Estimate(6.5, 5.5, 7.5))
    assert "misses the truth" in lesson.takeaway


@pytest.mark.parametrize("seed", range(12))
def test_shapes_are_finely_balanced_though_exact_pairing_is_impossible(seed):
    lesson = shapes.shapes(3, seed)
    wanted = set(lesson.template["colour"] + " " + lesson.template["shape"])
    for level in lesson.levels.values():
        for column in ("colour", "shape"):
            assert Counter(level[column][level["kept"]]) == Counter(lesson.template[column])
        lacking = wanted - set(level["colour"] + " " + level["shape"])
        assert lacking
    assert any(f"Level 3 has no {kind}" in lesson.takeaway for kind in lacking)


def test_shapes_are_matched_level_by_level_and_stay_in_place():
    before, after = shapes.shapes(1, seed=0), shapes.shapes(2, seed=0)
    assert [level["kept"].sum() for level in before.levels.values()] == [8, 12, 12]
    assert before.levels["Level 1"].equals(after.levels["Level 1"])
    assert before.levels["Level 3"].equals(after.levels["Level 3"])


def test_the_estimate_follows_the_target_when_effects_vary():
    lessons = [targets.whose_effect(target, 10, seed=1) for target in targets.TARGETS]
    for lesson in lessons:
        truth = lesson.truths[lesson.target]
        assert truth == pytest.approx(lesson.grades["share"] @ lesson.grades["effect"])
        assert lesson.estimate.holds(truth)
    assert all(one.estimate.value > other.estimate.value for one, other in pairwise(lessons))


def test_every_target_has_one_answer_when_effects_do_not_vary():
    lesson = targets.whose_effect("The tutored", 0, seed=1)
    assert set(lesson.truths.values()) == {5}
    assert "same answer" in lesson.takeaway


def test_the_largest_template_shrinks_to_nothing_as_the_scarcest_category_does():
    lessons = [overlap.overlap(step) for step in range(overlap.MOST_SEPARATION + 1)]
    sizes = [lesson.largest for lesson in lessons]
    assert sizes == [5 * lesson.counts.min(axis=None) for lesson in lessons]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] > 0.8 * overlap.LEVEL_SIZE
    assert "no template of any size" in lessons[-1].takeaway


@pytest.mark.parametrize("gamma", [2, 4, hidden_bias.MOST_GAMMA])
def test_hidden_bias_spoils_the_estimate_but_not_balance_and_gamma_bounds_it(gamma):
    lesson = hidden_bias.hidden_bias(gamma, seed=1)
    *measured, hidden = lesson.shares["Tutored"] - lesson.shares["Not tutored"]
    assert measured == [0, 0]
    assert hidden > 0.1
    assert lesson.estimate.low > 0
    assert 1 < lesson.explaining_gamma < gamma
    intervals = lesson.intervals
    assert intervals["low"].iloc[0] == pytest.approx(lesson.estimate.low)
    assert ((intervals["low"] <= 0) == (intervals["gamma"] >= lesson.explaining_gamma)).all()


def test_without_hidden_bias_there_is_nothing_to_explain():
    lesson = hidden_bias.hidden_bias(1, seed=1)
    assert lesson.estimate.holds(0)
    assert lesson.explaining_gamma is None


@pytest.mark.parametrize("covariates", speed.COVARIATES[:3])
def test_the_programs_have_equal_lp_values_and_only_crossed_covariates_split_units(covariates):
    lessons = [speed.programs(covariates, 24, seed) for seed in range(8)]
    for lesson in lessons:
        assert lesson.linear.lp_value == pytest.approx(lesson.quadratic.lp_value, abs=1e-6)
        assert lesson.quadratic.variables - lesson.linear.variables == (6 - 1) * 24
        assert lesson.linear.z.sum() == pytest.approx(6)
    assert any(lesson.linear.lp_value > 0 for lesson in lessons)
    # The paper says the same of the quadratic program, but that has fractional vertices even with
    # two covariates: one template unit takes half of units 00 and 11, another half of 01 and 10.
    split = any(lesson.linear.fractional for lesson in lessons)
    assert split == (covariates == "Five, crossed")


def test_the_papers_example_balances_with_halves_but_not_with_whole_units():
    lesson = speed.programs("The paper's three", 20)
    problem = three_covariate_example()
    best = min(problem.imbalance(np.array(rows)) for rows in combinations(range(6), 3))
    for solved in (lesson.linear, lesson.quadratic):
        assert solved.z == pytest.approx([0.5] * 6)
        assert (solved.lp_value, solved.optimum) == (pytest.approx(0), best)
    assert best == 2


def test_equally_good_matches_disagree_and_the_all_data_estimate_stays():
    small, large = draw.draws(50, seed=1), draw.draws(400, seed=1)
    assert small.matches["perfect_balance"].all()
    assert 0 < small.matches["significant"].sum() < len(small.matches) == 20
    assert small.matches["estimate"].std() > 2 * large.matches["estimate"].std()
    assert small.all_data == large.all_data
    assert small.all_data.holds(draw.TRUE_EFFECT)
