"""A corrected file, from its bytes to the settings that it takes."""

import pytest

from repmatch.report.text.before_and_after import before_and_after
from repmatch.settings import Reading
from repmatch.storage.study_file import read_study, study_bytes
from repmatch.ui.data.reading_state import read_again, read_new
from repmatch.ui.frame.visit import Visit
from tests.studies import confounded, settings_for
from tests.tables.writers import rows_of, xlsx

pytestmark = pytest.mark.slow

DATA = confounded(500).drop(columns="id")
READING = Reading(columns={"age": {"missing": ["79"]}})
SETTINGS = settings_for(
    covariates=["sex", "region", {"column": "age", "quantiles": 3}],
    template={"size": 30},
    analysis={"missing_codes": {"y": [99]}},
    accepted={"y": ["missing_code 9"]},
    reading=READING,
)


def upload(visit, data, name="study.csv"):
    read_new(visit, name, data.to_csv(index=False).encode())
    assert not visit.refusals
    return visit.state.replacement


@pytest.fixture
def visit():
    visit = Visit()
    upload(visit, DATA)
    visit.load_settings(SETTINGS)
    return visit


def test_a_correction_keeps_every_choice_and_is_counted(visit):
    replacement = upload(
        visit, DATA.assign(y=DATA["y"].mask(DATA.index < 4, 0)).iloc[:490], "v2.csv"
    )
    assert (visit.settings, replacement.is_open) == (SETTINGS, False)
    assert "0 new, and 10 gone" in replacement.changes[0]
    assert "4 in “y”" in replacement.changes[1]


def test_a_renamed_column_is_mapped_with_its_choices_even_after_other_edits(visit):
    replacement = upload(visit, DATA.rename(columns={"age": "years"}))
    assert replacement.carried.missing == {"age": "a covariate"}
    visit.change(visit.settings.changed(seed=4))
    assert visit.state.replacement.is_open
    visit.take_replacement(replacement.with_column_as("age", "years", visit.settings), "mapping")
    expected = (
        SETTINGS.changed(seed=4).to_toml().replace('"age"', '"years"').replace(".age]", ".years]")
    )
    assert (visit.settings.to_toml(), visit.state.replacement.is_open) == (expected, False)
    assert visit.study.data["years"].max() == 78


def test_an_unrelated_file_is_asked_about_again(visit):
    other = confounded(400, seed=1).drop(columns="id")
    replacement = upload(visit, other)
    assert visit.study.data["age"].max() == 79
    assert (visit.settings.accepted, visit.settings.analysis.missing_codes) == ({}, {})
    assert len(replacement.carried.doubted) == 3
    visit.take_replacement(replacement.with_answers_kept(visit.settings), "keeping")
    assert (visit.settings, visit.study.data["age"].max()) == (SETTINGS, 78)


def test_an_answer_given_for_the_new_file_stays_while_the_notice_stands(visit):
    upload(visit, confounded(400, seed=1).drop(columns="id"))
    read_again(visit, visit.source, READING)
    assert (visit.settings.reading, visit.study.data["age"].max()) == (READING, 78)


def test_the_wrong_file_and_then_the_right_one_lose_nothing(visit):
    assert upload(visit, DATA.add_prefix("other "), "wrong.csv").is_open
    assert visit.settings.exposure is None
    assert not upload(visit, DATA, "right.csv").is_open
    assert visit.settings == SETTINGS


@pytest.mark.parametrize("sheet", ["data", "data, corrected"])
def test_a_workbook_under_a_new_name_is_read_from_the_sheet_with_the_data(sheet):
    notes, rows, visit = rows_of(DATA.add_prefix("raw ")), rows_of(DATA), Visit()
    read_new(visit, "study.xlsx", xlsx(notes=notes, data=rows))
    read_again(visit, visit.source, Reading(table="data"))
    visit.change(settings_for(reading=visit.settings.reading))
    read_new(visit, "study v2.xlsx", xlsx(notes=notes, **{sheet: rows}))
    assert visit.settings == settings_for(reading=Reading(table=sheet))


def test_a_saved_study_takes_a_corrected_file_as_it_read_its_own(visit):
    visit.study.pairing.run()
    other = Visit()
    read_new(other, "anything.zip", study_bytes(visit.study))
    assert (other.settings, other.destination) == (SETTINGS, "Effects")
    assert not upload(other, DATA.iloc[3:]).is_open
    assert (other.settings, other.study.data["age"].max()) == (SETTINGS, 78)
    assert read_study(study_bytes(other.study)).pipeline.settings == SETTINGS


def test_each_estimate_is_shown_before_and_after(visit):
    visit.study.pairing.run()
    replacement = upload(visit, DATA.assign(y=DATA["y"] + 10 * (DATA["dose"] == "high")))
    table = before_and_after(replacement.origin.study, 0, visit.study, 0)
    moved = [
        float(row.After.split()[0]) - float(row.Before.split()[0]) for row in table.itertuples()
    ]
    assert list(table["Level"]) == ["medium against low"] * 2 + ["high against low"] * 2
    assert moved == pytest.approx([0, 0, 10, 10], abs=0.1)
