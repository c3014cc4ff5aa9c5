"""A paper's tables on the Share page."""

import io

import docx

from tests.browser.sharing import finished_study, open_study


def test_the_tables_are_shown_and_downloaded(app):
    study = finished_study()
    cells = [study.table_one().iloc[1, 2], study.table_two().iloc[-3, -1]]
    open_study(app.open(), study)
    app.go("Share")
    app.tick("Table 1, Table 2 and the flow diagram")
    app.sees("1,500 rows read")
    assert all(cell in app.text() for cell in cells)
    tables = docx.Document(io.BytesIO(app.download("Word"))).tables
    assert set(cells) <= {cell.text for table in tables for row in table.rows for cell in row.cells}
    assert app.download("Tables (LaTeX)").count(rb"\begin{longtable}") == len(tables)
