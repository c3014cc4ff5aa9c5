"""Each remedy that a refusal names is applied as written, and gives a table that can be used."""

import re
import tomllib

import pandas as pd
import pytest

import repmatch
from repmatch.errors import ReadError
from repmatch.settings import Reading
from repmatch.tables import require_readable
from tests.tables.writers import delimited, package, read, values, xlsx, zipped

pytestmark = pytest.mark.usefixtures("in_process")

ROWS = "".join(f"{n},{'ab'[n % 2]},{n % 7}.5\n" for n in range(20))
TABLE = "id,arm,x\n" + ROWS


def column(*entries):
    return delimited([["id", "x"], *enumerate(entries)])


def usable(content, **reading):
    frame = read(content, **reading).frame
    require_readable(frame, frame.columns)
    return frame


def refusal(content, **reading):
    with pytest.raises(ReadError) as caught:
        usable(content, **reading)
    return str(caught.value)


def settings_named(message):
    """The TOML that a user would write for each `key = value` in the message."""
    return [
        f"[{table}]\n{line}"
        for lines, table in re.findall(r"(.*?) under \[(.*?)\]", message.partition(" or set ")[2])
        for line in re.findall(r"(\w+ = \S+) \(", lines)
    ]


@pytest.mark.parametrize(
    ("content", "remedies"),
    [
        (TABLE + "20,a\n" + ROWS, 2),
        (TABLE + "20,a,1,2\n" + ROWS, 1),
        (TABLE + "20,a", 2),
        ("id,arm,x,remark\n" + ROWS, 1),
        (TABLE + '20,"a,1\n' + ROWS, 1),
        ("id,arm,x\n,,kg\n" + ROWS, 3),
        (column("1,234", "56"), 2),
        (column("1", "2", "<5"), 2),
        (column("05", "7", "112"), 2),
        (column("01/02/2020", "03/04/2020"), 2),
        (column("2020-01-31", "2020-02-29", "9999"), 2),
        (column("2020-01-02", "25/03/2020"), 2),
        (column(*["250.1", "250.10", "401.9"] * 5), 2),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_every_setting_offered_settles_the_matter(content, remedies):
    offered = settings_named(refusal(content))
    assert len(offered) == remedies
    for toml in offered:
        frame = usable(content, **tomllib.loads(toml)["reading"])
        assert frame["x"].notna().mean() > 0.6, toml


def test_the_row_to_skip_is_counted_past_those_already_skipped():
    content = "id,arm,x\nNumber,Which arm?,How much?\n,,kg\n" + ROWS
    assert "rows_under_header = 2 (skip that whole row) under [reading]" in refusal(content)
    assert len(usable(content, rows_under_header=2)) == 20
    assert "rows_under_header" not in refusal("id,arm,x\n7,a,refused\n" + ROWS)


@pytest.mark.parametrize(
    "content", ['"id","arm","x"\n' + ROWS + '20,"a,1\n' + ROWS, TABLE + '20,"a, b",1\n21,"a,1\n']
)
def test_ignoring_quotes_is_not_offered_for_a_file_that_needs_them(content):
    assert refusal(content).endswith("delete the mark in a text editor.")
    assert usable(content.replace('"a,1', "a,1"))["x"].notna().all()


def stata():
    return package("dta", pd.DataFrame({"x": ["é", "b"]}))


@pytest.mark.parametrize(
    ("content", "key", "wrong", "right"),
    [
        (lambda: TABLE, "header_row", 99, 1),
        (lambda: TABLE, "header_row", 21, None),
        (lambda: TABLE, "footer_rows", 20, None),
        (lambda: TABLE, "rows_under_header", 20, 0),
        (lambda: TABLE, "encoding", "nonsense", "utf-8"),
        (lambda: TABLE, "separator", '"', ","),
        (lambda: ("é" + TABLE).encode("cp1252"), "encoding", "utf-8", "cp1252"),
        (stata, "encoding", "nonsense", None),
        (lambda: xlsx(data=[["id", "x"], [1, 2]]), "table", "other", "data"),
        (lambda: zipped({"a.csv": TABLE}), "member", "b.csv", "a.csv"),
    ],
)
def test_a_wrong_choice_is_the_one_that_the_refusal_names(content, key, wrong, right):
    assert key in refusal(content(), **{key: wrong})
    assert "x" in usable(content(), **{key: right})


def test_the_remedy_for_a_targets_file_names_the_targets_settings(tmp_path):
    data, path = read(TABLE).frame, tmp_path / "target.csv"
    base = 'exposure = {column = "arm"}\ncovariates = [{column = "x", cuts = [3]}]\n'
    base += f"[target]\nkind = 'file'\nfile = '{path}'\n"
    for fault in ("20,a,<1\n", "20,a\n"):
        path.write_text(TABLE + fault + ROWS)
        with pytest.raises(ReadError) as caught:
            repmatch.run(data, repmatch.Settings.from_toml(base))
        settings = repmatch.Settings.from_toml(base + settings_named(str(caught.value))[0])
        assert settings.reading == Reading()
        found = repmatch.read_table(path, settings.target.reading)
        require_readable(found, ["x"])
        assert values(found["x"][:2]) == [0.5, 1.5]
