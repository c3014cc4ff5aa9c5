"""Given the same weights, estimates and standard errors are those of R's survival package."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from repmatch.analysis.survival.cox import Cox
from repmatch.analysis.survival.incidence import Incidence

CASES = json.loads(Path(__file__).with_name("r_reference.json").read_text())["cases"]


def close(expected):
    return pytest.approx(expected, rel=1e-8)


def error(estimate):
    return np.linalg.norm(estimate.influence)


def each_level(case):
    for (_, rows), expected in zip(
        pd.DataFrame(case["data"]).groupby("level"), case["levels"], strict=True
    ):
        yield Incidence(*(rows[name].to_numpy() for name in ("time", "ending", "weight"))), expected


@pytest.mark.parametrize("name", ["distinct", "tied"])
def test_the_kaplan_meier_curve_is_survfits(name):
    for curve, expected in each_level(CASES[name]):
        risks = [curve.risk(time) for time in CASES[name]["times"]]
        assert [1 - risk.value for risk in risks] == close(expected["kaplan_meier"])
        assert list(map(error, risks)) == close(expected["kaplan_meier_se"])


@pytest.mark.parametrize("name", CASES)
def test_the_cumulative_incidence_is_survfits(name):
    for curve, expected in each_level(CASES[name]):
        risks = [curve.risk(time) for time in CASES[name]["times"]]
        assert [risk.value for risk in risks] == close(expected["risk"])
        assert list(map(error, risks)) == close(expected["risk_se"])


@pytest.mark.parametrize("name", CASES)
def test_restricted_means_are_survfits(name):
    for curve, expected in each_level(CASES[name]):
        found = curve.restricted_mean(CASES[name]["horizon"])
        assert (found.value, error(found)) == close((expected["mean"], expected["mean_se"]))


@pytest.mark.parametrize("name", CASES)
def test_hazard_ratios_are_coxphs_with_and_without_clusters(name):
    case = CASES[name]
    data = {column: np.array(values) for column, values in case["data"].items()}
    model = Cox(data["time"], data["ending"] == 1, data["level"], data["weight"])
    influence = [model.influence(level) for level in (1, 2)]
    assert model.log_ratios[1:] == close(case["log_ratios"])
    assert np.linalg.norm(influence, axis=1) == close(case["log_ratio_se"])
    by_cluster = [np.bincount(data["cluster"], values) for values in influence]
    assert np.linalg.norm(by_cluster, axis=1) == close(case["clustered_se"])
