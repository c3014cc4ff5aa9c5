import dataclasses
import os
from datetime import date, time
from decimal import Decimal
from io import BytesIO
from operator import attrgetter
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.examples import NHEFS
from repmatch.matching.sets import Pairings
from repmatch.pipeline.withholding import withhold
from repmatch.storage.archive import Archive, pack
from repmatch.storage.parts.user_tables import read_user_table, table_parts
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import full_results_of, pipeline_of, results_of
from tests.fixtures.make_optional_v1 import with_every_optional_part
from tests.storage.studies import assert_same, clinic, settings, usual_study

pytestmark = pytest.mark.slow

VARIANTS = {
    "usual": {},
    "no outcomes, no numbers": {"outcomes": [], "covariates": [{"column": "sex"}]},
    "friedman, another reference": {
        "analysis": {"method": "friedman", "alpha": 0.1, "events": {"relapse": "no"}},
        "exposure": {
            "column": "dose",
            "cuts": [-0.7, 0, 0.7],
            "reference": "≥ 0.7",
            "drop": ["< -0.7"],
        },
    },
    "overlap": {"target": {"overlap": True}, "template": {}},
    "second file": {"target": {"file": "people.csv", "weights": "weight"}},
    "own template": {"target": {"id_column": "id", "ids": [f"{n:05d}" for n in range(40)]}},
    "imperfect, with goals": {
        "template": {"size": 130, "method": "draws"},
        "covariates": [
            {"column": "age", "mean_tolerance": 0.05},
            {"column": "sex", "exact": True},
            {"column": "stage", "exact": True},
        ],
    },
    "too few pairs": {"template": {"size": 3}},
}


def forbid_work(monkeypatch):
    def fail(*_, **__):
        raise AssertionError("a loaded study worked something out again")

    for name in (
        "pipeline.stages.templating.design_pairs",
        "pipeline.stages.matching.select_levels",
        "pipeline.stages.matching.balance_of",
        "matching.sets.pair",
        "analysis.kinds.number.analyse_pairs",
    ):
        monkeypatch.setattr(f"repmatch.{name}", fail)


def test_going_back_to_the_saved_reference_gives_the_saved_pairs():
    study = repmatch.Study(clinic(), settings(covariates=[{"column": "sex"}]))
    stages = pipeline_of(study)
    here = stages.pairing.run()
    # Another machine may break ties in distance differently, as another seed does.
    pairings = Pairings(stages.design.sample, stages.matching.selected, seed=99)
    stages.pairing.sets = elsewhere = pairings.sets(stages.design.reference)
    assert not elsewhere.rows.equals(here.rows)
    opened = repmatch.Study(read_study(study_bytes(stages)).pipeline)

    other = list(stages.design.sample.levels)[-1]
    away = opened.revise(opened.settings.changed_in("exposure", reference=other))
    pipeline_of(away).pairing.run()
    back = away.revise(opened.settings)
    pd.testing.assert_frame_equal(pipeline_of(back).pairing.sets.rows, elsewhere.rows)
    pd.testing.assert_frame_equal(back.effects_table, study.effects_table)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_study_comes_back_whole_without_solving(variant, tmp_path, monkeypatch):
    second = clinic(200, seed=5) if variant == "second file" else None
    study = repmatch.run(clinic(), settings(**VARIANTS[variant]), target_data=second)
    repmatch.save(study, tmp_path / "a.repmatch")
    forbid_work(monkeypatch)
    loaded = repmatch.load(tmp_path / "a.repmatch")

    for name in ("results", "templating.template", "pairing.sets"):
        assert_same(*(attrgetter(name)(pipeline_of(each)) for each in (loaded, study)), name)
    for name in ("data", "matched", "template_rows", "solving"):
        assert_same(getattr(loaded, name), getattr(study, name), name)
    assert_same(
        tuple(pipeline_of(loaded).matching.selections.values()),
        tuple(pipeline_of(study).matching.selections.values()),
    )
    assert_same(loaded.target_data, study.target_data)
    assert (loaded.settings, loaded.data.attrs) == (study.settings, study.data.attrs)
    assert study_bytes(pipeline_of(loaded)) == (tmp_path / "a.repmatch").read_bytes()


@pytest.mark.parametrize("method", ["signed_rank", "friedman"])
@pytest.mark.parametrize("unobserved", ["dose < -0.4", "dose >= 0.4"])
def test_a_level_without_outcomes_is_not_taken_for_damage(method, unobserved):
    data = clinic()
    data.loc[data.eval(unobserved), "score"] = np.nan
    study = usual_study().revise(
        settings(outcomes=["score"], analysis={"method": method}), data=data
    )
    assert (study.effects_table["pairs"] == 0).any()
    assert_same(read_study(study_bytes(pipeline_of(study))).results, full_results_of(study))


def test_no_field_can_fall_back_on_a_default_unnoticed():
    """A new field without a default stops the reader. One with a default could go unstored."""
    study = pipeline_of(with_every_optional_part())
    results, stored = study.full_results, ZipFile(BytesIO(study_bytes(study))).namelist()
    for found in (results, results.choices, results.balance, results.effects[0]):
        for field in dataclasses.fields(found):
            if field.default_factory is not dataclasses.MISSING:
                assert f"outcomes/1/{field.name}.parquet" in stored
            value = getattr(found, field.name)
            assert type(value) is not type(field.default) or value != field.default, field.name
    assert_same(read_study(study_bytes(study)).results, results)


def test_a_loaded_study_is_revised_like_the_original(monkeypatch):
    study = usual_study()
    loaded = repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline)
    other = study.settings.changed_in("exposure", reference="≥ 0.4")
    monkeypatch.setattr("repmatch.pipeline.stages.templating.design_pairs", None)
    assert_same(results_of(loaded.revise(other)), results_of(study.revise(other)))
    assert results_of(loaded.revise(other)).reference == "≥ 0.4"
    assert not pipeline_of(loaded.revise(study.settings.changed(seed=2))).matching.is_done


def test_a_second_table_that_the_target_no_longer_uses_is_not_saved():
    study = repmatch.run(clinic(), settings(outcomes=[]), target_data=clinic(50))
    assert repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline).target_data is None


def test_a_new_title_keeps_the_versions_that_made_the_match(monkeypatch):
    content = study_bytes(pipeline_of(usual_study()))
    monkeypatch.setattr(
        "repmatch.pipeline.stages.matching.software_versions", lambda: {"repmatch": "99"}
    )
    loaded = repmatch.Study(read_study(content).pipeline)
    retitled = loaded.revise(loaded.settings.changed(title="New"))
    assert results_of(retitled).choices.versions["repmatch"] == repmatch.__version__


def test_results_only_give_the_tables_and_explain_the_rest(tmp_path):
    study, path = usual_study(), tmp_path / "results.repmatch"
    repmatch.save(study, path, with_data=False)
    loaded = repmatch.load(path)
    assert_same(results_of(loaded), full_results_of(study))
    for name in ("estimates", "level_means", "effects_table", "balance_table", "warnings"):
        assert_same(getattr(loaded, name), getattr(study, name), name)
    assert "results only" in repr(loaded)
    for name in ("matched", "template_rows", "data", "settings"):
        with pytest.raises(repmatch.RepmatchError, match="holds results only"):
            getattr(loaded, name)
    with pytest.raises(repmatch.RepmatchError, match="holds results only"):
        repmatch.save(loaded, tmp_path / "full.repmatch")
    assert results_bytes(withhold(results_of(loaded))) == path.read_bytes()


def test_an_example_keeps_its_credit_under_any_title():
    study = repmatch.run(NHEFS.load(), NHEFS.settings().changed(title="Mine"))
    for content in (study_bytes(pipeline_of(study)), results_bytes(withhold(results_of(study)))):
        saved = read_study(content)
        assert (saved.results.credit, saved.results.simulated) == (NHEFS.credit, False)
    assert saved.versions["repmatch"] == repmatch.__version__
    borrowed = repmatch.run(clinic(), settings(title=NHEFS.title))
    assert read_study(results_bytes(withhold(results_of(borrowed)))).results.credit == ""


def test_every_kind_of_column_comes_back():
    moments = pd.to_datetime(["2020-03-29 01:30", None, "1850-01-01 00:00"])
    table = pd.DataFrame(
        {
            "text": ["007", None, "NA"],
            "string": pd.array(["a", None, ""], dtype="string"),
            "objects": pd.Series(["a", None, np.nan], dtype=object),
            "mixed": [Decimal("1.10"), date(2020, 1, 2), time(3, 4)],
            "more mixed": [10**30, True, -np.inf],
            "huge": np.array([2**64 - 1, 0, 1], dtype=np.uint64),
            "small": np.array([1, -2, 3], dtype=np.int8),
            "single": np.array([0.08, np.nan, np.inf], dtype=np.float32),
            "half": np.array([0.5, np.nan, 1], dtype=np.float16),
            "nullable": pd.array([2**62 + 1, None, 0], dtype="Int64"),
            "fractions": pd.array([0.5, None, 0], dtype="Float64"),
            "flag": [True, False, True],
            "maybe": pd.array([True, None, False], dtype="boolean"),
            "ordered": pd.Categorical(["b", None, "a"], ["c", "b", "a"], ordered=True),
            "codes": pd.Categorical([3, 1, None], [3, 1]),
            "ranges": pd.cut([1, 5, np.nan], [0, 2.5, 6]),
            "days": pd.Categorical(moments.normalize()),
            "seconds": moments.as_unit("s"),
            "zoned": moments.as_unit("ns").tz_localize("UTC").tz_convert("Europe/Berlin"),
            "offset": moments.tz_localize("+05:30"),
            "durations": pd.to_timedelta([1, None, 3], unit="D").as_unit("us"),
            "a.b": pd.Series([None] * 3, dtype="str"),
            "": pd.Categorical([None] * 3, pd.Index([], dtype="str")),
        }
    )
    table.attrs = {"labels": {"text": "Íd"}, "notes": ["n"], "questions": {}}
    back = read_user_table(Archive(pack(table_parts("data", table))), "data")
    pd.testing.assert_frame_equal(back, table, check_exact=True)
    assert back.attrs == table.attrs


def test_a_study_of_arrow_columns_and_dates_opens():
    data = clinic().drop(columns="stage").convert_dtypes(dtype_backend="pyarrow")
    data["seen"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(len(data)), unit="D")
    data["month"] = data["seen"].dt.to_period("Q")
    covariates = [{"column": "seen", "cuts": [date(2020, 6, 1)]}]
    covariates += [{"column": name} for name in ("age", "sex", "month")]
    study = repmatch.run(data, settings(covariates=covariates, template={"size": 30}))
    loaded = repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline)
    assert loaded.settings == study.settings
    assert_same(results_of(loaded), results_of(study))


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    path = tmp_path / "a.repmatch"
    path.write_bytes(b"earlier")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(repmatch.RepmatchError, match="No space left"):
        repmatch.save(usual_study(), path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [
        ("a.repmatch", b"earlier")
    ]


def test_bad_paths_are_named(tmp_path):
    with pytest.raises(repmatch.RepmatchError, match=r"absent.*cannot be opened"):
        repmatch.load(tmp_path / "absent")
    for path in (tmp_path / "absent" / "a", tmp_path):
        with pytest.raises(repmatch.RepmatchError, match="cannot be written"):
            repmatch.save(usual_study(), path)
