"""No choice has a hidden second effect."""

import pytest

from repmatch import Study
from repmatch.design import edits
from repmatch.design.carrying.categories import StudyInputs
from repmatch.design.carrying.consequences import with_consequences
from repmatch.design.sample import bin_exposure
from repmatch.errors import SettingsError
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for

DATA = confounded(600)


def edited(old, new, data=DATA):
    return with_consequences(StudyInputs(data, old), StudyInputs(data, new))


def reference_of(settings, data=DATA):
    return pipeline_of(Study(data, settings)).design.reference


def test_another_order_leaves_the_reference_where_it_was():
    old = settings_for()
    new = edited(old, old.changed_in("exposure", order=["high", "medium"]))
    assert reference_of(old) == reference_of(new) == "low"
    assert edited(old, old.changed_in("exposure", order=["low", "high"])).exposure.reference is None


def test_bringing_back_the_first_level_leaves_the_reference_where_it_was():
    old = settings_for({"column": "dose", "drop": ["low"]})
    assert reference_of(edited(old, edits.with_dropped_levels(old, []))) == "medium"


def test_a_reference_follows_its_bin_when_a_missing_code_is_taken_back():
    data = DATA.assign(age=DATA["age"].mask(DATA.index < 90, 999))
    old = settings_for({"column": "age", "quantiles": 3, "missing_codes": [999]}, "sex")
    named = bin_exposure(data, old).labels[1]
    old = old.changed_in("exposure", reference=named)
    new = edited(old, old.changed_in("exposure", missing_codes=()), data)
    assert reference_of(new, data) == bin_exposure(data, new).labels[1] != named


@pytest.mark.parametrize(
    ("edit", "name"),
    [
        (lambda s: s.changed_in("target", level="low"), ""),
        (lambda s: edits.with_target_kind(s, "sample"), ""),
        (lambda s: edits.with_exposure(s, DATA, "id"), ""),
        (lambda s: edits.merged(s, "dose", ["medium", "high"], "some"), ""),
        (lambda s: edits.merged(s, "dose", ["high"], "top"), "heavy users"),
        (lambda s: s.changed_in("target", weights="age"), "heavy users"),
        (lambda s: edits.with_covariates(s, ["sex"]), "heavy users"),
    ],
)
def test_a_targets_name_lasts_as_long_as_the_target(edit, name):
    old = settings_for(target={"level": "high", "name": "heavy users"})
    assert edited(old, edit(old)).target.name == name


def test_another_kind_of_target_keeps_the_weights():
    old = settings_for(target={"weights": "age", "leave_out": {"region": ["east"]}})
    assert edits.with_target_kind(old, "level").target == old.target.changed(kind="level")
    assert edits.with_target_kind(old, "file").target.weights is None


def test_a_level_cannot_take_anothers_name():
    levels = bin_exposure(DATA, settings_for())
    with pytest.raises(SettingsError, match="already called “high”"):
        edits.check_new_name("High", ["low"], levels)
    edits.check_new_name("high", ["low", "high"], levels)


def test_taking_merges_apart_keeps_the_dropped_levels_and_the_reference():
    merge = {"some": ["low", "medium"], "top": ["high"]}
    old = settings_for({"column": "dose", "merge": merge, "drop": ["some"], "reference": "top"})
    exposure = edits.unmerged(old, "dose").exposure
    assert (exposure.merge, exposure.drop, exposure.reference) == ({}, ("low", "medium"), "high")
