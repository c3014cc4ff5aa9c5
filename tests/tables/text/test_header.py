"""Headers of several rows: Qualtrics' wordings and tags, units, and names merged downwards."""

import io

import pandas as pd
import pytest
import xlsxwriter

from tests.tables.writers import delimited, ods, read, xlsx

pytestmark = pytest.mark.usefixtures("in_process")

BODY = [[f"R_{n}", ["low", "high"][n % 2], 20 + n, "fm"[n % 3 > 0], n / 4] for n in range(30)]
NAMES = ["ResponseId", "Q1", "Q2", "Q3", "Q4"]
WORDINGS = ["Response ID", "Which dose,\nif any?", "How old are you?", "Sex", "Rate it"]
TAGS = [f'{{"ImportId":"QID{n}"}}' for n in range(5)]
SAVED = {
    "csv": delimited,
    "tsv": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "xlsx": lambda rows: xlsx(data=rows),
    "ods": ods,
}


def assert_table(table, names, body=BODY):
    assert not table.questions
    pd.testing.assert_frame_equal(table.frame, pd.DataFrame(body, columns=names))


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize(
    "under",
    [
        [WORDINGS, TAGS],
        [WORDINGS],
        [TAGS],
        [["1", "2", "3", "4", "5"], [tag.replace('"', "'") for tag in TAGS]],
        [["Antwort-ID", "Dosis", "Alter", "Geschlecht", "Bewertung"]],
        [["", "", "years", "", "points"]],
        [["---", "--", "-", "--", "----"]],
        [WORDINGS, ["", "", "years", "", "points"]],
    ],
)
def test_rows_that_describe_the_columns_are_skipped_with_a_note(under, form):
    table = read(SAVED[form]([NAMES, *under, *BODY]))
    assert_table(table, NAMES)
    assert any(n.startswith(f"Skipped {len(under)} row") and "under" in n for n in table.notes)


def test_a_survey_of_words_alone_loses_its_wordings_too():
    rows = [[row[1], row[3]] for row in (NAMES, WORDINGS, *BODY)]
    assert_table(read(delimited(rows)), rows[0], rows[2:])


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("choices", "names"),
    [
        ({"rows_under_header": 2}, NAMES),
        ({"rows_under_header": 1}, NAMES),
        ({"rows_under_header": 0, "header_row": 1}, NAMES),
        ({"columns": {"Q2": {"strays_as_missing": True}}}, NAMES),
        ({"header_row": 2, "rows_under_header": 1}, [" ".join(w.split()) for w in WORDINGS]),
    ],
)
def test_settings_that_skipped_those_rows_skip_no_data(choices, names, form):
    assert_table(read(SAVED[form]([NAMES, WORDINGS, TAGS, *BODY]), **choices), names)


@pytest.mark.parametrize(
    "first",
    [
        ["R_x", "low", "forty", "f", "good"],
        ["R_x", "rare", "refused", "other", "don't know"],
        ["R_x", "rare", "forty", "other", "<1"],
        ["R_x", "", "", "", ""],
    ],
)
def test_an_odd_first_unit_is_kept(first):
    assert len(read(delimited([["id", "dose", "age", "sex", "y"], first, *BODY])).frame) == 31


def test_the_search_can_be_turned_off():
    assert len(read(delimited([NAMES, WORDINGS, *BODY]), detect_descriptions=False).frame) == 31


PLAIN = ["id", "group", "age", "sex", "score"]
# The rows of a header, and its merged cells.
HEADERS = {
    "mostly grouped": (
        [["id", "group", "About", "", ""], ["", "", "age", "sex", "score"]],
        "A1:A2 B1:B2 C1:E1",
    ),
    "mostly merged down": (
        [["id", "group", "About", "", "score"], ["", "", "age", "sex", ""]],
        "A1:A2 B1:B2 C1:D1 E1:E2",
    ),
    "all merged down": ([PLAIN, [""] * 5], "A1:A2 B1:B2 C1:C2 D1:D2 E1:E2"),
    "three rows": (
        [["id", "Study", "", "", ""], ["", "group", "About", "", "score"], ["", "", "age", "sex"]],
        "A1:A3 B1:E1 B2:B3 C2:D2 E2:E3",
    ),
}


def merged(header, ranges, body=BODY):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for cells in ranges.split():
            sheet.merge_range(cells, "")
        for index, row in enumerate([*header, *body]):
            sheet.write_row(index, 0, row)
    return content.getvalue()


@pytest.mark.parametrize("kind", HEADERS)
def test_names_merged_downwards_name_their_columns(kind):
    header, ranges = HEADERS[kind]
    assert_table(read(merged(header, ranges)), PLAIN)
    # Saved as CSV or read as OpenDocument, the merging no longer shows.
    rows = [[*row, ""][:5] for row in header] + BODY
    assert_table(read(delimited(rows)), PLAIN)
    assert_table(read(ods(rows)), PLAIN)


def test_merged_cells_show_a_header_that_the_words_do_not():
    header = [["id", "group", "age", "Wave", ""], ["", "", "", 1, 2]]
    assert_table(read(merged(header, "A1:A2 B1:B2 C1:C2 D1:E1")), [*PLAIN[:3], "1", "2"])
    with_unit = [PLAIN, ["", "", "years", "", ""]]
    assert_table(read(merged(with_unit, "A1:A2 B1:B2 D1:D2 E1:E2")), PLAIN)


def test_rows_to_skip_under_a_header_of_two_rows_never_reach_the_data():
    header, ranges = HEADERS["mostly merged down"]
    upper = ["id", "group", "About", "column_4", "score"]
    assert_table(read(merged(header, ranges), rows_under_header=1), upper)
    assert_table(read(delimited([*header, *BODY]), rows_under_header=1), upper)
    with_unit = [*header, ["", "", "years", "", ""]]
    assert_table(read(merged(with_unit, ranges), rows_under_header=1), PLAIN)


def test_a_title_does_not_name_a_column():
    table = read(delimited([["Table 1", "", "", "", ""], ["", *PLAIN[1:]], *BODY]))
    assert_table(table, ["column_1", *PLAIN[1:]])
