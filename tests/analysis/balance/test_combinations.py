import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.analysis.balance.combinations import worst_combinations
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.study import pipeline_of, results_of
from tests.studies import assert_perfect_match, confounded, settings_for


def interacting():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(2, size=(1200, 3)), columns=["a", "b", "c"])
    return data.assign(dose=rng.random(1200) < np.where(data["a"] == data["b"], 0.7, 0.3))


def test_a_confounding_combination_is_warned_of_and_mended_by_adding_it():
    study = repmatch.run(interacting(), settings_for("dose", "a b c", (), template={"size": 200}))
    worst = study.combinations.iloc[0]
    assert study.combinations["beyond_chance"].tolist() == [True, False, False]
    both = (study.matched["a"] & study.matched["b"]).groupby(study.matched["match_level"]).mean()
    assert (worst["first"], worst["second"]) == ("a", "b")
    assert [worst["low_share"], worst["high_share"]] == pytest.approx(sorted(both))
    assert "combination of “a” and “b”" in study.warnings[-1]
    assert "b: 1" in report_html(withhold(results_of(study)))

    mended = study.revise(study.settings.changed_in("template", combinations=[["a", "b"]]))
    assert_perfect_match(mended)
    cells = pd.crosstab([mended.matched["a"], mended.matched["b"]], mended.matched["match_level"])
    assert (cells.nunique(axis="columns") == 1).all()
    assert mended.warnings == []


@pytest.mark.parametrize(("levels", "size"), [(2, 300), (5, 60), (30, 20)])
def test_levels_drawn_at_random_are_seldom_warned_of(levels, size):
    sample = pipeline_of(repmatch.Study(confounded(), settings_for())).design.sample
    rng, warned = np.random.default_rng(0), 0
    for _ in range(100):
        rows = rng.choice(sample.rows, (levels, size), replace=False)
        warned += worst_combinations(sample, dict(enumerate(rows)))["beyond_chance"].any()
    assert warned <= 8
