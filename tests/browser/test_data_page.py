"""The Data page: how a file was read, its questions and overrides, and replacing it."""

import pytest

from repmatch.tables import read_table
from tests.tables.writers import xlsx


def table_text(change=0, separator=";"):
    rows = [["arm", "sex", "age", "income", "score"]]
    for n in range(120):
        sex = "male" if n == 1 else ["Female", "Male"][n % 2]
        age = "refused" if n == 7 else 20 + n % 40
        rows.append(["ABC"[n % 3], sex, age, -99 if n == 5 else 900 + n, f"{n % 11 + change},5"])
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_bytes(f"Enquête *2024*\n\n{table_text()}".encode("cp1252"))
    return path


def column(app, name):
    heading, *rows = app.table("Distinct")
    return next(dict(zip(heading, row, strict=True)) for row in rows if row[0] == name)


def choose_design(app):
    app.go("Design")
    app.choose("Exposure column", "arm")
    app.choose("Covariate columns", "sex")
    app.go("Data")


def test_notes_questions_and_overrides(app, file):
    app.open("Data").upload(file)
    for note in read_table(file).attrs["notes"]:
        assert " ".join(note.split()) in app.text()
    assert column(app, "age")["Type"] == "needs an answer"

    app.click("Treat them as missing")
    assert [column(app, "age")[key] for key in ("Type", "Missing")] == ["number", "1"]
    assert column(app, "sex")["Distinct"] == "2"
    app.click("Keep the spellings in “sex” apart")
    assert column(app, "sex")["Distinct"] == "3"

    app.tick("Change how a column is read")
    app.choose("Column", "income")
    codes = app.field("Other entries that mean missing")
    codes.click()
    codes.press_sequentially("-99")
    app.page.get_by_role("option", name="-99").click()
    app.page.keyboard.press("Escape")
    app.settle()
    assert column(app, "income")["Values"] == "900 to 1019"
    app.choose("Type", "Text or categories")
    assert column(app, "income")["Type"] == "text"

    app.tick("Change how the file is read")
    app.type("Rows to skip at the bottom", 2)
    app.sees("118 rows and 5 columns.")
    app.type("Row of the column names", 4)
    app.sees("the file has no column “age”, “sex”, “income”")
    app.click("Read it as before")
    assert app.field("Row of the column names").input_value() == ""
    assert column(app, "age")["Type"] == "number"


def test_a_failed_upload_changes_nothing_and_a_corrected_one_keeps_the_settings(app, file):
    app.open("Data").upload(file)
    app.click("Treat them as missing")
    choose_design(app)

    file.write_bytes(b"%PDF-1.7")
    app.upload(file)
    app.sees("is a PDF document")
    assert column(app, "score")["Values"] == "0.5 to 10.5"

    file.write_text(table_text(change=100) + "A;Male\n" + "B;Male;30;900;100,5\n")
    app.upload(file)
    app.sees("line 122 has 2")
    app.click("Leave these rows out")
    assert column(app, "score")["Values"] == "100.5 to 110.5"
    assert column(app, "age")["Type"] == "number"
    app.go("Match")
    assert "First finish the design" not in app.text()


def test_rows_under_the_names_and_half_converted_dates(app, tmp_path):
    rows = "".join(f"{n},{['2021-04-03', '25/04/2021'][n % 2]},{60 + n}\n" for n in range(1, 21))
    (tmp_path / "a.csv").write_text(f"id,visit,weight\nNumber,When?,How heavy?\n,,kg\n{rows}")
    app.open("Data").upload(tmp_path / "a.csv")
    app.sees("21 rows and 3 columns.")
    app.click("Skip that whole row")
    assert column(app, "weight")["Values"] == "61 to 80"
    app.click("Swap day and month back")
    assert column(app, "visit")["Values"] == "2021-03-04 to 2021-04-25"

    app.tick("Change how the file is read")
    app.type("Rows to skip under the names", 0)
    app.sees("22 rows and 3 columns.")


def test_choosing_a_sheet(app, tmp_path):
    book = xlsx(first=[["a", "b"], [1, 2]], second=[["c", "d"], [3, 4]], blank=[])
    (tmp_path / "book.xlsx").write_bytes(book)
    app.open("Data").upload(tmp_path / "book.xlsx")
    app.choose("Sheet or table", "blank")
    app.sees("The sheet “blank” is empty")
    assert column(app, "a")["Values"] == "1 to 1"
    app.choose("Sheet or table", "second")
    assert column(app, "c")["Values"] == "3 to 3"
    assert "is empty" not in app.text()
