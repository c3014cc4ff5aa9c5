import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.report.manuscript.table_one import percentage
from repmatch.study import results_of
from tests.fixtures.make_v1 import FOLDER
from tests.studies import confounded, settings_for

LEVELS = ("low", "medium", "high")


def people():
    data, rng = confounded(600), np.random.default_rng(1)
    data["income"] = rng.lognormal(10, 1, len(data)).round()
    data["born"] = pd.Timestamp("1970-01-01") + pd.to_timedelta(rng.integers(-9000, 9000, 600), "D")
    data["weight"] = rng.integers(1, 4, len(data)) + 3 * (data["age"] > 60)
    data.loc[::20, "age"] = np.nan
    data.loc[::15, "region"] = None
    return data


@cache
def study_of(**target):
    chosen = settings_for(covariates="sex region age income born", template={"size": 40})
    return repmatch.run(people(), chosen.changed(target=target))


def rows_of(study):
    return study.table_one().set_index(["Characteristic", "Category or statistic"])


def numbers_in(cell):
    return [float(number.replace(",", "")) for number in re.findall(r"[\d,]*\.?\d+", cell)]


def test_every_cell_is_what_pandas_finds_in_the_rows():
    study, data = study_of(), people()
    table, matched = rows_of(study), study.matched
    groups = {"Target": data}
    for level in LEVELS:
        groups[f"Before matching: {level}"] = data[data["dose"] == level]
        groups[f"After matching: {level}"] = matched[matched["dose"] == level]
    for column, rows in groups.items():
        cells = table[column]
        assert cells["Units", "n"] == f"{len(rows):,}"
        counted = {
            ("sex", "male"): rows["sex"] == "male",
            ("region", "east"): rows["region"] == "east",
            ("region", "Missing"): rows["region"].isna(),
            ("age", "Missing"): rows["age"].isna(),
        }
        for row, holds in counted.items():
            assert cells[row] == f"{holds.sum()} ({holds.mean():.1%})"
        assert cells["age", "mean (SD)"] == f"{rows['age'].mean():.1f} ({rows['age'].std():.1f})"
        income = rows["income"].quantile([0.5, 0.25, 0.75])
        assert cells["income", "median (quartiles)"] == "{:,.0f} ({:,.0f} to {:,.0f})".format(
            *income
        )
        day = pd.Timestamp(cells["born", "median (quartiles)"].split()[0])
        assert abs(day - rows["born"].median()) <= pd.Timedelta(hours=12)


def test_the_largest_differences_are_those_of_the_balance_views():
    study = study_of()
    table, gaps = rows_of(study), results_of(study).balance.differences()
    rows = {("sex", "male"): "male", ("age", "mean (SD)"): "mean, unbinned"}
    for (covariate, label), category in rows.items():
        own = gaps[(gaps["covariate"] == covariate) & (gaps["category"] == category)]
        for when in ("before", "after"):
            column = f"{when.capitalize()} matching: Largest standardised difference"
            assert table[column][covariate, label] == f"{own[when].abs().max():.2f}"


def test_a_weighted_target_has_the_figures_of_its_rows_repeated():
    data = people()
    cells = rows_of(study_of(weights="weight"))["Target"]
    repeated = data.loc[data.index.repeat(data["weight"])]
    assert cells["sex", "male"] == f"{(repeated['sex'] == 'male').mean():.1%}"
    age = [repeated["age"].mean(), repeated["age"].std()]
    assert numbers_in(cells["age", "mean (SD)"]) == pytest.approx(age, abs=0.07)
    income = np.quantile(repeated["income"], [0.5, 0.25, 0.75], method="inverted_cdf")
    assert numbers_in(cells["income", "median (quartiles)"]) == list(income)


def test_a_median_of_a_few_values_is_withheld_and_the_notes_say_so():
    data = people()
    data.loc[data.index[data["dose"] == "high"][9:], "income"] = np.nan
    study = repmatch.Study(data, settings_for(covariates="income", template={"size": 9}))
    cells = rows_of(study).loc["income", "median (quartiles)"]
    assert cells["Before matching: high"] == "–"
    assert len(numbers_in(cells["Before matching: low"])) == 3
    assert any("median of fewer than 10" in note for note in study.table_one().attrs["notes"])


def test_a_share_is_never_rounded_to_none_or_all():
    assert list(map(percentage, [0, 1e-4, 0.9999, 1])) == ["0.0%", "<0.1%", ">99.9%", "100.0%"]


@pytest.mark.parametrize("with_data", [True, False])
def test_a_saved_study_gives_the_same_tables(tmp_path, with_data, monkeypatch):
    study = study_of()
    repmatch.save(study, tmp_path / "a.repmatch", with_data=with_data)
    monkeypatch.setattr("repmatch.pipeline.pipeline.describe", None)
    opened = repmatch.load(tmp_path / "a.repmatch")
    pd.testing.assert_frame_equal(opened.table_one(), study.table_one())
    pd.testing.assert_frame_equal(opened.table_two(), study.table_two())


def test_a_file_without_the_summaries_needs_its_data(tmp_path):
    full = repmatch.load(FOLDER / "full_v1.repmatch")
    units = rows_of(full).loc["Units", "n"]
    for level, eligible in full.solving[["level", "units"]].to_numpy():
        assert units[f"Before matching: {level}"] == f"{eligible:,}"
    bare = repmatch.load(FOLDER / "results_v1.repmatch")
    with pytest.raises(repmatch.RepmatchError, match="Ask for a copy saved with the data"):
        bare.table_one()
    bare.write_report(tmp_path / "text only.docx")
    assert (tmp_path / "text only.docx").stat().st_size
