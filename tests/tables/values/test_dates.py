"""Dates that a spreadsheet converted only where it could."""

from datetime import datetime, timedelta

import pytest

from repmatch.tables import parse_corrected, parse_successor
from tests.tables.writers import delimited, read, values, xlsx

pytestmark = pytest.mark.usefixtures("in_process")

DAYS = [datetime(2021, 1, 3) + timedelta(days=11 * n) for n in range(60)]


def half_converted(spelling="%d/%m/%Y"):
    return [
        day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:{spelling}}"
        for day in DAYS
    ]


def sheet(cells):
    return xlsx(data=[["n", "visit"], *enumerate(cells)])


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%d/%m/%Y %H:%M"])
@pytest.mark.parametrize("save", [sheet, lambda c: delimited([["n", "visit"], *enumerate(c)])])
def test_half_converted_dates_are_asked_about_and_swapped_back(spelling, save):
    content = save(half_converted(spelling))
    assert (
        "1 March 2021 was probably typed as 3 January" in read(content).questions["visit"].problem
    )
    assert read(content, columns={"visit": {"day_first": spelling[1] == "d"}}).questions

    mended = read(content, columns={"visit": {"swap_day_month": True}})
    assert values(mended.frame["visit"]) == DAYS
    assert any("swapped back" in note for note in mended.notes)
    kept = read(content, columns={"visit": {"swap_day_month": False}})
    assert values(kept.frame["visit"][:2]) == [datetime(2021, 3, 1), DAYS[1]]


def test_a_few_retyped_dates_do_not_hide_it():
    cells = half_converted()
    cells[1] = DAYS[1]
    assert read(sheet(cells)).questions
    mended = read(sheet(cells), columns={"visit": {"swap_day_month": True}})
    assert values(mended.frame["visit"]) == DAYS


def test_other_mixtures_of_date_cells_and_text_need_no_question():
    cells = [day if n % 3 else f"{day:%d/%m/%Y}" for n, day in enumerate(DAYS)]
    assert values(read(sheet(cells)).frame["visit"]) == DAYS


def test_excels_counts_of_days_are_dates_if_the_user_says_so():
    def dated(cells, **choices):
        return read(sheet(cells), columns={"visit": {"type": "date", **choices}})

    expected = [datetime(2021, 3, 11), datetime(1960, 1, 1, 12)]
    assert values(dated([44266, 21916.5]).frame["visit"]) == expected
    assert dated([22_000, 22_001]).questions
    origin = datetime(1899, 12, 30)
    cells = [cell if isinstance(cell, str) else (cell - origin).days for cell in half_converted()]
    assert dated(cells).questions
    assert values(dated(cells, swap_day_month=True).frame["visit"]) == DAYS


def test_the_answer_never_spoils_a_file_whose_dates_are_right():
    first = read(sheet(half_converted()), columns={"visit": {"swap_day_month": True}})
    corrected = parse_corrected(sheet(DAYS), "a.xlsx", first)
    assert values(corrected.frame["visit"]) == DAYS
    assert any("none was swapped" in note for note in corrected.notes)
    assert parse_successor(sheet(half_converted()), "b.xlsx", first).questions
