"""The date formats of Stata, SPSS and SAS."""

import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from tests.tables.writers import package, read, values

pytestmark = pytest.mark.usefixtures("in_process")


def stored(kind, display, numbers, **choices):
    frame = pd.DataFrame({"when": [*numbers, np.nan], "n": 1.0})
    content = package(kind, frame, variable_format={"when": display})
    return read(content, columns={"when": choices})


@pytest.mark.parametrize("display", ["%tw", "%tm", "%tq", "%th", "%tmCCYY!mNN", "%-tq", "%td"])
def test_statas_periods_are_the_dates_that_pandas_gives(display):
    numbers = [-53.0, -1, 0, 1, 51, 52, 121, 243]
    frame = pd.DataFrame({"when": numbers})
    plain = package("dta", frame, variable_format={"when": display.replace("-", "")[:3]})
    expected = pd.read_stata(io.BytesIO(plain))["when"].tolist()
    assert values(stored("dta", display, numbers).frame["when"]) == [*expected, None]


SAS_DAYS = "EURDFDD10. DEUDFDE9. MMYY7. MMYYS7. YYQ6. YYQR8. YEAR4. JULIAN7. MONNAME9. YYMON7. "
SAS_DAYS += "QTR1. DOWNAME9. WEEKDATE29. DATE9. YYMMDD10. YYMMN6. E8601DA10. DDMMYYP10."


@pytest.mark.parametrize(
    ("display", "each_day"),
    [
        *((display, 1) for display in SAS_DAYS.split()),
        *((display, 86_400) for display in ("EURDFDT20.", "DTYEAR4.", "DATETIME22.3")),
    ],
)
def test_sas_dates_are_dates_however_they_are_shown(display, each_day):
    found = stored("xport", display, [22_000.0 * each_day]).frame["when"]
    assert values(found) == [datetime(2020, 3, 26), None]


@pytest.mark.parametrize(
    ("kind", "display", "number", "note"),
    [
        ("dta", "%tm", 721, "each month was read as the date of its first day"),
        ("dta", "%tm", 202001, "too large for the date format %tm"),
        ("dta", "%tbnyse", 100, "business calendar"),
        ("xport", "YEAR4.", 22_000, "the whole dates were read"),
        ("xport", "DATE9.", 20_200_131, "too large for the date format"),
        ("xport", "TIME8.", 3600, "numbers of seconds"),
        ("sav", "TIME8", 3600, "numbers of seconds"),
    ],
)
def test_a_note_says_what_became_of_an_unusual_format(kind, display, number, note):
    assert note in " ".join(stored(kind, display, [number]).notes)


@pytest.mark.parametrize(
    ("kind", "display"), [("dta", "%ty"), ("xport", "YEARGRP."), ("xport", "DATEFMT.")]
)
def test_years_and_users_own_formats_stay_numbers(kind, display):
    assert values(stored(kind, display, [2020]).frame["when"]) == [2020, None]


def test_choices_about_the_stored_numbers_still_apply():
    assert values(stored("dta", "%tm", [721], type="number").frame["when"]) == [721, None]
    found = stored("dta", "%tm", [721, -99], missing=[-99]).frame["when"]
    assert values(found) == [datetime(2020, 2, 1), None, None]
