"""Settings written for version 0.1 find the columns as it read them."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import SettingsError
from repmatch.tables import as_settings_expect
from tests.tables.text.test_header import BODY, HEADERS, delimited, merged
from tests.tables.writers import package, read

pytestmark = pytest.mark.usefixtures("in_process")

GROUPED, RANGES = HEADERS["mostly grouped"]
NUMBERS = [-99.0, -1.0, 0.0, 51.0, 52.0, 721.0, 2999.0, np.nan]


def dated(kind, display):
    frame = pd.DataFrame({"when": NUMBERS, "n": 1.0})
    return read(package(kind, frame, variable_format={"when": display})).frame


@pytest.mark.parametrize(
    "content", [merged(GROUPED, RANGES), delimited([*GROUPED, *BODY])], ids=["Excel", "CSV"]
)
def test_a_name_merged_downwards_still_answers_to_its_number(content):
    frame = read(content).frame
    settings = repmatch.Settings(exposure={"column": "column_2"}, covariates=[{"column": "sex"}])
    data = repmatch.Study(frame, settings).data
    assert list(data) == ["id", "column_2", "age", "sex", "score"]
    assert data["column_2"].equals(frame["group"])
    assert data.attrs["notes"][len(frame.attrs["notes"]) :] == [
        "“group” is called “column_2”, as in the settings."
    ]
    chosen = read(content, columns={"column_1": {"type": "text"}})
    assert list(chosen.frame)[:2] == ["column_1", "group"]
    assert list(chosen.reading.columns) == ["column_1"]


def test_a_column_that_always_had_a_name_answers_to_no_number():
    settings = repmatch.Settings(exposure={"column": "column_4"}, covariates=[{"column": "age"}])
    with pytest.raises(SettingsError, match="no column “column_4”"):
        repmatch.run(read(merged(GROUPED, RANGES)).frame, settings)


@pytest.mark.parametrize(
    ("kind", "display"),
    [
        *(("dta", display) for display in ("%tw", "%tm", "%tq", "%th")),
        *(("xport", display) for display in ("YYQ6.", "YEAR4.", "EURDFDD10.", "DTYEAR4.")),
    ],
)
def test_dates_cut_at_numbers_are_the_stored_numbers(kind, display):
    frame = dated(kind, display)
    assert frame["when"].dtype.kind == "M"
    study = repmatch.Study(frame, repmatch.Settings(exposure={"column": "when", "cuts": [50]}))
    np.testing.assert_array_equal(study.data["when"], NUMBERS)


@pytest.mark.parametrize(
    "tables",
    [
        {"exposure": {"column": "when", "reference": "721"}},
        {"exposure": {"column": "when", "quantiles": 2, "reference": "< 51"}},
        {"covariates": [{"column": "when", "missing_codes": [-99]}]},
        {"covariates": [{"column": "when", "merge": {"early": ["0 to < 51", "51 to < 52"]}}]},
        {"target": {"kind": "subgroup", "filters": [{"column": "when", "min": 50}]}},
        {"outcomes": ["when"]},
    ],
)
def test_any_number_that_the_settings_give_for_months_keeps_them_numbers(tables):
    data = as_settings_expect(dated("dta", "%tm"), repmatch.Settings(**tables))
    np.testing.assert_array_equal(data["when"], NUMBERS)


@pytest.mark.parametrize(
    ("kind", "display", "exposure"),
    [
        ("dta", "%tm", {}),
        ("dta", "%tm", {"cuts": [pd.Timestamp(0).date()]}),
        ("dta", "%tm", {"reference": "2020", "merge": {"2020": ["2020-02-01"]}}),
        ("dta", "%td", {"cuts": [2020]}),
        ("xport", "DATE9.", {"cuts": [2020]}),
    ],
)
def test_other_dates_stay_dates(kind, display, exposure):
    frame = dated(kind, display)
    settings = repmatch.Settings(exposure={"column": "when", **exposure})
    assert as_settings_expect(frame, settings) is frame


def test_the_end_date_of_a_time_to_event_stays_a_date():
    frame = dated("dta", "%tm")
    analysis = {"survival": {"when": {"status": "n"}}}
    settings = repmatch.Settings(outcomes=["when"], analysis=analysis)
    assert as_settings_expect(frame, settings) is frame
