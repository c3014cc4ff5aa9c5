"""Workbooks, statistics packages, R and Parquet."""

import io
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet
from rdata.conversion import ConverterFromPythonToR, convert_python_to_r_data
from rdata.conversion.to_r import build_r_object
from rdata.parser import RObject, RObjectType
from rdata.unparser import unparse_data

from repmatch.errors import ReadError
from repmatch.settings import Reading
from repmatch.tables import column_label, read_table, value_labels
from tests.tables.writers import package, r_file, read, values, xlsx, zipped

pytestmark = pytest.mark.usefixtures("in_process")

# Rows and columns of the test files of pyreadstat, haven, readxl and pyreadr.
SHAPES = {
    **{f"pyreadstat__sample.{kind}": (5, 7) for kind in ("dta", "sav", "sas7bdat", "xpt")},
    "pyreadstat__sample_missing.sav": (7, 7),
    "pyreadstat__missing_test.dta": (1, 9),
    "pyreadstat__missing_test.sas7bdat": (1, 9),
    "pyreadstat__missing_char.sav": (2, 1),
    "haven__notes.dta": (5, 4),
    "haven__types.dta": (2, 8),
    "haven__tagged-na-int.dta": (8, 1),
    "haven__tagged-na-double.dta": (8, 1),
    "haven__labelled-num-na.sav": (2, 1),
    "haven__umlauts.sav": (4, 1),
    "haven__hadley.sas7bdat": (8, 7),
    "pyreadr__one.Rds": (6, 7),
    "pyreadr__two.RData": (6, 7),
    "pyreadr__two_xz.RData": (6, 7),
    "readxl__iris-excel-xlsx.xlsx": (150, 5),
    "readxl__missing-values-xlsx.xlsx": (3, 3),
    "readxl__unnamed-duplicated-columns.xlsx": (2, 4),
}


@pytest.mark.parametrize("name", SHAPES)
def test_other_projects_files_open(shared, name):
    assert read_table(shared / "formats" / name).shape == SHAPES[name]


def test_other_projects_files_keep_their_meaning(shared):
    def opened(name, **reading):
        return read_table(shared / "formats" / name, Reading(**reading))

    samples = [opened(f"pyreadstat__sample.{kind}") for kind in ("dta", "sav", "sas7bdat", "xpt")]
    for sample in samples:
        assert sample.iloc[:, 2:4].dtypes.tolist() == ["datetime64[us]"] * 2
        assert np.array_equal(sample.iloc[:, 2:4], samples[0].iloc[:, 2:4], equal_nan=True)
    assert all(sample["myord"].dtype == "category" for sample in samples[:2])
    assert not opened("pyreadstat__sample_missing.sav")["mynum"].between(2000, 3000).any()
    for kind in ("dta", "sas7bdat"):
        assert opened(f"pyreadstat__missing_test.{kind}").isna().sum().sum() == 8
    for kind in ("int", "double"):
        assert opened(f"haven__tagged-na-{kind}.dta")["x"].isna().tolist() == [0] * 5 + [1] * 3
    assert opened("pyreadstat__missing_char.sav").isna().sum().sum() == 1
    assert opened("haven__labelled-num-na.sav").iloc[:, 0].isna().tolist() == [False, True]
    assert "ä" in column_label(opened("haven__umlauts.sav"), "var1")
    kinds = [dtype.name for dtype in opened("pyreadr__one.Rds").dtypes]
    assert kinds[3:] == ["category", "boolean", "datetime64[us]", "datetime64[us]"]
    assert opened("pyreadr__two.RData", table="df2").shape == (6, 5)
    assert opened("readxl__missing-values-xlsx.xlsx").dtypes.tolist() == ["float64"] * 3
    with pytest.raises(ReadError, match="SAS catalogue"):
        opened("haven__formats.sas7bcat")


def test_real_csv_files_read_as_in_pandas_apart_from_ids_and_none(shared):
    for name in ("rhc.csv", "nhanes_binge.csv", "tutoring.csv", "cattaneo2_birthweight.csv"):
        path = shared / "data" / name
        expected = pd.read_csv(path, dtype={"ptid": "str"}, keep_default_na=False, na_values=[""])
        pd.testing.assert_frame_equal(read_table(path), expected, check_exact=True)


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_value_labels_name_categories_in_coded_order(kind):
    content = package(
        kind,
        pd.DataFrame({"job": [3, 1, 2, 9, 4] * 4, "age": [*range(30, 49), 99]}),
        variable_value_labels={
            "job": {1: "Paid", 2: "Other", 3: "At home", 9: "Other", 7: "Unused"},
            "age": {99: "Refused"},
        },
        column_labels={"job": "Main activity"},
    )
    table = read(content)
    job = table.frame["job"]
    assert job.cat.categories.tolist() == ["Paid", "Other (2)", "At home", "4", "Other (9)"]
    assert values(job[:2]) == ["At home", "Paid"]
    assert not job.cat.ordered
    assert [column_label(table.frame, name) for name in ("job", "age")] == ["Main activity", "age"]
    assert table.frame["age"].max() == 99
    assert any("“99 = Refused” count as numbers" in note for note in table.notes)
    assert value_labels(table.frame, "age") == {"99": "Refused"}
    assert value_labels(table.frame[:5], "job") == {
        "1": "Paid",
        "2": "Other (2)",
        "3": "At home",
        "9": "Other (9)",
    }
    assert value_labels(pd.DataFrame({"age": [99]}), "age") == {}

    chosen = read(content, columns={"job": {"type": "number"}, "age": {"missing": ["Refused"]}})
    assert values(chosen.frame["job"][:2]) == [3, 1]
    assert chosen.frame["age"].max() == 48


def test_factors_keep_their_order_and_are_cleaned_like_text():
    dose = pd.Categorical(
        ["high", "Low", "low", None, "low"], ["low", "unused", "Low", "high"], True
    )
    frame = pd.DataFrame({"dose": dose, "arm": pd.Categorical(list("21221"), ["2", "1"])})
    for content in (frame.to_parquet(), r_file(frame)):
        found = read(content).frame
        assert values(found["dose"]) == ["high", "low", "low", None, "low"]
        assert [found[name].cat.categories.tolist() for name in found] == [
            ["low", "high"],
            ["2", "1"],
        ]
        assert not found["arm"].cat.ordered
    assert read(frame.to_parquet()).frame["dose"].cat.ordered
    assert values(read(content, columns={"arm": {"type": "number"}}).frame["arm"]) == [
        2,
        1,
        2,
        2,
        1,
    ]


def test_r_attributes_give_labels_missing_values_dates_and_order():
    converter = ConverterFromPythonToR()

    def vector(value, **attributes):
        node = value if isinstance(value, RObject) else converter.convert_to_r_object(value)
        pairs = build_r_object(RObjectType.NILVALUE)
        for name, attribute in attributes.items():
            symbol = build_r_object(RObjectType.SYM, value=vector(name).value[0])
            attribute = attribute if isinstance(attribute, RObject) else vector(attribute)
            pairs = build_r_object(RObjectType.LIST, value=(attribute, pairs), tag=symbol)
        return build_r_object(
            node.info.type, value=node.value, attributes=pairs if attributes else None
        )

    columns = {
        "health": vector(
            np.array([2.0, 1.0, 9.0]),
            label="General health",
            labels=vector(np.array([1.0, 2.0]), names=np.array(["Poor", "Good"])),
            na_range=np.array([8.0, 9.0]),
        ),
        "day": vector(np.array([0.0, 31.0, np.nan]), **{"class": "Date"}),
        "long": vector(np.array([2**60 + 1, 5, -(2**63)]).view(float), **{"class": "integer64"}),
        "dose": vector(
            np.array([2, 1, 2], np.int32),
            levels=np.array(["some", "many"]),
            **{"class": np.array(["ordered", "factor"])},
        ),
    }
    table = build_r_object(RObjectType.VEC, value=list(columns.values()))
    data = convert_python_to_r_data(None)
    data.object = vector(table, names=np.array(list(columns)), **{"class": "data.frame"})

    frame = read(unparse_data(data)).frame
    assert {name: values(column) for name, column in frame.items()} == {
        "health": ["Good", "Poor", None],
        "day": [datetime(1970, 1, 1), datetime(1970, 2, 1), None],
        "long": [str(2**60 + 1), "5", None],
        "dose": ["many", "some", "many"],
    }
    assert column_label(frame, "health") == "General health"
    assert (frame["dose"] > "some").tolist() == [True, False, True]


def test_parquet_types():
    content = io.BytesIO()
    columns = {
        "single": pa.array([0.08, 123456792.0], pa.float32()),
        "long": [2**60 + 1, None],
        "money": [Decimal("0.10"), Decimal("1.234")],
        "day": [date(2020, 1, 31), None],
        "flag": [True, None],
        "nothing": [None, None],
        "nested": [[1], [2]],
    }
    parquet.write_table(pa.table(columns), content)
    table = read(content.getvalue())
    assert {name: values(column) for name, column in table.frame.items()} == {
        "single": [0.08, 123456792],
        "long": [str(2**60 + 1), None],
        "money": [0.1, 1.234],
        "day": [datetime(2020, 1, 31), None],
        "flag": [True, None],
        "nothing": [None, None],
    }
    assert any("“nested”" in note for note in table.notes)


@pytest.mark.parametrize(
    ("content", "key"),
    [
        (lambda: xlsx(one=[["a", "b"], [1, 2]], two=[["c", "d"], [3, 4]]), "table"),
        (
            lambda: r_file(
                {"one": pd.DataFrame({"a": [1], "b": [2]}), "two": pd.DataFrame({"c": [3]})}, "rda"
            ),
            "table",
        ),
        (lambda: zipped({"one": "a,b\n1,2\n", "two": "c\n3\n"}), "member"),
    ],
)
def test_one_of_several_tables_can_be_chosen(content, key):
    table = read(content())
    assert list(table.frame) == ["a", "b"]
    assert table.tables + table.members == ("one", "two")
    assert any("Not read: “two”" in note for note in table.notes)
    assert read(content(), **{key: "two"}).frame["c"].tolist() == [3]
    with pytest.raises(ReadError, match="Choose one of “one”, “two”"):
        read(content(), **{key: "three"})


def test_number_cells_are_never_in_doubt_and_prove_nothing_about_typed_ones():
    table = read(xlsx(data=[["a", "b", "c"], [1.234, 0.5, 1.234], ["NA", "1,234", "2,5"]]))
    assert values(table.frame["a"]) == [1.234, None]
    assert values(table.frame["b"]) == [0.5, 1.234]
    assert values(table.frame["c"]) == [1.234, 2.5]
    assert "b" in read(xlsx(data=[["a", "b"], [1, 0.5], [2, "1,234"]])).questions


def test_a_merged_cell_fills_its_rows():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["arm"])
        sheet.write_column("B1", ["age", 30, 40, 50])
        sheet.merge_range("A2:A3", "treated")
    assert values(read(content.getvalue()).frame["arm"]) == ["treated", "treated", None]
