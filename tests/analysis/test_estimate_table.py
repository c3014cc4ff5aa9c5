"""Every contrast is in one table, and the public tables say the same as it does."""

import pandas as pd
import pytest

import repmatch
from repmatch.analysis.estimate_table import COLUMNS
from repmatch.analysis.measures import MEASURES
from repmatch.study import full_results_of
from tests.varied_studies import STUDIES, survey

KEY = ["analysis", "draw", "covariate", "category", "family", "measure", "level", "reference"]


@pytest.fixture(scope="module")
def study():
    settings = STUDIES["clusters"].changed_in("analysis", cluster=None, subgroups=["sex"])
    found = repmatch.run(survey(), settings)
    found.redraws(1)
    return found


def test_each_contrast_is_there_once_and_its_interval_agrees_with_its_test(study):
    for position in range(4):
        rows = full_results_of(study).estimates_of(position)
        assert list(rows.columns) == [*COLUMNS, "outcome"]
        assert not rows.duplicated(KEY).any()
        assert set(rows["analysis"]) == {"crude", "pairs", "all_data"}
        assert set(rows["family"]) == {"levels", "pairs of levels", "subgroups"}
        assert set(rows["draw"]) == {0, 1}
        tested = rows[(rows["analysis"] == "all_data") & rows["p_value"].notna()]
        null = tested["measure"].map(lambda name: MEASURES[name].null)
        assert tested["significant"].equals((tested["low"] > null) | (tested["high"] < null))


def test_the_public_tables_are_views_of_it(study):
    rows = pd.concat(map(full_results_of(study).estimates_of, range(4)))
    all_data = rows[rows["analysis"] == "all_data"]
    for table, family in [("estimates", "levels"), ("level_pairs", "pairs of levels")]:
        own = all_data[all_data["family"] == family]
        assert own["estimate"].tolist() == getattr(study, table)["estimate"].tolist()
    pairs = rows.query("analysis == 'pairs' and draw == 0").drop_duplicates(["outcome", "level"])
    assert pairs["estimate"].tolist() == study.effects_table["estimate"].tolist()
    assert list(pairs["test"].unique()) == ["signed_rank", "mcnemar", "prentice_wilcoxon"]


def test_it_is_the_same_after_saving(study, tmp_path):
    repmatch.save(study, tmp_path / "study")
    opened = full_results_of(repmatch.load(tmp_path / "study"))
    core = [*KEY, "estimate", "low", "high", "p_value", "test", "units", "fragile", "note"]
    for position in range(4):
        both = (each.estimates_of(position)[core] for each in (opened, full_results_of(study)))
        pd.testing.assert_frame_equal(*both, check_dtype=False)
