"""Converting a large file block by block gives what reading it line by line gives."""

import csv
import gzip
import io
import os
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading
from repmatch.tables import blocks, content, distinct, parse_table, read_table
from repmatch.tables.delimited import read_delimited
from repmatch.tables.source import NumberColumn
from repmatch.tables.splitting import IrregularError, Splitter

ROWS = 260
# Between the first and last hundred lines, from which the columns' types are guessed.
UNSEEN = range(105, 155)
FAULTS = [
    *["", " ", "NA", ".", "n.a.", "nan", "inf", "007", "-01", "0x1F", "+3", " 4", "1e3", "2.5"],
    *["1.234", '"1,234"', '"2,5"', "1234567890123456", "<5", "12%", "North ", "Total", "é"],
    *['"open', '"a\nb"', "1,2", "\ufeff1"],
]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 2500)
    monkeypatch.setattr(blocks, "_FEWEST_BLOCK_LINES", 0)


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
        patch.setattr(blocks.Blocks, "as_data", lambda _: None)
        patch.setattr(blocks.Blocks, "as_text", lambda _: None)
        expected_frame, expected = outcome(content, reading)
    assert said == expected
    pd.testing.assert_frame_equal(frame, expected_frame, check_exact=True)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_bare_numbers_are_converted_as_they_are_parsed(end):
    content = written(clean_rows(np.random.default_rng(0)), end)
    columns = read_delimited(content, Reading()).columns
    assert {c.name for c in columns if isinstance(c, NumberColumn)} == {"code", "gaps", "decimal"}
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
    for _ in range(200):
        rows = rng.choice(entries, (3, 2)).tolist()
        text = written(rows)
        with suppress(IrregularError):
            columns = Splitter(",", 2, quotes=True).split(text, 3, [0, 1])
            found = zip(*(column.to_pylist() for column in columns.values()), strict=True)
            assert list(map(list, found)) == list(csv.reader(io.StringIO(text.decode())))
            continue
        assert seed, "entries that need no thought must be accepted"


def test_rows_whose_widths_cancel_out_are_not_taken_for_regular():
    with pytest.raises(IrregularError):
        Splitter(",", 2, quotes=True).split(b"1,2,3\n4\n", 2, [0, 1])


@pytest.mark.parametrize(
    "words", [["north", "east", "é"], ["ab", "c", "a", "bc", ""], ["x" * 300, "y"], ["", "a"]]
)
def test_distinct_entries_are_those_of_a_plain_search(words, monkeypatch):
    monkeypatch.setattr(distinct, "_FEWEST_ROWS", 0)
    monkeypatch.setattr(distinct, "_SAMPLE", 20)
    rng = np.random.default_rng(0)
    for late in ("North ", "nor", "z" * 256, words[0]):
        entries = rng.choice(words, 500).tolist()
        entries[rng.integers(20, 500)] = late
        whole = pa.array(entries, pa.large_string())
        cuts = [0, *np.sort(rng.integers(500, size=6)), 500]
        text = pa.chunked_array([whole[start:end] for start, end in pairwise(cuts)])
        assert distinct.distinct_entries(text).to_pylist() == list(dict.fromkeys(entries))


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
def test_a_file_left_on_the_disk_reads_as_its_bytes_do(form, tmp_path, monkeypatch):
    monkeypatch.setattr(content, "_LEFT_ON_DISK_FROM", 0)
    rows = clean_rows(np.random.default_rng(3))
    rows[UNSEEN[0]][rows[0].index("word")] = "Orléans"
    expected = parse_table(written(rows), "data.csv").frame
    (path := tmp_path / "data.csv").write_bytes(SAVED[form](written(rows).decode()))
    pd.testing.assert_frame_equal(read_table(path), expected, check_exact=True)


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(content, "_LEFT_ON_DISK_FROM", 0)
    (path := tmp_path / "data.csv").write_bytes(written(clean_rows(np.random.default_rng(4))))
    as_data = blocks.Blocks.as_data

    def shortened_first(self):
        os.truncate(path, 4000)
        return as_data(self)

    monkeypatch.setattr(blocks.Blocks, "as_data", shortened_first)
    with pytest.raises(ReadError, match="changed while it was being read"):
        read_table(path)
