"""A revised study, a reopened one and a fresh one give the same numbers."""

import pandas as pd
import pytest

import repmatch
from repmatch import RepmatchError, Study
from tests.pipeline.edits import EDITS, TABLES, differences, numbers, start, table
from tests.studies import settings_for

pytestmark = pytest.mark.slow

# Neither level "a" nor these columns are in use.
WITHOUT_EFFECT = {"unpaired", "column site", "column weight", "column count"}


@pytest.fixture(scope="module")
def finished():
    study = start()
    study = study.revise(EDITS["subgroups"](study)[0])
    study = study.revise(study.settings.changed_in("analysis", cluster="person"))
    return study, numbers(study)


@pytest.mark.parametrize("name", EDITS)
def test_no_edit_leaves_a_stale_number(finished, name):
    """benchmarks/revisions.py makes them one after another."""
    study, before = finished
    settings, data = EDITS[name](study)
    after = numbers(study.revise(settings, data=data))
    assert "refusal" not in after
    assert bool(differences(before, after)) != (name in WITHOUT_EFFECT)
    assert differences(after, numbers(Study(data, settings))) == []


def test_a_reopened_study_has_the_same_numbers_before_and_after_an_edit(finished, tmp_path):
    study, before = finished
    repmatch.save(study, tmp_path / "study")
    opened = repmatch.load(tmp_path / "study")
    assert differences(before, numbers(opened)) == []
    settings, _ = EDITS["survival"](study)
    assert differences(numbers(opened.revise(settings)), numbers(study.revise(settings))) == []


def test_a_status_that_becomes_an_outcome_must_then_be_observed():
    times = {"days": {"status": "died", "censored": [0, ""]}}
    settings = settings_for(
        covariates="sex", outcomes=["days"], analysis={"observed_only": True, "survival": times}
    )
    study = Study(table(), settings)
    assert (study.weights > 0).all()
    revised = study.revise(settings.changed(outcomes=["days", "died"]))
    assert (revised.weights > 0).equals(study.data["died"].notna())


def test_the_studys_table_can_be_changed_and_handed_back():
    study = repmatch.run(table(), settings_for(covariates="sex", template={"max_size": 30}))
    data = study.data
    data["y"] = 10 * data["y"]
    means = [each.effects_table["mean_difference"] for each in (study, study.revise(data=data))]
    pd.testing.assert_series_equal(10 * means[0], means[1])


def test_revising_with_anything_but_settings_is_refused():
    with pytest.raises(RepmatchError, match=r"must be a repmatch\.Settings"):
        start().revise({"seed": 2})


def test_all_data_results_need_no_template_and_ignore_the_seed_and_the_index(monkeypatch):
    monkeypatch.delattr("repmatch.pipeline.stages.templating.design_pairs")
    settings = start().settings.changed(target={"file": "people.csv", "weights": "weight"})
    settings = settings.changed_in("analysis", cluster="site", subgroups=["sex"])
    people, shuffled = table(120, seed=5), table().sample(frac=1, random_state=1)
    first = Study(table(), settings, people)
    second = Study(
        shuffled.set_index(["sex", "site"], drop=False), settings.changed(seed=9), people[::-1]
    )
    tables = [{name: getattr(each, name) for name in TABLES.split()} for each in (first, second)]
    assert differences(*tables) == []
    assert second.weights.tolist() == pytest.approx(first.weights[shuffled.index].tolist())
