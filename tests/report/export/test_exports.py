import csv
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import repmatch
from repmatch.errors import LimitError
from repmatch.pipeline.withholding import withhold
from repmatch.report.export import exports
from repmatch.report.export.stata import stata_bytes, stata_names
from repmatch.report.export.workbook import excel_obstacle, workbook_bytes
from repmatch.study import pipeline_of, results_of
from tests.storage.studies import assert_same, clinic, hostile_clinic, settings, usual_study

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1", "-5 to < 0+A1", "-1\n=A1"]
ORDINARY = ["-5 to < 0", "-2.5 to ≤ -1", "< -5", "-3", "-1e-05", "+", "007", "a\r=b", 'é, "x"']


def csv_cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def sheets_of(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: [list(row) for row in sheet.iter_rows()] for sheet in book}


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_csv_marks_formulas_and_nothing_else(dtype):
    table = pd.DataFrame({"=a": pd.Series(FORMULAS + ORDINARY, dtype=dtype)})
    wanted = ["'=a", *(f"'{text}" for text in FORMULAS), *ORDINARY]
    assert csv_cells(exports.csv_bytes(table)) == [[text] for text in wanted]


def test_csv_keeps_numbers_flags_and_blanks():
    table = pd.DataFrame(
        {
            "number": [-1.5, np.nan, 0.1 + 0.2],
            "long": pd.array([2**62 + 1, None, -1], dtype="Int64"),
            "flag": [True, None, False],
            "codes": pd.Categorical([-1, None, 2]),
            "text": ["a", None, "b"],
            "day": pd.to_datetime(["2020-01-31", None, "2020-02-01"]),
        }
    )
    assert csv_cells(exports.csv_bytes(table))[1:] == [
        ["-1.5", "4611686018427387905", "True", "-1", "a", "2020-01-31"],
        [""] * 6,
        ["0.30000000000000004", "-1", "False", "2", "b", "2020-02-01"],
    ]


def test_excel_has_text_as_typed_and_numbers_as_numbers():
    texts = ["=1+1", "{=A1}", "https://example.invalid", "007", "<r><t>x</t></r>"]
    table = pd.DataFrame(
        {
            "=a": texts,
            "number": [-1.5, np.nan, np.inf, 0, 2],
            "id": [2**62 + 1, 1, 2, 3, 4],
            "single": np.full(5, 0.08, dtype=np.float32),
            "flag": pd.array([True, None, False, True, True], dtype="boolean"),
            "day": pd.to_datetime(["2020-01-31", None, "1850-01-01", None, None]),
        }
    )
    rows = sheets_of(workbook_bytes({"matched": table}))["matched"]
    assert [row[0].value for row in rows] == ["=a", *texts]
    assert not any(cell.data_type == "f" or cell.hyperlink for row in rows for cell in row)
    assert [[cell.value for cell in row[1:]] for row in rows[1:4]] == [
        [-1.5, "4611686018427387905", 0.08, True, pd.Timestamp("2020-01-31")],
        [None, "1", 0.08, None, None],
        ["inf", "2", 0.08, False, "1850-01-01 00:00:00"],
    ]


def test_excel_refuses_what_it_would_cut():
    assert excel_obstacle(1_048_575, 1) is None
    assert "Use CSV" in excel_obstacle(1_048_576, 1)
    with pytest.raises(LimitError, match="Use CSV"):
        workbook_bytes({"a": pd.DataFrame({"a": ["x" * 40_000]})})


def test_stata_names_are_valid_and_distinct():
    names = ["a b", "a_b", "1st", "if", "str12", "größe", "x" * 40, "x" * 41, "=1+1", "%", "a×b"]
    assert stata_names(names) == [
        *("a_b_2", "a_b", "v_1st", "v_if", "v_str12", "größe"),
        *("x" * 32, "x" * 30 + "_2", "_1_1", "v__", "a_b_3"),
    ]


def test_stata_keeps_digits_labels_and_order():
    table = pd.DataFrame(
        {
            "id": ["007", None, "é" * 3000],
            "long id": [2**62 + 1, 1, 2],
            "phone": pd.array([4915112345678, None, -1], dtype="Int64"),
            "stage": pd.Categorical(["late", None, "early"], ["late", "early"]),
            "codes": pd.Categorical([10, 20, None]),
            "single": np.array([0.08, np.inf, -1], dtype=np.float32),
            "flag": [True, False, True],
            "day": pd.to_datetime(["2020-01-31", None, "1950-01-01"]),
            "when": pd.to_datetime(["2020-01-31 10:30", None, None]).tz_localize("UTC"),
            "blank": pd.Series([None] * 3, dtype="str"),
        }
    )
    table.attrs["labels"] = {"stage": "Stage " + "x" * 100}
    back, meta = pyreadstat.read_dta(io.BytesIO(stata_bytes(table)))
    assert list(back["id"]) == ["007", "", "é" * 3000]
    assert back.iloc[0].tolist()[1:] == [
        *("4611686018427387905", 4915112345678, 0, 10, 0.08, 1),
        *(pd.Timestamp("2020-01-31").date(), pd.Timestamp("2020-01-31 10:30"), ""),
    ]
    assert back.iloc[1][["phone", "stage", "single", "day"]].isna().all()
    assert meta.variable_value_labels == {"stage": {0: "late", 1: "early"}}
    labels = meta.column_names_to_labels
    assert (labels["long_id"], labels["stage"]) == ("long id", "Stage " + "x" * 74)
    assert "infinite" in labels["single"]


def test_weights_pick_out_the_matched_rows():
    data = clinic().assign(match_weight="mine")
    data.loc[0, "dose"] = np.nan
    study = repmatch.run(data, settings())
    table, added = (
        exports.weighted_rows(pipeline_of(study)),
        ["match_row", "match_level", "match_set"],
    )
    assert len(table) == len(data)
    assert (table["match_weight_original"] == "mine").all()
    assert table.loc[0, ["match_level", "match_set"]].isna().all()
    assert table["match_set"].notna().equals(table["match_weight"] == 1)
    chosen = table[table["match_weight"] == 1][["id", *added]]
    wanted = study.matched.sort_values("match_row")[["id", *added]]
    assert chosen.to_numpy().tolist() == wanted.to_numpy().tolist()
    back, meta = pyreadstat.read_dta(io.BytesIO(stata_bytes(table)))
    assert back["match_weight"].sum() == 180
    assert tuple(meta.variable_value_labels["match_level"].values()) == results_of(study).levels


def test_every_table_is_inert_in_both_formats():
    study = repmatch.run(*hostile_clinic())
    tables = exports.result_tables(withhold(pipeline_of(study).full_results)) | {
        "matched": exports.matched_rows(pipeline_of(study))
    }
    sheets = sheets_of(workbook_bytes(tables))
    assert list(sheets) == list(tables)
    assert {"effects", "balance", "estimates", "table_1", "table_2"} < set(tables)
    assert not any(cell.data_type == "f" for rows in sheets.values() for r in rows for cell in r)
    estimates = [row[2].value for row in sheets["effects"][1:]]
    assert estimates == pytest.approx(list(study.effects_table["estimate"]), rel=1e-14)
    assert sheets["effects"][1][0].value == "=1+1"
    with zipfile.ZipFile(io.BytesIO(exports.csv_archive(tables))) as archive:
        cells = {c for n in archive.namelist() for r in csv_cells(archive.read(n)) for c in r}
        matched = pd.read_csv(archive.open("matched.csv"))
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert matched["'=1+1"].min() == pytest.approx(study.matched["=1+1"].min())
    assert matched["'=1+1"].min() < 0


def test_the_folder_holds_the_study(tmp_path):
    study = usual_study()
    written = exports.write_outputs(pipeline_of(study), tmp_path)
    assert sorted(written) == sorted(file.name for file in tmp_path.iterdir())
    assert {"report.html", "study.repmatch"} < set(written)
    loaded = repmatch.load(tmp_path / "study.repmatch").matched
    assert "-0.4 to < 0.4" in set(loaded["match_level"])
    from_csv = pd.read_csv(tmp_path / "matched.csv", dtype=loaded.dtypes.to_dict())
    assert_same(from_csv, loaded)


@pytest.mark.parametrize("failing_move", [4, 12])
def test_a_failed_run_leaves_the_old_files(tmp_path, monkeypatch, failing_move):
    names = ["matched.csv", "template.csv", "balance.csv", "effects.csv", "report.html"]
    old = {name: name.encode() for name in [*names, "study.repmatch", "mine.txt"]}
    for name, content in old.items():
        (tmp_path / name).write_bytes(content)
    moves, replace = iter(range(1, 100)), Path.replace

    def locked(source, destination):
        if next(moves) == failing_move:
            raise PermissionError(13, "The file is open in another program")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError):
        exports.write_outputs(pipeline_of(usual_study()), tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == old


def test_whole_numbers_beside_a_missing_one_keep_their_form():
    table = pd.DataFrame({"id": [1001, None], "x": [0.5, None], "y": [float("inf"), None]})
    assert exports.csv_bytes(table).decode("utf-8-sig").splitlines() == [
        "id,x,y",
        "1001,0.5,inf",
        ",,",
    ]
