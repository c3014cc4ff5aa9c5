"""Encodings, and where the table lies in a text file."""

import pytest

from repmatch.errors import ReadError
from repmatch.tables import parse_corrected, parse_successor
from repmatch.tables.text import delimited
from tests.tables.writers import read, values

TABLE = "arm,age,score\nlow dose,31,1.5\nnone,42,2.5\nlow dose,53,3.5\nnone,64,4.5\n"


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Müller,Peña,François,São Paulo,Ærø,d’Arc"),
        ("cp1252", "Sí,No"),
        ("cp1250", "Łódź,Gdańsk,Świętokrzyskie,mężczyzna"),
        ("cp1250", "Plzeň,Třebíč,České Budějovice,žena"),
        ("cp1254", "Kadın,Eskişehir,Muğla"),
        ("mac-roman", "Zürich,Köln,Gießen"),
        ("cp1251", "Москва,Санкт-Петербург,мужской,женский"),
        ("cp1253", "Αθήνα,Θεσσαλονίκη,άνδρας,γυναίκα"),
        ("cp932", "東京都,大阪府,男性,女性,はい,いいえ"),
        ("gb18030", "北京市,上海市,男,女,大学本科,高中"),
        ("cp949", "서울특별시,부산광역시,남자,여자"),
    ],
)
def test_legacy_code_pages_are_recognised_and_named(encoding, words):
    text = "n,word\n" + "".join(f"{n},{word}\n" for n, word in enumerate(words.split(",")))
    table = read(text.encode(encoding))
    assert values(table.frame["word"]) == words.split(",")
    assert any("does not name its encoding" in note for note in table.notes)


def test_a_stray_legacy_letter_does_not_spoil_a_utf8_file():
    content = "a,b\n1,Zoë\n2,Dôle\n".encode() + "3,café\n".encode("cp1252")
    assert values(read(content).frame["b"]) == ["Zoë", "Dôle", "café"]


def test_the_encoding_can_be_chosen():
    content = "a,b\n1,x\n2,č\n".encode("cp1250")
    assert read(content, encoding="cp1250").frame["b"][1] == "č"
    with pytest.raises(ReadError, match="Line 3 is not valid UTF-8"):
        read(content + b"3,more\n", encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("Exported,2024-01-31\nBy,Ann\n\n" + TABLE, ["arm", "age", "score"], 4),
        ("Trial 7, wave 2, final\n\n" + TABLE, ["arm", "age", "score"], 4),
        ("Who,,What\n" + TABLE, ["arm", "age", "score"], 4),
        ("country,2019,2020\nChile,5,6\nPeru,7,8\n", ["country", "2019", "2020"], 2),
        ("0,1,2\n5.5,3,1\n2.5,4,1\n", ["0", "1", "2"], 2),
        (TABLE.partition("\n")[2], ["column_1", "column_2", "column_3"], 4),
        ("1.5,2\n3.5,4\n5.5,6\n", ["column_1", "column_2"], 3),
        (",age,sex\n1,refused,f\n2,30,f\n3,40,m\n4,50,m\n", ["column_1", "age", "sex"], 4),
        ("a,a,a_2,\n1,2,3,4\n", ["a", "a_3", "a_2", "column_4"], 1),
        ("name,town\nAnn,Leeds\nBob,York\n", ["name", "town"], 2),
        ("town\nNew York\nSan José\n", ["town"], 2),
        ("dose\n1,5\n2,5\n", ["dose"], 2),
        ("weight, kg;height, m\n70,5;1,8\n60,5;1,7\n", ["weight, kg", "height, m"], 2),
        ('"a" "b c"\n"1" 5 "x y"\n"2" 6 "z"\n', ["column_1", "a", "b c"], 2),
        ("  id   age\n   1    31\n  22     4\n", ["id", "age"], 2),
        ("knee,age\nTotal,61\nPartial,72\nTotal,55\n", ["knee", "age"], 3),
        ("knee,sex,age\nPartial,f,61\nPartial,m,72\nTotal,f,55\n", ["knee", "sex", "age"], 3),
        ("name,age,score\nAnn Lee,3,4\nBo Ray,5,6\nCy Low,,\n", ["name", "age", "score"], 3),
        ("# a, b\n" * 300 + TABLE.replace(",", ";"), ["arm", "age", "score"], 4),
        ("# x,y\n1.5,2\n3.5,4\n", ["# x", "y"], 2),
        ("By,Ann\nFor,Bo\n\na,b,c\nx,y,z\nx,u,v\nx,u,w\n", ["a", "b", "c"], 3),
        ("# of kids,age\n2,3\n0,41\n", ["# of kids", "age"], 2),
        ("1,25,300\n2,31,200\n", ["column_1", "column_2", "column_3"], 2),
        ("c,2021,2020\nChile,5,6\nPeru,7,8\n", ["c", "2021", "2020"], 2),
        ("name,,y\nAnn,<5,refused\nBo,6,7\nCy,8,9\nDi,1,2\n", ["name", "column_2", "y"], 4),
        ('n,"a;b"\nAnn,"x;y"\nBo,"x;z"\n', ["n", "a;b"], 2),
        (TABLE + "\nSummary,,\nMean,47.5,3\nSD,14,1.3\n,4,4\n", ["arm", "age", "score"], 4),
        (TABLE + "Mean,47.5,3\n\nMade up, for a test\n", ["arm", "age", "score"], 4),
    ],
)
def test_the_table_is_found(text, names, rows):
    frame = read(text).frame
    assert (list(frame.columns), len(frame)) == (names, rows)


def test_everything_skipped_is_reported():
    notes = " ".join(read("My title\n" + TABLE.replace("5\n", "5\n\n", 1) + "Total,,12\n").notes)
    for part in ("in line 2", "above the data: “My title”", "1 blank row", "bottom: “Total 12”"):
        assert part in notes


def test_the_layout_can_be_overridden():
    text = "x:y\nname:kg\ntext:weight\nAnn:60\nBob:70\nTotal:130\n"
    frame = read(text, separator=":", header_row=2, rows_under_header=1, footer_rows=0).frame
    assert frame.to_dict("list") == {"name": ["Ann", "Bob", "Total"], "kg": [60, 70, 130]}
    assert len(read(TABLE, header_row=0, footer_rows=2).frame) == 3
    with pytest.raises(ReadError, match="cannot be in line 9"):
        read(TABLE, header_row=9)


def test_ragged_rows_are_reported_by_their_lines_in_the_file():
    text = 'Title\n\na,b,c\n1,"two\nlines",3\n4,5\n\n6,x,8\n9,y,z,12\n1,x,2\n'
    with pytest.raises(ReadError, match=r"2 rows .* 3 entries \(line 6 has 2, line 9 has 4\)"):
        read(text)
    with pytest.raises(ReadError, match=r"1 row .*\(line 9 has 4\)"):
        read(text, ragged_rows="pad")
    table = read(text, ragged_rows="skip")
    assert values(table.frame["a"]) == [1, 6, 1]
    assert any(note.startswith("Left out 2 rows") for note in table.notes)
    assert values(read("a,b\n1,2\n3\n5,6\n", ragged_rows="pad").frame["b"]) == [2, None, 6]


@pytest.mark.parametrize(
    "text",
    [
        "name,age,remark\nAnn,31,\nRay, Bob,42,\nCy,53,\n",
        "id,dose\n1,2,5\n2,3,5\n3,4,5\n",
    ],
)
def test_an_unquoted_comma_never_shifts_entries_silently(text):
    with pytest.raises(ReadError, match="without the header's"):
        read(text)


def test_quoted_line_breaks_survive_the_blocks_that_a_large_file_is_read_in(monkeypatch):
    text = "id,remark\n" + "".join(f'{n},"a\n{n},b"\n' for n in range(50))
    for block in range(20, 40):
        monkeypatch.setattr(delimited, "_BLOCK_BYTES", block)
        assert values(read(text).frame["id"]) == list(range(50))


def test_a_stray_quotation_mark_never_swallows_rows():
    text = 'id,remark\n1,fine\n2,"odd\n3,fine\n4,"so so"\n5,fine\n'
    with pytest.raises(ReadError, match="line 3 is never closed"):
        read(text)
    assert values(read(text, ignore_quotes=True).frame["id"]) == [1, 2, 3, 4, 5]
    assert read("id,height\n1,5'11\"\n2,6'\n").frame["height"][0] == "5'11\""


@pytest.mark.parametrize("end", ["low dose,7", "low d", 'none,75,"4.'])
def test_a_file_cut_off_within_a_row_is_refused(end):
    with pytest.raises(ReadError, match="cut off"):
        read(TABLE + end)


def test_a_corrected_file_keeps_only_the_choices_that_still_apply():
    columns = {"age": {"missing": ["42"]}, "score": {"decimal": "."}}
    first = read(f"x,y,z\n{TABLE}odd,0,0\n", header_row=2, footer_rows=1, columns=columns)

    same_layout = parse_corrected(f"x,y,z\n{TABLE}none,7,7\nodd,0,0\n".encode(), "a.csv", first)
    assert same_layout.reading == first.reading
    assert len(same_layout.frame) == 5

    tidied = parse_corrected(TABLE.replace("score", "mark").encode(), "a.csv", first)
    assert values(tidied.frame["age"]) == [31, None, 53, 64]
    assert tidied.reading.model_dump(exclude_defaults=True) == {
        "columns": {"age": {"missing": ("42",)}}
    }

    other = parse_successor(TABLE.encode(), "b.csv", first)
    assert other.frame["age"].isna().sum() == 1
    assert "score" not in other.reading.columns
