"""Readers get no figure of a level of two or four units. The analyst keeps them all."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.exports import result_tables
from repmatch.storage.study_file import read_study, results_bytes
from repmatch.study import full_results_of
from tests.storage.studies import assert_same
from tests.storage.test_markers import everything_in
from tests.varied_studies import STUDIES, survey

pytestmark = pytest.mark.slow

TINY = ["two", "four"]
# Of the design, or counts of units: none depends on an outcome's values.
OF_THE_DESIGN = r"balance.*|flow|matching|pairing|weighting|table_1.*"
NOT_FIGURES = {
    *("units", "missing", "clusters", "effective_size", "pairs", "pairs_dropped", "sets", "draw"),
    *("score", "time", "horizon", "average", "share_of_average"),
}
CHANGES = {
    "set aside": {},
    "paired": {"template": {"keep_levels": TINY, "size": 2}},
    "as the reference": {
        "exposure": {"column": "group", "reference": "four"},
        "template": {"keep_levels": TINY, "size": 2},
    },
    "in a profile": {"analysis": STUDIES["tiny"].analysis.model_dump() | {"compare": "average"}},
}


@cache
def tiny_study(how):
    study = repmatch.run(survey(), STUDIES["tiny"].changed(**CHANGES[how]))
    study.redraws(1)
    return study


def figures_of_tiny_levels(tables):
    found = set()
    for name, table in tables.items():
        if "level" in table and not re.fullmatch(OF_THE_DESIGN, name):
            rows = table[table.filter(["level", "reference"]).isin(TINY).any(axis=1)]
            numbers = rows.select_dtypes("number").drop(columns=NOT_FIGURES, errors="ignore")
            found |= {(name, c) for c in numbers if (numbers[c].fillna(0) != 0).any()}
    return found


@pytest.mark.parametrize("how", CHANGES)
def test_no_table_for_readers_has_a_figure_of_a_tiny_level(how, tmp_path):
    study = tiny_study(how)
    results = full_results_of(study)
    assert len(figures_of_tiny_levels(result_tables(results))) > 20
    assert figures_of_tiny_levels(result_tables(withhold(results))) == set()
    repmatch.save(study, tmp_path / "results", with_data=False)
    opened = full_results_of(repmatch.load(tmp_path / "results"))
    assert figures_of_tiny_levels(result_tables(opened)) == set()
    assert_same(withhold(opened).all_data, opened.all_data)
    assert_same(withhold(opened).effects, opened.effects)
    for suffix in ("html", "docx", "tex"):
        study.write_report(tmp_path / f"report.{suffix}")
    assert "withheld" in repmatch.load(tmp_path / "results").summary()


@pytest.mark.parametrize("how", ["set aside", "paired"])
def test_a_papers_tables_give_a_tiny_level_its_counts_alone(how):
    study = tiny_study(how)
    cells = study.table_two().set_index("Measure")[[f"group: {level}" for level in TINY]]
    counts = cells.index.isin(["Units", "Pairs", "Effective size", "Events / units"])
    assert not cells[~counts].stack().str.contains(r"\d").any()
    assert cells.loc["Events / units"].stack().str.startswith("–").all()
    ages = study.table_one().query("Characteristic == 'age'").filter(regex="two|four")
    assert (ages == "–").all(axis=None)
    assert ages.shape == (1, 6 if how == "paired" else 0)


def test_the_analyst_keeps_every_figure(tmp_path):
    repmatch.save(tiny_study("set aside"), tmp_path / "study")
    means = repmatch.load(tmp_path / "study").level_means.query("outcome == 'score'")
    observed = survey().groupby("group")["score"].mean()
    np.testing.assert_allclose(means.set_index("level")["unadjusted"][TINY], observed[TINY])


@pytest.mark.parametrize(("units", "is_named"), [(4, False), (5, True)])
def test_a_name_needs_five_units_also_within_a_pool(units, is_named):
    data = survey().replace({"region": {"isles": "east"}})
    data.loc[pd.RangeIndex(10, 10 + units), "region"] = "ZQX"
    pooled = {"max_size": 50, "pool": {"region": [["ZQX", "east"]]}}
    results = full_results_of(repmatch.run(data, STUDIES["plain"].changed(template=pooled)))
    assert results.template["category"].str.contains("ZQX or|or ZQX").any()
    content = results_bytes(withhold(results))
    assert ("ZQX" in everything_in(content)) == is_named
    assert read_study(content).results.template["category"].str.contains("east").any()
