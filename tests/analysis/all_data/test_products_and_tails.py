"""Products of covariates that confound, and outcomes too skewed for a small level."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from repmatch import Study
from repmatch.study import pipeline_of
from tests.studies import settings_for


def confounded_by_a_product(rows=3000, strength=1.0):
    random = np.random.default_rng(3)
    age, noise, sex = *random.normal(size=(2, rows)), random.integers(2, size=rows)
    product = age * (sex - 0.5)
    level = 1 * (random.logistic(size=rows) < 0.5 * age + strength * product)
    y = age + 0.5 * product + random.normal(size=rows)
    return pd.DataFrame({"level": level, "age": age, "sex": sex, "noise": noise, "y": y})


def products_of(study):
    return pipeline_of(study).all_data.without_outcomes().products


def test_a_product_is_found_without_the_outcome_and_balanced():
    data = confounded_by_a_product()
    study = Study(data, settings_for("level", "noise age sex", ()))
    assert products_of(study)[0] == ("age", "sex")
    product = data["age"] * (data["sex"] - 0.5)
    before = product.groupby(data["level"]).mean().diff().iloc[1]
    after = (product * study.weights).groupby(data["level"]).mean().diff().iloc[1]
    assert before > 0.15
    assert abs(after) < 0.01


def test_the_order_of_rows_and_of_covariates_changes_nothing():
    data = confounded_by_a_product(8000)
    first = Study(data, settings_for("level", "noise age sex"))
    second = Study(data.sample(frac=1, random_state=1), settings_for("level", "sex noise age"))
    assert products_of(first) == products_of(second)
    numbers = ["estimate", "low", "high"]
    assert_allclose(first.estimates[numbers], second.estimates[numbers], atol=1e-8)
    assert first.estimates["low"].item() < 0 < first.estimates["high"].item()


@pytest.mark.parametrize(("strength", "count"), [(0.04, 0), (0.15, 1)])
def test_a_large_study_passes_over_a_trifle(strength, count):
    data = confounded_by_a_product(200_000, strength)
    assert len(products_of(Study(data, settings_for("level", "age sex", ())))) == count


@pytest.mark.parametrize(("spread", "noted"), [(1.5, [False, True]), (0.3, [False, False])])
def test_a_small_level_of_a_very_skewed_outcome_has_a_note(spread, noted):
    random = np.random.default_rng(4)
    data = pd.DataFrame({"level": [0] * 5000 + [1] * 60, "sex": random.integers(2, size=5060)})
    study = Study(data.assign(y=random.lognormal(0, spread, 5060)), settings_for("level", "sex"))
    assert study.level_means["note"].str.contains("so skewed").tolist() == noted
    assert study.estimates["note"].str.contains("so skewed").item() == noted[1]
