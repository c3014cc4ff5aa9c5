from repmatch.design import edits
from repmatch.settings import ColumnSettings, Settings, differences
from repmatch.settings.base import Model
from repmatch.settings.merging import with_change
from repmatch.settings.survival import SurvivalSettings
from repmatch.settings.variables import Covariate, Exposure
from tests.studies import settings_for

BASE = settings_for({"column": "age", "quantiles": 3, "reference": "< 40"}, "sex region")


def test_every_setting_has_a_name_in_words():
    keys = {*Exposure.model_fields, *Covariate.model_fields} - {"column", *differences._BINS}
    keys |= {f"analysis.survival.{key}" for key in SurvivalSettings.model_fields}
    keys |= {f"columns.{key}" for key in ColumnSettings.model_fields}
    for key, value in Settings():
        is_table = isinstance(value, Model) and key != "reading"
        keys |= {f"{key}.{name}" for name, _ in value} if is_table else {key}
    assert keys - {"format", "analysis.survival", "columns"} <= set(differences._NAMES)


def test_an_edit_is_named_before_what_went_with_it():
    found = differences.differences(BASE, edits.rebinned(BASE, "age", quantiles=4))
    assert differences.edit_in_words(found) == "changing the bins of “age”"
    assert [lost.as_lost for lost in differences.side_effects(found)] == [
        "the reference level (“< 40”)"
    ]


def test_a_covariates_own_options_go_without_saying_but_the_target_does_not():
    old = edits.with_options(BASE, "region", priority=True)
    old = old.changed_in("target", leave_out={"region": ["east"]})
    found = differences.differences(old, edits.without_covariate(old, "region"))
    assert differences.edit_in_words(found) == "removing the covariate “region”"
    assert [lost.key for lost in differences.side_effects(found)] == ["target.leave_out"]


def test_a_change_made_for_earlier_settings_keeps_later_edits():
    remedy = edits.without_covariate(BASE, "region").changed_in("template", size=30)
    later = edits.with_options(BASE, "sex", exact=True).changed(seed=9, outcomes=["y", "z"])
    expected = edits.without_covariate(later, "region").changed_in("template", size=30)
    assert with_change(later, BASE, remedy) == expected
    assert with_change(expected, BASE, remedy) == expected


def test_choices_about_one_exposure_are_not_merged_into_another():
    later = BASE.changed(exposure={"column": "dose"})
    assert with_change(later, BASE, BASE.changed_in("exposure", drop=["< 40"])) == later
