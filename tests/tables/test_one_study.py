"""One study, written in every format and in every way people save text, gives one result."""

import bz2
import csv
import gzip
import lzma
import unicodedata

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.cli import main
from repmatch.errors import ReadError
from repmatch.settings import Settings
from tests.tables import writers
from tests.tables.writers import delimited, package, r_file, read, rows_of, xlsx, zipped

pytestmark = pytest.mark.slow

ROWS = 240
SETTINGS = """
outcomes = ["change"]
covariates = [
    {column = "sex"}, {column = "town"}, {column = "country"},
    {column = "income", quantiles = 2}, {column = "seen", cuts = [2021-01-01]},
]
exposure = {column = "dose", cuts = [0.08, 0.25]}
template = {size = 20}
"""


def make_study():
    rng = np.random.default_rng(6)
    dose = rng.choice([0.03, 0.08, 0.1, 0.25, 0.4, 0.07], ROWS)
    return pd.DataFrame(
        {
            "id": [f"{number:05}" for number in range(1, ROWS + 1)],
            "card": [str(9_007_199_254_740_993_001 + 2 * number) for number in range(ROWS)],
            "sex": rng.choice(["Female", "Male"], ROWS),
            "town": rng.choice(["Concepción", "None"], ROWS),
            "country": rng.choice(["NA", "ZA"], ROWS),
            "income": np.where(rng.random(ROWS) < 0.2, np.nan, rng.integers(9, 999, ROWS) * 100.25),
            "seen": np.datetime64("2020-01-01", "us") + rng.integers(0, 730, ROWS).astype("m8[D]"),
            "dose": dose,
            "change": (rng.normal(size=ROWS) + 4 * dose).round(2),
        }
    )


STUDY = make_study()
HEADER = list(STUDY.columns)


def spelt(**spellings):
    """The study's rows as text, with some columns spelt by a function of each value."""
    spellings = {"seen": "{:%Y-%m-%d}".format} | spellings
    rows = [
        ["" if v is None else spellings.get(c, str)(v) for c, v in zip(HEADER, row, strict=True)]
        for row in rows_of(STUDY)[1:]
    ]
    return [HEADER, *rows]


def continental(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def sometimes(*spellings):
    """Every fifth value is misspelt, by each function in turn."""
    count = iter(range(ROWS))
    return lambda v: spellings[n // 5 % len(spellings)](v) if (n := next(count)) % 5 == 4 else v


def missing_as(word):
    return [[cell or word for cell in row] for row in PLAIN]


def labelled(kind):
    coded = STUDY.assign(sex=STUDY["sex"].map({"Female": 1, "Male": 2}))
    options = {"variable_value_labels": {"sex": {1: "Female", 2: "Male"}}}
    if kind == "sav":
        coded["income"] = coded["income"].fillna(-9)
        options |= {"missing_ranges": {"income": [-9]}, "compress": True}
    return package(kind, coded, **options)


def for_r():
    return STUDY.assign(seen=STUDY["seen"].dt.strftime("%Y-%m-%d")).astype(
        {"sex": "category"} | dict.fromkeys(["id", "card", "town", "country", "seen"], object)
    )


PLAIN = spelt()
CSV = delimited(PLAIN)
EUROPEAN = spelt(income=continental, dose=continental, change=continental)
TOTALS = ["Total", *[""] * 4, str(STUDY["income"].sum()), "", "", str(STUDY["change"].sum())]
FORMS = {
    "plain.csv": lambda: CSV,
    "packed.csv.gz": lambda: gzip.compress(CSV.encode()),
    "packed.csv.bz2": lambda: bz2.compress(CSV.encode()),
    "packed.csv.xz": lambda: lzma.compress(CSV.encode()),
    "packed.zip": lambda: zipped({"README.txt": "About", "__MACOSX/._a.csv": "", "a.csv": CSV}),
    "book.xlsx": lambda: xlsx(data=rows_of(STUDY)),
    "zipped book.zip": lambda: zipped({"a.xlsx": xlsx(data=rows_of(STUDY))}),
    "book of text.xlsx": lambda: xlsx(data=EUROPEAN),
    "dressed book.xlsx": lambda: xlsx(
        notes=[["Read me"], ["first"]],
        data=[["A study"], [], *([None, *row] for row in rows_of(STUDY)), [], ["Source: us"]],
    ),
    "book.xls": lambda: writers.xls(rows_of(STUDY)),
    "text named.xls": lambda: delimited(PLAIN, "\t"),
    "book.ods": lambda: writers.ods(rows_of(STUDY)),
    "plain.parquet": lambda: STUDY.to_parquet(),
    "narrow.parquet": lambda: STUDY.astype({"dose": "float32", "card": "int64"}).to_parquet(),
    "plain.dta": lambda: package("dta", STUDY),
    "labelled.dta": lambda: labelled("dta"),
    "narrow.dta": lambda: writers.via_file(
        lambda path: STUDY.astype({"dose": "float32"}).to_stata(
            path, write_index=False, convert_dates={"seen": "td"}, version=114
        )
    ),
    "plain.sav": lambda: package("sav", STUDY),
    "labelled.zsav": lambda: labelled("sav"),
    "plain.xpt": lambda: package("xport", STUDY),
    "plain.rds": lambda: r_file(for_r()),
    "plain.RData": lambda: r_file({"seed": 1, "study": for_r()}, "rda"),
    "marked utf-8": lambda: CSV.encode("utf-8-sig"),
    "utf-16": lambda: delimited(PLAIN, "\t", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda: CSV.encode("utf-16-be"),
    "windows-1252": lambda: CSV.encode("cp1252"),
    "mac roman": lambda: delimited(PLAIN, end="\r").encode("mac-roman"),
    "dos": lambda: delimited(PLAIN, end="\r\n").encode("cp850") + b"\x1a",
    "no last line end": lambda: CSV.rstrip(),
    "semicolons": lambda: delimited(PLAIN, ";"),
    "bars": lambda: delimited(PLAIN, "|"),
    "spaces": lambda: delimited(missing_as("N/A"), " "),
    "spaces after commas": lambda: delimited(PLAIN, quoting=csv.QUOTE_ALL).replace(",", ", "),
    "sep line": lambda: "sep=;\n" + delimited(PLAIN, ";"),
    "quoted line breaks": lambda: delimited(
        [[*HEADER, "remark"], *([*row, 'He said:\n"1,2"'] for row in PLAIN[1:])]
    ),
    "trailing separators": lambda: delimited(PLAIN, end=",\n"),
    "trailing separators in data": lambda: delimited([HEADER]) + delimited(PLAIN[1:], end=",\n"),
    "decimal commas": lambda: delimited(EUROPEAN, ";"),
    "quoted decimal commas": lambda: delimited(EUROPEAN),
    "dollars": lambda: delimited(spelt(income="${:,.2f}".format)),
    "euros": lambda: delimited(
        spelt(income=lambda v: continental(v).replace(".", "\u202f") + "\xa0€"), ";"
    ),
    "percent": lambda: delimited(spelt(change="{}%".format)),
    "unicode minus": lambda: delimited(spelt(change=lambda v: str(v).replace("-", "−"))),
    "title": lambda: "A study, at last\n# Exported: 2024-01-31\n\n" + CSV,
    "group names": lambda: "Who,,,,,What,,,\n" + CSV,
    "blank rows": lambda: delimited([*PLAIN[:9], [], [""] * 9, [" "], *PLAIN[9:], [""] * 9, []]),
    "blank columns": lambda: delimited([["", *row[:3], "", *row[3:]] for row in PLAIN]),
    "footer": lambda: delimited([*PLAIN, TOTALS, [], ["Source: us, 2024"], ["All made up"]]),
    "unnamed totals": lambda: delimited([*PLAIN, ["", *TOTALS[1:]]]),
    "repeated names": lambda: delimited([[*row, row[2]] for row in PLAIN]),
    "row names": lambda: delimited([[n or "", *row] for n, row in enumerate(PLAIN)]),
    "row names without a place": lambda: delimited(
        [HEADER, *([n, *row] for n, row in enumerate(PLAIN[1:], 1))], "\t"
    ),
    **{
        f"missing as {word}": lambda word=word: delimited(missing_as(word))
        for word in ("NA", "N/A", ".", "#N/A", "NULL")
    },
    "spellings": lambda: delimited(spelt(sex=sometimes(str.lower, "{} ".format, str.upper))),
    "split accents": lambda: delimited(
        spelt(town=sometimes(lambda v: unicodedata.normalize("NFD", v)))
    ),
    **{
        f"dates as {spelling}": lambda spelling=spelling: delimited(
            spelt(seen=lambda v: v.strftime(spelling))
        )
        for spelling in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d%b%Y", "%B %d, %Y", "%Y/%m/%d")
    },
    "fault in an unused column": lambda: delimited(
        [[*HEADER, "age"], *([*row, n or "refused"] for n, row in enumerate(PLAIN[1:]))]
    ),
}


@pytest.fixture(scope="module")
def reference():
    return repmatch.run(STUDY, Settings.from_toml(SETTINGS))


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_match_and_estimates(name, reference, in_process):
    data = read(FORMS[name](), name).frame
    for column in HEADER:
        assert writers.values(data[column]) == writers.values(STUDY[column]), column

    study = repmatch.run(data, reference.settings)
    kept = ["id", "card", "match_row", "match_level", "match_set"]
    pd.testing.assert_frame_equal(study.matched[kept], reference.matched[kept])
    pd.testing.assert_frame_equal(study.effects_table, reference.effects_table, check_exact=True)


def test_a_question_stops_only_a_study_that_uses_the_column(reference):
    rows = spelt(change=sometimes(lambda _: "refused"))
    data = read(delimited(rows)).frame
    assert len(repmatch.run(data, reference.settings.changed(outcomes=[])).matched) == 60
    with pytest.raises(ReadError, match=r"48 entries: “refused”.*strays_as_missing = true"):
        repmatch.run(data, reference.settings)


def test_the_command_prints_the_notes_obeys_the_settings_and_exports_whole_ids(
    reference, tmp_path, capsys
):
    data, settings, out = tmp_path / "data.csv", tmp_path / "study.toml", tmp_path / "out"
    data.write_bytes(
        delimited([[c or "refused" for c in r] for r in EUROPEAN], ";").encode("cp1252")
    )
    settings.write_text(SETTINGS)
    command = ["run", str(data), str(settings), "--out", str(out)]
    assert main(command) == 2
    assert '[reading.columns."income"]' in capsys.readouterr().err

    settings.write_text(SETTINGS + '[reading.columns."income"]\nstrays_as_missing = true')
    assert main(command) == 0
    printed = capsys.readouterr().out
    notes = read(data.read_bytes(), columns={"income": {"strays_as_missing": True}}).notes
    assert all(note in printed for note in notes)
    assert "Windows-1252" in printed
    exported = pd.read_csv(out / "matched.csv", dtype="str")
    pd.testing.assert_frame_equal(exported[["id", "card"]], reference.matched[["id", "card"]])
