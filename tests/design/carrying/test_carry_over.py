import numpy as np
import pytest

from repmatch import Study
from repmatch.design.carrying.carry_over import carry_over
from repmatch.design.carrying.categories import StudyInputs
from repmatch.design.carrying.columns import roles_of_columns, with_columns_renamed
from repmatch.study import pipeline_of
from tests.analysis.survival.studies import cohort, timed
from tests.studies import confounded, settings_for

DATA = confounded(600)


def carried(settings, new, old=DATA, strangers=()):
    found = carry_over(StudyInputs(old, settings), new, strangers)
    return found, [difference.as_lost for difference in found.dropped]


def design_of(data, settings):
    design = pipeline_of(Study(data, settings)).design
    design.check()
    _ = design.target
    return design


def test_the_same_data_take_every_choice():
    settings = settings_for(
        {"column": "dose", "reference": "high", "merge": {"some": ["low", "medium"]}},
        target={"leave_out": {"region": ["east"]}, "name": "them"},
    )
    found, _ = carried(settings, DATA.copy())
    assert (found.settings, found.is_whole) == (settings, True)


def test_each_missing_column_is_named_with_its_part():
    settings = settings_for(analysis={"cluster": "id"}, seed=7)
    found, _ = carried(settings, DATA.drop(columns=["region", "y", "id"]))
    assert found.missing == {"region": "a covariate", "y": "an outcome", "id": "the clusters"}
    assert found.settings == settings_for(covariates="sex age", outcomes=(), seed=7)


def test_a_missing_filter_column_leaves_the_other_filters_but_not_the_name():
    filters = [{"column": "age", "min": 30}, {"column": "id", "values": ["00001", "00002"]}]
    settings = settings_for(target={"filters": filters, "name": "my two"})
    found, lost = carried(settings, DATA.drop(columns="id"))
    assert found.settings.target == settings.target.changed(filters=filters[:1], name="")
    assert (found.missing, lost) == ({"id": "a filter"}, ["the target’s name (“my two”)"])


def test_a_target_that_loses_its_definition_does_not_become_the_whole_sample():
    settings = settings_for(target={"level": "high"})
    found, lost = carried(settings, DATA.replace({"high": "top"}))
    assert (found.settings.target.kind, found.settings.target.level) == ("level", None)
    assert "high" in lost[0]


def test_a_time_is_not_left_as_a_plain_number_without_its_status():
    data = cohort(300)
    found, lost = carried(timed(["time", "y"]), data.drop(columns="status"), data)
    assert (found.settings.outcomes, list(found.missing)) == (("y",), ["status"])
    assert lost == ["the outcome “time”"]


def test_a_corrected_typo_takes_its_merge_with_it():
    typed = DATA.assign(dose=DATA["dose"].mask(DATA.index < 2, "hihg"))
    exposure = {"column": "dose", "merge": {"high": ["high", "hihg"]}, "reference": "high"}
    found, lost = carried(settings_for(exposure), DATA, typed)
    assert found.settings == settings_for({"column": "dose", "reference": "high"})
    assert lost == ["the merges and names in “dose” (“hihg”)"]


def test_names_follow_their_quantiles_when_these_move():
    plain = settings_for({"column": "age", "quantiles": 4}, "sex")
    first, second, third, fourth = design_of(DATA, plain).sample.levels
    merge = {"young": [first], f"{second} or {third}": [second, third]}
    settings = plain.changed_in("exposure", merge=merge, reference=fourth, order=[fourth, "young"])
    older = DATA.assign(age=DATA["age"] + 100)
    found, lost = carried(settings.changed(target={"level": fourth}), older)
    _, second, third, fourth = design_of(older, plain).sample.levels
    design = design_of(older, found.settings)
    assert list(design.sample.levels) == [fourth, "young", f"{second} or {third}"]
    assert (design.reference, found.settings.target.level, lost) == (fourth, fourth, [])


def test_published_shares_do_not_follow_moved_cuts():
    labels = design_of(DATA, settings_for()).sample.covariate("age").labels
    shares = {"age": dict.fromkeys(labels, 20), "sex": {"female": 60, "male": 40}}
    found, lost = carried(settings_for(target={"shares": shares}), DATA.assign(age=DATA["age"] + 9))
    assert (list(found.settings.target.shares), lost) == (["sex"], ["the typed shares of “age”"])


def test_a_new_first_level_does_not_become_the_reference():
    more = DATA.assign(dose=DATA["dose"].mask(DATA.index < 90, "none"))
    found, lost = carried(settings_for(), more)
    assert next(iter(design_of(more, found.settings).sample.levels)) == "none"
    assert (design_of(more, found.settings).reference, lost) == ("low", [])


def test_values_that_are_gone_are_listed():
    old = DATA.assign(ill=np.where(DATA["y"] > 4, "sick", "well"))
    settings = settings_for(
        outcomes=["ill"],
        analysis={"events": {"ill": "sick"}},
        target={"filters": [{"column": "region", "values": ["north", "east"]}]},
    )
    new = old.replace({"sick": "ill", "east": "west"})
    found, lost = carried(settings, new, old)
    assert lost == ["the filter on “region” (“east”)", "the event of “ill” (“sick”)"]
    design_of(new, found.settings)


def test_answers_about_a_strangers_values_are_not_kept():
    settings = settings_for(
        covariates=["sex", {"column": "age", "missing_codes": [79]}],
        analysis={"missing_codes": {"y": [99]}},
        accepted={"y": ["missing_code 9"], "sex": ["misspelling"]},
    )
    found, _ = carried(settings, DATA, strangers=["age", "y"])
    assert found.settings == settings_for(covariates="sex age", accepted={"sex": ["misspelling"]})
    assert [(each.key, each.column) for each in found.doubted] == [
        ("missing_codes", "age"),
        ("analysis.missing_codes", "y"),
        ("accepted", "y"),
    ]


@pytest.mark.parametrize(
    "target",
    [
        {
            "filters": [{"column": "c_age", "min": 3}],
            "weights": "c_w",
            "leave_out": {"c_sex": ["F"]},
        },
        {"shares": {"c_sex": {"F": 1}}},
        {"ids": ["1"], "id_column": "c_id"},
    ],
)
def test_renaming_reaches_every_key_that_names_a_column(target):
    settings = settings_for(
        "c_dose",
        "c_sex c_age",
        ["c_y", "c_time"],
        target=target,
        template={
            "mean_tolerances": {"c_age": 0.1},
            "mean_offsets": {"c_age": 0.1},
            "pool": {"c_sex": [["F", "M"]]},
            "combinations": [["c_sex", "c_age"]],
        },
        analysis={
            "events": {"c_y": 1},
            "cluster": "c_id",
            "subgroups": ["c_sex"],
            "missing_codes": {"c_y": [9]},
            "blank_means_no": ["c_y"],
            "scales": {"c_y": [0, 1]},
            "survival": {"c_time": {"status": "c_died", "start": "c_began"}},
        },
        accepted={"c_y": ["blank"]},
        reading={"columns": {"c_y": {"type": "number"}}},
    )
    renamed = {column: f"d_{column[2:]}" for column in roles_of_columns(settings)}
    expected = settings.to_toml()
    for old, new in renamed.items():
        expected = expected.replace(old, new)
    assert with_columns_renamed(settings, renamed).to_toml() == expected != settings.to_toml()


def test_the_targets_own_file_keeps_its_column_names():
    settings = settings_for(target={"file": "census.csv", "weights": "age"})
    target = with_columns_renamed(settings, {"age": "years"}).target
    assert (target.columns, target.weights) == ({"years": "age"}, "age")
