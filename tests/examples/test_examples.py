import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import SettingsError
from repmatch.examples import EXAMPLES, simulate_earthquake, true_effects
from repmatch.study import results_of
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

EARTHQUAKE, NHEFS = EXAMPLES["earthquake"], EXAMPLES["nhefs"]


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_every_column_is_labelled_and_every_load_is_a_fresh_copy(example):
    spoilt = example.load()
    spoilt.attrs["labels"].clear()
    table = example.load()
    assert set(table.attrs["labels"]) == set(table.columns)
    assert table.equals(spoilt)


def test_an_example_offers_only_its_own_levels():
    assert EARTHQUAKE.level_choices == (3, 5, 10)
    with pytest.raises(SettingsError, match="Choose 3"):
        NHEFS.settings(5)


def test_nhefs_labels_follow_the_codebook():
    table = NHEFS.load()
    assert table["exercise"].value_counts(sort=False).tolist() == [635, 677, 317]
    assert table["exercise"].cat.categories[-1] == "Much"
    assert table.groupby("sex")["ht"].mean().diff()["Female"] < -10
    assert table["qsmk"].value_counts()["Yes"] == 428


def test_nhefs_loads_without_statsmodels():
    code = "import sys, repmatch.examples as e; e.NHEFS.load(); exit('statsmodels' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_nhefs_runs_through_to_sensitivity_with_perfect_balance():
    study = repmatch.run(NHEFS.load(), NHEFS.settings())
    for column in ("sex", "race", "education"):
        counts = pd.crosstab(study.matched[column], study.matched["match_level"])
        assert (counts.nunique(axis=1) == 1).all()
    assert results_of(study).solving["imbalance"].tolist() == [0, 0, 0]
    assert results_of(study).size > 150
    assert [effects.measure == "risk_difference" for effects in results_of(study).effects] == [
        False,
        True,
        True,
    ]
    # Nobody is censored before the end, so the risk by then is the plain one.
    _, died, timed = results_of(study).effects
    assert list(timed.table["estimate"]) == pytest.approx(list(died.table["estimate"]))
    assert all(len(effects.curves) for effects in results_of(study).effects)


@pytest.mark.parametrize("levels", EARTHQUAKE.level_choices)
def test_matching_finds_the_earthquakes_true_effects_and_raw_differences_do_not(levels):
    results = results_of(repmatch.run(EARTHQUAKE.load(), EARTHQUAKE.settings(levels)))
    assert results.size == 1000
    assert results.solving["imbalance"].tolist() == [0] * levels
    truths = true_effects(levels)
    for outcome, effects in zip(EARTHQUAKE.outcomes, results.effects, strict=True):
        table, truth = effects.table, truths[outcome].to_numpy()
        assert ((table["low"] <= truth) & (truth <= table["high"])).all()
        assert (table["unadjusted"] < truth).all()
        assert table["unadjusted"].iloc[-1] < table["low"].iloc[-1]


def test_true_effects_agree_with_a_regression_on_the_students():
    students = EARTHQUAKE.load()
    covariates = students[list(EARTHQUAKE.covariates)].astype("category")
    level = pd.qcut(students["shaking"], 5, labels=False)
    design = np.c_[pd.get_dummies(level).iloc[:, 1:], pd.get_dummies(covariates, dummy_na=True)]
    design = design.astype(float)
    outcomes = students[list(EARTHQUAKE.outcomes)].to_numpy()
    fitted = np.linalg.lstsq(design.T @ design, design.T @ outcomes, rcond=1e-10)[0][:4]
    truths = true_effects(5)
    # Four standard errors of each outcome's coefficients.
    assert (np.abs(fitted - truths.to_numpy()) < [0.11, 1.9]).all()
    assert (truths["attendance"].diff().dropna() < 0).all()
    assert students["attendance"].between(0, 100).all()


def test_the_seed_decides_the_students():
    first, again, another = (simulate_earthquake(500, seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(another)
