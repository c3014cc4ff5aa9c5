"""The paper's own data and template give the paper's own counts."""

import pandas as pd
import pytest

import repmatch
from repmatch.study import pipeline_of
from tests.studies import assert_perfect_match, settings_for

COUNTS = {
    "female_2": [490, 510],
    "ses_sch_5": [90, 318, 303, 174, 115],
    "edm_5": [321, 434, 120, 115, 10],
}


@pytest.fixture(scope="module")
def students(shared):
    return repmatch.read_table(shared / "data/earthquake/students.csv.gz")


@pytest.mark.parametrize(
    ("exposure", "levels"), [("treatment", 3), ("treatment5", 5), ("treatment10", 10)]
)
def test_every_level_has_the_papers_counts(shared, students, exposure, levels):
    ids = pd.read_csv(shared / "data/earthquake/templates.csv.gz").query("size == 1000")["id"]
    target = {"ids": ids.tolist(), "id_column": "id"}
    study = repmatch.run(
        students, settings_for(exposure, students.columns[1:15], (), target=target)
    )
    assert_perfect_match(study)
    for column, counts in COUNTS.items():
        found = pd.crosstab(study.matched["match_level"], study.matched[column])
        assert found.to_numpy().tolist() == [counts] * levels
        shown = study.balance_table.query("covariate == @column").iloc[:, 2:]
        assert shown.T.to_numpy().tolist() == [counts] * (levels + 1)
    assert study.effects_table.empty


def test_the_papers_cuts_give_its_levels(students):
    settings = settings_for({"column": "pga", "cuts": [0.08, 0.25]}, "female_2", ())
    exposure = pipeline_of(repmatch.Study(students, settings)).design.sample.exposure
    assert (exposure.codes + 1 == students["treatment"]).all()
