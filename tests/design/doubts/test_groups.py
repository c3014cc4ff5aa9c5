import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.study import pipeline_of
from tests.design.doubts.helpers import ROWS, fixed, study_of, trial

RANDOM = np.random.default_rng(0)
SCHOOL = RANDOM.integers(0, 12, ROWS)
BY_SCHOOL = np.where(np.isin(SCHOOL, [0, 3, 4, 7, 9, 10]), "treated", "control")


def visits(name, ids=None, each=4, people=150):
    table = trial(people).assign(**{name: np.arange(people) + 1001 if ids is None else ids})
    table = table.loc[table.index.repeat(each)].sample(frac=1, random_state=0)
    return table.assign(y=trial(len(table))["y"].to_numpy()).reset_index(drop=True)


@pytest.mark.parametrize("name", ["patient_id", "SubjectNo", "id", "MRN", "v1", "Kennung"])
@pytest.mark.parametrize("ids", [None, [f"P{k:03d}" for k in range(150)]], ids=["numbers", "text"])
def test_several_rows_for_a_person_are_clustered_by_the_fix(name, ids):
    study = study_of(visits(name, ids))
    assert "150 values have 600 rows" in study.doubts[0].sentence
    assert fixed(study, "repeated_rows", name).settings.analysis.cluster == name


def test_people_are_found_in_a_large_table_in_any_order():
    fixed(study_of(visits("v1", each=2, people=30_000)), "repeated_rows", "v1")


def test_a_panel_is_found_though_nothing_in_it_stays_the_same():
    data = trial(firm=np.arange(ROWS) // 10, year=2000 + np.arange(ROWS) % 10)
    fixed(study_of(data), "repeated_rows", "firm")


def test_stacked_imputations_are_clustered_by_person():
    data = pd.concat(trial(200).assign(**{".imp": k, ".id": range(200)}) for k in range(1, 6))
    assert "imputations, stacked by “.imp”" in study_of(data).doubts[0].sentence
    (left,) = fixed(study_of(data), "repeated_rows", ".id").doubts
    assert (left.kind, left.column) == ("imputations", ".imp")
    assert "variance between imputations" in left.shared_sentence


def test_stacked_imputations_without_ids_are_cut_to_one():
    data = pd.concat(trial(200).assign(Imputation_=k) for k in range(6))
    study = fixed(study_of(data), "repeated_rows", "Imputation_")
    assert (study.data["Imputation_"].iloc[pipeline_of(study).design.sample.rows] == 1).all()
    fixed(study, "imputations", "Imputation_", choice=-1)
    unimputed = {"filters": [{"column": "Imputation_", "values": [0]}]}
    assert study_of(data, target=unimputed).doubts == []


def test_a_subgroup_of_first_visits_has_one_row_for_each_person():
    data = visits("patient_id")
    data["visit"] = data.groupby("patient_id").cumcount() + 1
    assert study_of(data, target={"filters": [{"column": "visit", "values": [1]}]}).doubts == []


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("school", [f"S{k}" for k in SCHOOL]),
        ("v2", [f"S{k}" for k in SCHOOL]),
        ("v2", SCHOOL),
        ("Dorf", np.array(list("ABCDEFGHIJKL"))[SCHOOL]),
        ("clinic", np.where(BY_SCHOOL == "treated", 100, 200) + SCHOOL),
    ],
)
def test_groups_that_decide_the_exposure_are_clustered_by_the_fix(name, values):
    study = study_of(trial(arm=BY_SCHOOL, **{name: values}))
    assert fixed(study, "cluster", name).settings.analysis.cluster == name


def test_a_school_is_one_doubt_whatever_else_describes_it():
    data = trial(
        arm=BY_SCHOOL,
        pupils=300 + 17 * SCHOOL,
        classroom=10 * SCHOOL + RANDOM.integers(0, 4, ROWS),
        school_id=SCHOOL,
        school_name=[f"S{k}" for k in SCHOOL],
    )
    assert fixed(study_of(data.drop(columns="classroom")), "cluster", "school_id", -1).doubts == []
    study = study_of(data, analysis={"cluster": "classroom"})
    assert fixed(study, "cluster", "school_id").doubts == []


AGE = trial()["age"]
CIGARETTES = RANDOM.integers(0, 30, ROWS)
UNRELATED = {
    "sites that have both arms": {"site": SCHOOL},
    "one row for each patient": {"patient_id": np.arange(ROWS)},
    "ids that start again in each site": {
        "id": np.arange(ROWS) % 100,
        "site": np.arange(ROWS) // 100,
    },
    "what follows from age": {"born": 2020 - AGE, "decade": AGE // 10, "squared": AGE**2},
    "strata": {"cell": AGE // 3 * 2 + (trial()["sex"] == "F")},
    "the amount behind the exposure": {"x": CIGARETTES, "arm": np.where(CIGARETTES > 9, "a", "b")},
    "finer levels": {
        "x": [f"{k // 3 * 3}-{k // 3 * 3 + 2}" for k in CIGARETTES],
        "arm": CIGARETTES > 8,
    },
    "drugs in their classes": {"x": np.array(list("ABCDEF"))[SCHOOL % 6], "arm": SCHOOL % 2},
    "a rare exposure": {"arm": np.arange(ROWS) < 6, "x": RANDOM.integers(0, 5000, ROWS)},
}


@pytest.mark.parametrize("name", UNRELATED)
def test_independent_rows_raise_no_doubt(name):
    assert study_of(trial(**UNRELATED[name])).doubts == []


def self_pairs(study, column):
    sets = study.matched.groupby("match_set")[column]
    return int((sets.nunique() < sets.size()).sum())


@pytest.fixture(scope="module")
def crossover():
    data = visits("patient_id", each=2, people=100)
    data["arm"] = np.where(data.duplicated("patient_id"), "treated", "control")
    return repmatch.run(data.assign(site=data["age"] // 15), study_of(data).settings)


def test_nobody_is_paired_with_themselves_once_they_are_the_cluster(crossover, tmp_path):
    assert self_pairs(crossover, "patient_id") > 50
    study = fixed(crossover, "repeated_rows", "patient_id")
    assert self_pairs(study, "patient_id") == 0
    assert set(study.matched["match_row"]) == set(crossover.matched["match_row"])
    repmatch.save(study, tmp_path / "study.repmatch")
    loaded = repmatch.load(tmp_path / "study.repmatch")
    turned = loaded.revise(loaded.settings.changed_in("exposure", reference="treated"))
    assert self_pairs(turned, "patient_id") == 0
    assert loaded.matched.equals(study.matched)


def test_a_site_that_spans_the_levels_keeps_its_pairs(crossover):
    study = crossover.revise(crossover.settings.changed_in("analysis", cluster="site"))
    assert study.matched.equals(crossover.matched)
