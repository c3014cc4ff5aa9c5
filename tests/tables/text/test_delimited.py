"""Letting Arrow split the lines gives what reading them one by one gives."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading
from repmatch.tables import parse_table, read_table
from repmatch.tables.text import delimited
from repmatch.tables.values import bare_numbers

ROWS = 260
# Past the entries from which a column's type is guessed.
UNSEEN = range(105, 155)
FAULTS = [
    *["", " ", "NA", ".", "n.a.", "nan", "inf", "007", "-01", "0x1F", "+3", " 4", "1e3", "2.5"],
    *["1.234", '"1,234"', '"2,5"', "1234567890123456", "<5", "12%", "North ", "Total", "é"],
    *['"open', '"a\nb"', "1,2", "\ufeff1"],
]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 2500)
    monkeypatch.setattr(bare_numbers, "_SAMPLE", 100)


def clean_rows(rng):
    columns = {
        "code": rng.integers(-3, 11, ROWS),
        "gaps": rng.choice(["1", "20", "NA", ""], ROWS),
        "decimal": rng.normal(50, 10, ROWS).round(4),
        "doubt": [f"{number:.3f}" for number in rng.uniform(1, 9, ROWS)],
        "word": rng.choice(['"north"', "south", '"east, far"'], ROWS),
    }
    names = rng.permutation(list(columns)).tolist()
    return [names, *([str(columns[name][row]) for name in names] for row in range(ROWS))]


def written(rows, end="\n"):
    return "".join(",".join(row) + end for row in rows).encode()


def outcome(content, reading):
    try:
        table = parse_table(content, "data.csv", reading)
    except ReadError as error:
        return pd.DataFrame(), str(error)
    return table.frame, (table.notes, table.questions, table.detected, table.merged)


def assert_same_both_ways(content, reading=None):
    frame, said = outcome(content, reading)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_read_full_rows", lambda *_: None)
        expected_frame, expected = outcome(content, reading)
    assert said == expected
    pd.testing.assert_frame_equal(frame, expected_frame, check_exact=True)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_clean_file_is_not_read_line_by_line(end, monkeypatch):
    content = written(clean_rows(np.random.default_rng(0)), end)
    with monkeypatch.context() as patch:
        patch.delattr(delimited, "_read_line_by_line")
        assert len(parse_table(content, "data.csv").frame) == ROWS
    assert_same_both_ways(content)
    assert_same_both_ways(content.rstrip())


@pytest.mark.parametrize("fault", FAULTS)
def test_a_late_fault_is_treated_as_in_a_small_file(fault):
    rng = np.random.default_rng(FAULTS.index(fault))
    for name in ("code", "gaps", "decimal", "word"):
        rows = clean_rows(rng)
        rows[rng.choice(UNSEEN)][rows[0].index(name)] = fault
        assert_same_both_ways(written(rows))


@pytest.mark.parametrize("position", [UNSEEN[9], ROWS + 1])
@pytest.mark.parametrize("line", ["", ",,,,", " , ,,,", "Total,,,,", "Source: a survey", "1,2"])
def test_rows_that_are_not_data_are_treated_as_in_a_small_file(line, position):
    rows = clean_rows(np.random.default_rng(1))
    rows.insert(position, [line])
    assert_same_both_ways(written(rows))


@pytest.mark.parametrize(
    "choices",
    [
        {"decimal": ","},
        {"decimal": "."},
        {"footer_rows": 2},
        {"rows_under_header": 1},
        {"columns": {"code": {"type": "text"}, "gaps": {"na_is_missing": False}}},
    ],
)
def test_choices_apply_as_in_a_small_file(choices):
    assert_same_both_ways(written(clean_rows(np.random.default_rng(2))), Reading(**choices))


@pytest.mark.parametrize("seed", range(6))
def test_simple_quotes_are_cut_as_the_csv_module_reads_them(seed):
    rng = np.random.default_rng(seed)
    entries = ["a", "", '""', '"b c"', "7", '"é"', *['"', 'x"y', '"a""b"', '"1,2"', '"a"b'][:seed]]
    for _ in range(25):
        rows = [["x", "y"], *rng.choice(entries, (3, 2)).tolist()]
        assert_same_both_ways(written(rows), Reading(separator=",", header_row=1))


def test_rows_whose_widths_cancel_out_are_not_taken_for_regular():
    with pytest.raises(ReadError, match="line 3 has 3, line 4 has 1"):
        parse_table(b"a,b\n1,2\n1,2,3\n4\n5,6\n", "data.csv")


SAVED = {
    "plain": lambda text: text.encode(),
    "marked, from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "code page": lambda text: text.encode("cp1252"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "padded": lambda text: text.encode() + b"\0\0\x1a",
    "packed": lambda text: gzip.compress(text.encode()),
    "titled": lambda text: f"A survey\n\n{text}Source: ours\n".encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_on_the_disk_reads_as_its_bytes_do(form, tmp_path):
    rows = clean_rows(np.random.default_rng(3))
    rows[UNSEEN[0]][rows[0].index("word")] = "Orléans"
    expected = parse_table(written(rows), "data.csv").frame
    (path := tmp_path / "data.csv").write_bytes(SAVED[form](written(rows).decode()))
    pd.testing.assert_frame_equal(read_table(path), expected, check_exact=True)


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "data.csv").write_bytes(written(clean_rows(np.random.default_rng(4))))
    read_bytes = Path.read_bytes

    def shortened_meanwhile(file):
        content = read_bytes(file)
        file.write_bytes(content[:4000])
        return content

    monkeypatch.setattr(Path, "read_bytes", shortened_meanwhile)
    with pytest.raises(ReadError, match="changed while it was being read"):
        read_table(path)
