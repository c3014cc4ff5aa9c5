"""Random tables, written in random dialects, read back as they were."""

import csv
import gzip
from datetime import datetime

from hypothesis import given, settings
from hypothesis import strategies as st

from repmatch.errors import RepmatchError
from tests.tables.writers import delimited, read, values

WORDS = ["north", "None", "a, b", 'say "hi"', "x;y", "p|q", "two words", "Größe", "café", "5 to 9"]
NAMES = ["age", "Dose (mg)", "sex", "größe", "weight, kg", "a;b", "score", "visit date", "x1"]


def number_spelling(decimal, thousands, unit):
    marks = str.maketrans({",": thousands, ".": decimal})
    return lambda value: unit.format(f"{value:,.2f}".translate(marks))


@st.composite
def columns(draw, rows, decimal):
    """A column's values, and the function that spells one."""
    kind = draw(st.sampled_from(["whole", "decimal", "word", "id", "date", "flag", "float"]))
    thousands = draw(st.sampled_from(["", " ", "'", "," if decimal == "." else "."]))
    unit = draw(st.sampled_from(["{}", "{}", "${}", "{} €", "{}%"]))
    date_spelling = draw(st.sampled_from(["%Y-%m-%d", "%d %b %Y", "%b %d, %Y", "%d/%m/%Y"]))
    cells, spell = {
        "whole": (st.integers(-(10**14), 10**14), str),
        "decimal": (
            st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
            number_spelling(decimal, thousands, unit),
        ),
        "float": (st.floats(-1e12, 1e12), lambda value: f"{value:.17e}".replace(".", decimal)),
        "word": (st.sampled_from(WORDS), str),
        "id": (st.integers(1, 10**20).map("{:022}".format), str),
        "date": (
            st.builds(datetime, st.integers(1900, 2100), st.integers(1, 12), st.integers(13, 28)),
            lambda value: value.strftime(date_spelling),
        ),
        "flag": (st.booleans(), lambda value: str(value).upper()),
    }[kind]
    return draw(st.lists(cells | cells | st.none(), min_size=rows, max_size=rows)), spell


@settings(max_examples=150)
@given(st.data())
def test_random_tables_in_random_dialects_read_back(data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    rows, decimal = data.draw(st.integers(2, 12)), pick(".", ",")
    names = data.draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True))
    table = {name: data.draw(columns(rows, decimal)) for name in names}
    table = {"unit": (list(range(1, rows + 1)), str)} | table
    missing = pick("", "NA", "N/A", ".", "#N/A", "NULL")
    spelt = [[missing if v is None else spell(v) for v in cells] for cells, spell in table.values()]
    separator, end = pick(",", ";", "\t", "|"), pick("\n", "\r\n", "\r")
    body = delimited(
        [list(table), *zip(*spelt, strict=True)],
        separator,
        pick("", separator) + end,
        pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    above = pick("", f"sep={separator}{end}", f"Table 1{end}{end}", end)
    below = pick("", end, f"{end}Source: a survey{end}")
    content = (above + body + below).encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))

    found = read(pick(bytes, gzip.compress)(content))
    assert not found.questions
    assert {name: values(column) for name, column in found.frame.items()} == {
        name: cells for name, (cells, _) in table.items()
    }


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'ab01 ,,;\t\n\n\r"-./é\0', "NA", "1,234", "1/2/2020", "Total"])),
    st.sampled_from(["utf-8", "cp1252", "utf-16"]),
    st.fixed_dictionaries(
        {},
        optional={
            "header_row": st.integers(0, 3),
            "footer_rows": st.integers(0, 3),
            "rows_under_header": st.integers(0, 2),
            "separator": st.sampled_from(', ;"é'),
            "ragged_rows": st.sampled_from(["pad", "skip"]),
            "encoding": st.sampled_from(["utf-8", "utf-16", "hex", "idna", "nonsense"]),
        },
    ),
)
def test_any_text_gives_a_table_or_a_message(pieces, encoding, reading):
    try:
        frame = read("".join(pieces).encode(encoding), **reading).frame
    except RepmatchError as error:
        message = str(error)
    else:
        assert frame.size
        assert frame.columns.is_unique
        return
    assert message.endswith(".")
