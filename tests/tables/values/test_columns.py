"""What a column of text is taken to hold, and what is asked."""

import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from repmatch.errors import ReadError, SettingsError
from repmatch.settings import Reading, Settings
from repmatch.tables import column_label, describe_columns, notes_of, read_table, require_readable
from tests.tables.writers import delimited, read, values


def column(entries, separator=",", beside="1", **choices):
    rows = [["x", "other"], *([entry, beside] for entry in entries)]
    return read(delimited(rows, separator), columns={"x": choices})


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        (["1,234", "12.5"], [1234, 12.5]),
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["12,34,567", "1'234.5", "1 234"], [1234567, 1234.5, 1234]),
        (["(1.5)", "2.5-", "−3", "-$4", "$-5", "$ 6"], [-1.5, -2.5, -3, -4, -5, 6]),
        (["12.5%", "3 %", "0"], [12.5, 3, 0]),
        (["1e-3", "+2", ".5", "１２", " 7 "], [0.001, 2, 0.5, 12, 7]),
        (["0.1234567890123456789", "Inf"], [0.1234567890123456789, np.inf]),
        (["1", "na", ".a", "NaN", "Null"], [1, None, None, None, None]),
        (["007", "010", ""], ["007", "010", None]),
        (["9007199254740993", "12"], ["9007199254740993", "12"]),
        (["-9007199254740993", "12"], ["-9007199254740993", "12"]),
        (["K", "1", "2"] * 20, ["K", "1", "2"] * 20),
        (["0x1F", "0x20"], ["0x1F", "0x20"]),
        (["0", "1", "2", "3+"], ["0", "1", "2", "3+"]),
        (["None", "Mild", "NA", "Na"], ["None", "Mild", None, "Na"]),
        (["NA", "US", "DE", ""], ["NA", "US", "DE", None]),
        (["NA", "NY", "TX", "CA"], [None, "NY", "TX", "CA"]),
        (["NA", "SI", "NO"], [None, "SI", "NO"]),
        (["AA", "Aa", "aa"], ["AA", "Aa", "aa"]),
        (["TRUE", "false", ""], [True, False, None]),
        (["2009-10", "2011-12"], ["2009-10", "2011-12"]),
        (["01/02/2020", "13/02/2020"], [datetime(2020, 2, 1), datetime(2020, 2, 13)]),
        (["01/02/2020", "02/13/2020"], [datetime(2020, 1, 2), datetime(2020, 2, 13)]),
        (["3 März 2020", "4-Oct-55"], [datetime(2020, 3, 3), datetime(1955, 10, 4)]),
        (
            ["2020-01-02T03:04:05+05:30", "1/31/2020 12:30 AM"],
            [datetime(2020, 1, 1, 21, 34, 5), datetime(2020, 1, 31, 0, 30)],
        ),
    ],
)
def test_entries_that_need_no_question(entries, expected):
    table = column(entries)
    assert not table.questions
    assert values(table.frame["x"]) == expected


@pytest.mark.parametrize(
    ("entries", "first_answer", "second_answer"),
    [
        (["1,234", "56"], [1234, 56], [1.234, 56]),
        (["1", "2", "<5"], [1, 2, None], ["1", "2", "<5"]),
        (["$1", "$2", "€3"], [1, 2, None], ["$1", "$2", "€3"]),
        (["1%", "2%", "0.03"], [1, 2, None], ["1%", "2%", "0.03"]),
        (["1.5", "2.5", "3,5"], [1.5, 2.5, None], ["1.5", "2.5", "3,5"]),
        (["1", "2", "3²"], [1, 2, None], ["1", "2", "3²"]),
        (["05", "7", "112"], [5, 7, 112], ["05", "7", "112"]),
        (["01/02/2020"] * 2, [datetime(2020, 2, 1)] * 2, [datetime(2020, 1, 2)] * 2),
        (["2020-01-31", "2020-02-30"], [datetime(2020, 1, 31), None], ["2020-01-31", "2020-02-30"]),
    ],
)
def test_a_question_leaves_the_text_as_typed_until_it_is_answered(
    entries, first_answer, second_answer
):
    table = column(entries)
    assert values(table.frame["x"]) == entries
    require_readable(table.frame, ["other"])
    with pytest.raises(ReadError, match=r'“x”.*Data page.*\[reading.columns."x"\]'):
        require_readable(table.frame, ["other", "x"])
    answers = table.questions["x"].answers
    for answer, expected in zip(answers, [first_answer, second_answer], strict=True):
        answered = column(entries, **{answer.key: answer.value})
        assert not answered.questions
        assert values(answered.frame["x"]) == expected


@pytest.mark.parametrize(
    ("entry", "separator", "beside", "expected"),
    [
        ("1,234", ",", "0.5", 1234),
        ("1,234", ";", "0,5", 1.234),
        ("1.234", ";", "0,5", 1234),
        ("1.234", ";", "0.5", 1.234),
        ("1.234", ";", "5", "1.234"),
        ("1,234", ";", "5", "1,234"),
        ("1.234", ",", "1,2", "1.234"),
    ],
)
def test_the_rest_of_the_file_settles_a_doubtful_mark(entry, separator, beside, expected):
    table = column([entry] * 3, separator, beside)
    assert table.frame["x"][0] == expected
    assert bool(table.questions) == isinstance(expected, str)


def test_a_column_that_mixes_day_first_and_month_first_is_asked_about():
    assert "day or the month" in column(["13/01/2020", "01/14/2020"]).questions["x"].problem


@pytest.mark.parametrize(
    ("late", "expected"),
    [("NA", None), ("NaN", None), ("2.5", 2.5), ("007", "007"), ("refused", "refused")],
)
def test_an_odd_entry_far_down_a_long_column_is_seen(late, expected):
    assert values(column([*map(str, range(60_000)), late]).frame["x"][-1:]) == [expected]


def test_many_values_below_a_detection_limit_are_still_strays():
    table = column(["<0.1"] * 70 + [str(n / 7) for n in range(30)])
    assert "70 entries: “<0.1”" in table.questions["x"].problem


def test_spellings_are_merged_and_reported_and_can_be_kept_apart():
    entries = ["male", "Male", "Male", "Male ", "Jose\u0301", "José"]
    table = column(entries)
    assert values(table.frame["x"]) == ["Male"] * 4 + ["José"] * 2
    assert "“Male”, “male”, “Male ” are one category" in table.merged["x"]
    assert any(table.merged["x"] in note for note in table.notes)
    assert values(column(entries, keep_spellings=True).frame["x"]) == entries


@pytest.mark.parametrize("count", [60, 20_000])
def test_ids_that_differ_only_in_case_stay_apart(count):
    ids = [f"{letter}{number}" for number in range(count) for letter in "kK"]
    assert values(column(ids).frame["x"]) == ids


@pytest.mark.parametrize(
    ("entries", "choices", "expected"),
    [
        (["1", "-99", "-99.0"], {"missing": [-99]}, [1, None, None]),
        (["1", "2", "refused"], {"missing": ["refused"]}, [1, 2, None]),
        (["a", "b", "?"], {"missing": ["?"]}, ["a", "b", None]),
        (["a", "NA"], {"na_is_missing": False}, ["a", "NA"]),
        (["US", "NA"], {"na_is_missing": True}, ["US", None]),
        (["1.50", "2"], {"type": "text"}, ["1.50", "2"]),
        (["01", "02"], {"type": "number"}, [1, 2]),
        (["1.234", "2.500"], {"decimal": ","}, [1234, 2500]),
        (["20200131", ""], {"type": "date"}, [datetime(2020, 1, 31), None]),
    ],
)
def test_choices_override_what_is_detected(entries, choices, expected):
    assert values(column(entries, **choices).frame["x"]) == expected


def test_a_question_lapses_once_the_column_is_converted_in_pandas():
    frame = column(["1", "2", "refused"]).frame
    with pytest.raises(ReadError):
        require_readable(frame[frame["x"] != "refused"], ["x"])
    require_readable(frame.assign(x=pd.to_numeric(frame["x"], errors="coerce")), ["x"])
    require_readable(frame.assign(x=["low", "high", "high"]), ["x"])


def test_frames_can_be_edited_and_their_annotations_stored():
    frame = read("a,b,c,d\n1,0.5,2020-01-31,x\n2,1.5,2020-02-01,7\n3,2.5,2020-02-02,8\n").frame
    frame.iloc[0] = frame.iloc[1]
    assert frame["a"].tolist() == [2, 2, 3]
    assert json.loads(json.dumps(frame.attrs)) == frame.attrs
    assert describe_columns(frame)["Type"].tolist() == [
        "number",
        "number",
        "date",
        "needs an answer",
    ]


def test_a_column_can_be_added_to_a_wide_frame_without_a_warning():
    frame = read(delimited([[f"q{n}" for n in range(120)], *[[1, 2.5] * 60] * 3])).frame
    assert frame.take([0, 2]).assign(added=1).shape == (2, 121)


def test_a_frame_from_elsewhere_needs_no_annotations():
    frame = pd.DataFrame({"a": [1.5, None, 1.5]})
    require_readable(frame, ["a"])
    assert (notes_of(frame), column_label(frame, "a")) == ((), "a")
    assert describe_columns(frame).to_numpy().tolist() == [["a", "number", 1, 1, "1.5 to 1.5"]]


def test_choices_survive_toml():
    reading = Reading(separator="\t", header_row=0, footer_rows=0)
    reading = reading.changed_column('a "b".c', day_first=False, missing=["-99"])
    assert Settings.from_toml(Settings(reading=reading).to_toml()).reading == reading


def test_a_misspelt_column_in_the_choices_is_an_error(tmp_path):
    (tmp_path / "a.csv").write_text("age,sex\n-99,f\n")
    with pytest.raises(SettingsError, match="Did you mean “age”"):
        read_table(tmp_path / "a.csv", Reading(columns={"agee": {"missing": [-99]}}))
