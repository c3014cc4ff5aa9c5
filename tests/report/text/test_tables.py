"""The balance tables as a reader gets them."""

import re

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.report.figures.balance import balance_heat_map
from repmatch.report.text import balance_tables as tables
from repmatch.study import pipeline_of
from tests.studies import settings_for


@pytest.fixture(scope="module")
def study():
    random = np.random.default_rng(0)
    dose = random.choice([0, 1, np.nan], 900)
    data = pd.DataFrame({"dose": dose, "year": random.integers(1974, 2019, 900)})
    return repmatch.run(data, settings_for("dose", ["year"], []))


def cells(table):
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.html().split("<tr")[2:]]


def test_means_far_from_zero_keep_the_digits_that_tell_them_apart(study):
    shown = [
        row[3] for row in cells(tables.numeric_table(pipeline_of(study).matching.balance.numeric))
    ]
    means = study.matched.groupby("dose")["year"].mean()
    assert [float(mean.replace(",", "")) for mean in shown] == pytest.approx(means, abs=0.005)


def test_a_missing_exposure_cannot_be_taken_for_a_zero_one(study):
    table = tables.flow_table(study.flow)
    assert "no exposure" not in table.html()
    assert cells(table)[2][:3] == ["(exposure missing)", *[str(study.data.dose.isna().sum())] * 2]


def test_a_level_that_is_called_no_exposure_keeps_its_name(study):
    flow = study.flow.replace({"level": {"0": "no exposure"}})
    assert cells(tables.flow_table(flow))[0][0] == "no exposure"


def test_each_cell_of_a_small_heat_map_carries_its_own_number(study):
    shades, labels = balance_heat_map(pipeline_of(study).matching.balance, "dose", before=True).data
    assert labels.x == shades.x
    assert [float(text) for text in labels.text] == pytest.approx(shades.z[0], abs=0.005)
