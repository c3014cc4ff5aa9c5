"""Rules, added columns, labels and visits in whole studies."""

import re
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import repmatch
from repmatch import Settings, Study
from repmatch.design.carrying.carry_over import carry_over
from repmatch.design.carrying.categories import StudyInputs
from repmatch.design.carrying.columns import with_columns_renamed
from repmatch.design.carrying.consequences import with_consequences
from repmatch.errors import DataError, SettingsError
from repmatch.pipeline.withholding import withhold
from repmatch.report.figures.flow import flow_steps
from repmatch.report.text.methods_text import methods_paragraphs
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.design.doubts.helpers import fixed
from tests.storage.studies import assert_same
from tests.studies import settings_for
from tests.varied_studies import survey

pytestmark = pytest.mark.slow

NUMBERS = ["estimate", "low", "high"]
SMALL = {"template": {"max_size": 30}}


def raw():
    data = survey(900).assign(
        before=lambda d: (d["age"] / 20).round(1), id=np.arange(70_001, 70_901)
    )
    return data.assign(region=data["region"].mask(data.index % 9 == 0))


def chosen(**more):
    keys = {
        "derived": [
            {"name": "big gain", "formula": "gain > 1.5"},
            {"name": "gain", "formula": "score - before"},
        ],
        "include": [
            {"column": "age", "min": 30, "max": 70},
            {"column": "region", "not_values": ["east"]},
        ],
    }
    exposure = {"column": "amount", "quantiles": 3}
    return settings_for(exposure, "sex age before", ["gain", "big gain"], **SMALL | keys | more)


def by_hand(data):
    kept = data[data["age"].between(30, 70) & (data["region"] != "east")]
    kept = kept.assign(gain=kept["score"] - kept["before"])
    return kept.assign(**{"big gain": kept["gain"] > 1.5})


@pytest.mark.parametrize("target", [{}, {"overlap": True}, {"weights": "weight"}], ids=str)
def test_a_study_equals_that_of_the_table_prepared_in_pandas(target):
    data = raw()
    study = Study(data, chosen(target=target))
    wanted = Study(by_hand(data), chosen(target=target, derived=[], include=[]))
    assert study.level_means["level"].tolist() == wanted.level_means["level"].tolist()
    assert_allclose(study.estimates[NUMBERS], wanted.estimates[NUMBERS], rtol=1e-7)
    matched = study.matched
    assert matched["id"].tolist() == data["id"][matched["match_row"] - 1].tolist()
    assert "gain" in matched
    assert "gain" not in study.data
    assert (study.weights > 0).sum() == len(by_hand(data))


def test_each_rule_is_counted_in_order_and_stated_with_every_formula(tmp_path):
    data = raw()
    study = Study(data, chosen(complete_cases=True).changed(outcomes=["gain", "gappy"]))
    young = ~data["age"].between(30, 70)
    counts = [
        young.sum(),
        (~young & (data["region"] == "east")).sum(),
        by_hand(data)["gappy"].isna().sum(),
    ]
    flow = study.flow
    assert flow["not included"][flow["eligible"] == 0].tolist() == counts
    assert flow["read"].sum() == len(data)
    results = full_results_of(study)
    assert [int(line.split()[0]) for line in flow_steps(results)[1].before.details] == counts
    study.write_report(tmp_path / "paper.docx")
    word = re.sub("<.*?>", "", ZipFile(tmp_path / "paper.docx").read("word/document.xml").decode())
    said = [
        "age is from 30 to 70",
        "region is not “east”, or missing",
        "gain as score minus before",
    ]
    assert [words for words in said if words not in word] == []
    assert "big gain" not in word
    assert_same(read_study(study_bytes(pipeline_of(study))).results, results)


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        ({"values": ["north"]}, lambda r: r == "north"),
        ({"values": ["north"], "missing": "keep"}, lambda r: (r == "north") | r.isna()),
        ({"not_values": ["north"], "missing": "drop"}, lambda r: (r != "north") & r.notna()),
        ({"missing": "drop"}, lambda r: r.notna()),
        ({}, lambda r: r.isna() | r.notna()),
    ],
)
def test_a_rule_says_what_becomes_of_missing_values(rule, kept):
    data = raw()
    study = Study(data, chosen(include=[{"column": "region", **rule}]))
    assert pipeline_of(study).design.sample.rows.tolist() == list(data.index[kept(data["region"])])


def test_rows_that_are_left_out_decide_nothing_about_an_outcome():
    data = raw()
    young = data["age"] < 30
    data = data.assign(ill=data["ill"].mask(young, "not asked"), days=data["days"].mask(young, -1))
    times = {"survival": {"days": {"status": "died"}}}
    settings = chosen(analysis=times).changed(outcomes=["ill", "days"])
    study, wanted = (
        Study(data, settings),
        Study(by_hand(data), settings.changed(derived=[], include=[])),
    )
    assert_allclose(study.estimates[NUMBERS], wanted.estimates[NUMBERS], rtol=1e-6)
    assert not [warning for warning in study.warnings if "is missing in" in warning]


def test_no_id_in_a_rule_or_a_formula_reaches_readers():
    settings = chosen(
        include=[{"column": "id", "not_values": [70_123]}],
        derived=[{"name": "gain", "formula": "ifelse(id == 70456, 8.125, score) - before"}],
    ).changed(outcomes=["gain"])
    shared = read_study(results_bytes(withhold(full_results_of(Study(raw(), settings))))).results
    text = " ".join([*methods_paragraphs(shared), shared.target, *shared.flow["level"]])
    assert not re.search("70,?123|70,?456|8.125", text)
    assert "1 did not meet rule 1 (id is not among 1 listed value)" in text


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"include": [{"column": "gain", "min": 0}]}, SettingsError, "by an outcome"),
        ({"include": [{"column": "age", "min": 200}]}, DataError, "rule that age is at least 200"),
        ({"include": [{"column": "region", "values": ["North pole"]}]}, SettingsError, "north"),
        ({"derived": [{"name": "age", "formula": "1"}]}, SettingsError, "already a column"),
        ({"columns": {"aeg": {"label": "Age"}}}, SettingsError, "Did you mean “age”"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, error, words):
    with pytest.raises(error, match=words):
        _ = Study(raw(), chosen(**keys)).estimates


def advice(exposure="dose", covariates="sex age", **keys):
    settings = settings_for(exposure, covariates, ["score"], **keys)
    return " ".join(pipeline_of(Study(raw(), settings)).design.advice)


def test_what_is_made_from_an_outcome_or_empties_a_level_is_warned_of():
    derived = [
        {"name": "first", "formula": "score * 0 + age"},
        {"name": "second", "formula": 'first > 40 and sex != "Male"'},
    ]
    assert "“second” is a covariate, but is made from “score”" in advice(
        covariates="second", derived=derived
    )
    assert "“second” is the exposure" in advice("second", derived=derived)
    ruled = advice(derived=derived, include=[{"column": "second", "values": ["True"]}])
    assert "decides who is included" in ruled
    assert "“sex” is never “Male”" in ruled
    assert not advice(derived=derived)
    assert "made from" not in " ".join(pipeline_of(Study(raw(), chosen())).design.advice)
    assert "no unit in level “none”" in advice(include=[{"column": "amount", "min": 0.8}])
    assert not advice(include=[{"column": "dose", "not_values": ["none"]}])


def test_a_code_for_missing_cannot_hide_in_a_change_score():
    data = raw()
    coded = data.assign(score=data["score"].mask(data.index < 25, -99))
    study = fixed(Study(coded, chosen()), "missing_code", "score")
    wanted = Study(data.assign(score=data["score"].mask(data.index < 25)), chosen())
    assert_allclose(study.estimates[NUMBERS], wanted.estimates[NUMBERS])


def test_labels_are_used_and_table_one_describes_other_columns_and_the_weights():
    labels = {"gain": {"label": "Gain in score", "unit": "points"}, "age": {"unit": "years"}}
    study = Study(raw(), chosen(columns=labels, analysis={"describe": ["region", "weight"]}))
    assert study.estimates["outcome"][0] == "Gain in score (points)"
    assert "Gain in score (points)" in study.plot.estimates().to_json()
    table = study.table_one()
    assert {"age (years)", "region", "weight"} <= set(table.iloc[:, 0])
    data, numbers = study.data.assign(w=study.weights), full_results_of(study).description.numbers
    first = data.iloc[next(iter(pipeline_of(study).design.sample.levels.values()))]
    weighted = numbers.query("covariate == 'weight' and stage == 'weighted'")["mean"].iloc[0]
    assert weighted == pytest.approx(np.average(first["weight"], weights=first["w"]))
    assert "After weighting" in str(table.columns[-1])


def test_a_described_column_is_blank_for_a_target_file():
    data = raw()
    settings = chosen(target={"file": "other.csv"}, analysis={"describe": ["region", "weight"]})
    description = full_results_of(
        Study(data, settings, data[:200][["sex", "age", "before"]])
    ).description
    assert (
        description.categories.query("covariate == 'region' and stage == 'target'")["share"]
        .isna()
        .all()
    )
    assert (
        description.numbers.query("covariate == 'weight' and stage == 'before'")["mean"]
        .notna()
        .all()
    )


def test_a_corrected_file_replays_them_or_says_what_was_lost():
    data, settings = raw(), chosen()
    before = StudyInputs(data, settings)
    assert carry_over(before, data[10:]).settings == settings
    renamed = data.rename(columns={"score": "Final score"})
    lost = carry_over(before, renamed)
    assert list(lost.missing) == ["score"]
    assert not lost.settings.derived
    assert {each.column for each in lost.dropped} == {"gain", "big gain"}
    mapped = with_columns_renamed(settings, {"score": "Final score"})
    assert carry_over(StudyInputs(renamed, mapped), renamed).is_whole
    assert Study(renamed, mapped).estimates.equals(Study(data, settings).estimates)
    without_east = carry_over(before, data[data["region"] != "east"])
    assert [each.key for each in without_east.dropped] == ["include"]


def test_removing_an_added_column_takes_its_choices_along():
    data, settings = raw(), chosen()
    removed = settings.changed(derived=settings.derived[:1])
    left = with_consequences(StudyInputs(data, settings), StudyInputs(data, removed))
    assert (left.derived, left.outcomes, left.include) == ((), (), settings.include)


def visits(people=400):
    random = np.random.default_rng(8)
    arm, age, start = (
        random.integers(2, size=people),
        random.integers(20, 80, people),
        random.normal(50, 9, people),
    )
    known = pd.DataFrame({"person_id": np.arange(people), "arm": arm, "age": age})
    pre = known.assign(period="pre", y=start.round(1))
    post = known.assign(period="post", y=(start + 5 * arm + random.normal(size=people)).round(1))
    # Twenty lack the first visit, and thirty the second.
    return pd.concat([post[:-30], pre[20:]], ignore_index=True)


@pytest.mark.parametrize(
    ("cluster", "kind", "column"),
    [(None, "repeated_rows", "person_id"), ("person_id", "visits", "period")],
)
def test_the_doubt_makes_one_row_per_person_and_counts_who_lacks_a_visit(
    cluster, kind, column, tmp_path
):
    data = visits()
    settings = settings_for("arm", "age", analysis={"cluster": cluster}, **SMALL)
    study = fixed(Study(data, settings), kind, column)
    assert not study.doubts
    assert study.settings.covariate_columns == ("age", "y at pre")
    assert study.estimates["estimate"].item() == pytest.approx(5, abs=0.3)
    assert study.flow["not included"].sum() == 20
    assert study.level_means["missing"].sum() == 30
    assert set(data["period"][study.matched["match_row"] - 1]) == {"pre"}
    repmatch.save(study, tmp_path / "study")
    assert "which 30 of them lacked" in repr(repmatch.load(tmp_path / "study").summary())


def test_an_exposure_that_changes_between_visits_is_offered_clusters_alone():
    data = visits()
    data["arm"] = np.random.default_rng(9).integers(2, size=len(data))
    [doubt] = Study(data, settings_for("arm", "age")).doubts
    assert [fix.action for fix in doubt.fixes] == ["Cluster by “person_id”"]


def test_two_rows_at_one_visit_are_refused():
    data = visits()
    chosen = {"person": "person_id", "visit": "period", "baseline": "pre", "follow_up": "post"}
    with pytest.raises(DataError, match="several rows at visit “post”"):
        _ = Study(pd.concat([data, data[:1]]), settings_for("arm", "age", visits=chosen)).estimates


@pytest.mark.parametrize(("name", "right"), [("prepost_long", 5), ("redcap_arm_on_baseline", -4)])
def test_the_long_cases_give_their_right_values(shared, name, right):
    settings = Settings.read(shared / "cases" / name / "settings.toml")
    study = Study(repmatch.read_table(shared / "cases" / name / "data.csv"), settings)
    found = study.revise(study.doubts[0].fixes[0].apply(settings)).estimates.iloc[0]
    assert found["low"] < right < found["high"] < found["low"] + 2
