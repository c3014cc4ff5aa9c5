"""Means and their errors without an outcome model, given the same weights. See r_values.R."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.means import weighted_means

R = json.loads(Path(__file__).with_name("r_values.json").read_text())
UNITS = {name: np.array(values) for name, values in R["units"].items()}
LEVELS = [np.flatnonzero(UNITS["level"] == level) for level in range(3)]


@pytest.mark.parametrize("cluster", R["robust"])
def test_means_and_their_covariance_are_those_of_cr2(cluster):
    wanted, clusters = R["robust"][cluster], None if cluster == "unit" else UNITS[cluster]
    means = weighted_means(LEVELS, UNITS["y"], UNITS["weight"], clusters).values
    assert_allclose(means, wanted["means"], rtol=1e-12)
    influence = Influence.of_levels(LEVELS, UNITS["weight"], UNITS["y"], pool=False)
    found = replace(influence, floors=np.zeros(3)).estimates(means, clusters)
    assert_allclose(found.covariance, wanted["covariance"], rtol=1e-10, atol=1e-13)
    if clusters is not None:
        assert_allclose(found.intervals().freedom, wanted["freedom"], rtol=1e-10)
    floored = influence.estimates(means, clusters).covariance.diagonal()
    assert_allclose(floored, np.maximum(np.diag(wanted["covariance"]), R["floors"]), rtol=1e-10)


def test_with_equal_weights_a_contrast_is_welchs_test():
    means = np.array([UNITS["y"][rows].mean() for rows in LEVELS])
    influence = Influence.of_levels(LEVELS, np.ones(90), UNITS["y"], pool=False)
    found = influence.estimates(means).intervals(np.array([[-1.0, 1, 0]]))
    assert_allclose(np.ravel([found.low, found.high, found.p_value, found.freedom]), R["welch"])
