"""Made-up inputs with the values of R 4.2: DOS2::senWilcox, mvtnorm::qmvnorm, binom.test, pbinom
and sensitivitymv::amplify."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from repmatch.analysis.matched_contrasts import contrasts
from repmatch.analysis.pairs.friedman import Friedman, max_normal_point
from repmatch.analysis.pairs.sensitivity import amplify, critical_gamma, p_value_bound
from tests.analysis.pairs.helpers import all_walsh, analyse, binary_pairs, pairs_of

R = json.loads(Path(__file__).with_name("r_reference.json").read_text())
ROOT_FINDER = np.finfo(float).eps ** 0.25  # uniroot's tolerance, 1.2e-4
pairs = pytest.mark.parametrize("case", R["pairs"].values(), ids=R["pairs"])
sets = pytest.mark.parametrize("case", R["sets"].values(), ids=R["sets"])


def same_p(expected):
    # R takes 1 − pnorm(z), which is good only to the spacing of numbers near 1.
    return pytest.approx(expected, rel=1e-9, abs=1e-15)


@pairs
def test_bounds_and_critical_gamma(case):
    differences = case["differences"]
    assert [p_value_bound(differences, gamma) for gamma in case["gamma"]] == same_p(case["p_upper"])
    assert critical_gamma(differences) == pytest.approx(case["critical_gamma_at_0.05"], abs=1e-6)


@pairs
def test_estimates_and_intervals_with_and_without_bias(case):
    effects = analyse(pairs_of(case["differences"]))
    row = effects.table.iloc[0]
    assert row.estimate == case["hodges_lehmann"]
    assert [row.low, row.high] == pytest.approx(case["interval_95_at_gamma_1"], abs=ROOT_FINDER)
    averages = all_walsh(np.array(case["differences"]))
    for gamma in (1, 2):
        at = effects.ranges.set_index("gamma").loc[gamma]
        assert [at.low, at.high] == pytest.approx(
            case[f"interval_95_at_gamma_{gamma}"], abs=ROOT_FINDER
        )
        # If the expected statistic is a whole number, every shift between two neighbouring Walsh
        # averages solves the equation. We give the midpoint; R's root finder stops anywhere.
        in_r = case[f"estimate_range_at_gamma_{gamma}"]
        for ours, theirs, odds in zip(
            [at.estimate_low, at.estimate_high], in_r, [1, gamma], strict=True
        ):
            below, remainder = divmod(len(averages) * odds, 1 + gamma)
            solutions = averages[[below if remainder else below - 1, below]]
            assert ours == pytest.approx(solutions.mean())
            assert solutions[0] - ROOT_FINDER <= theirs <= solutions[1] + ROOT_FINDER


@sets
def test_simultaneous_contrasts(case):
    found = contrasts(pd.DataFrame(case["outcomes"]))
    for row, expected in zip(found.itertuples(), case["contrasts_with_first_column"], strict=True):
        assert row.estimate == expected["hodges_lehmann"]
        assert row.p_value == same_p(expected["p_bonferroni"])
        assert [row.low, row.high] == pytest.approx(
            expected["interval_95_bonferroni"], abs=ROOT_FINDER
        )


@sets
def test_rank_sums_within_sets(case):
    sums = Friedman(np.array(case["outcomes"], dtype=float), seed=0).rank_sums()
    assert sums.tolist() == case["within_set_rank_sums"]


@pytest.mark.parametrize("case", R["two_sided_95_max_abs_normal_rho_half"])
def test_critical_point_of_correlated_normals(case):
    assert max_normal_point(0.05, case["comparisons"]) == pytest.approx(case["value"], abs=1e-3)


@pytest.mark.parametrize("case", R["binary"])
def test_binary_outcomes(case):
    table = binary_pairs(case["only_level_has_event"], case["only_reference_has_event"], 7, 11)
    differences = table["level"] - table["reference"]
    assert contrasts(table)["p_value"].item() == same_p(case["p_two_sided"])
    assert [p_value_bound(differences, gamma) for gamma in case["gamma"]] == same_p(case["p_upper"])
    assert critical_gamma(differences) == pytest.approx(case["critical_gamma_at_0.05"], abs=1e-6)
    bounds = analyse(table).ranges.set_index("gamma").loc[case["gamma"], "p_bound"]
    assert bounds.tolist() == same_p(case["p_upper"])


def test_amplification():
    case = R["amplification"]
    assert amplify(case["gamma"], np.array(case["lambda"])) == pytest.approx(case["delta"])


def test_smoking_and_periodontal_disease(shared):
    data = pd.read_csv(shared / "data" / "nhanes_periodontal_matched.csv")
    outcomes = data.pivot(index="mset", columns="z", values="pcteither")
    assert p_value_bound(outcomes[1] - outcomes[0], 2.76) == pytest.approx(0.0493, abs=5e-5)
    app = analyse(outcomes).table["critical_gamma"].item()
    assert app == pytest.approx(critical_gamma(outcomes[1] - outcomes[0]), abs=1e-9)
