"""Codes that would merge as numbers are asked about; measurements with uneven decimals are not."""

import numpy as np
import pandas as pd
import pytest

from repmatch.cli import main
from tests.tables.writers import delimited, read, values, xlsx

DIAGNOSES = ["250.1", "250.10", "345.1", "345.10", "401.9", "410.0", "410.00"]


def column(entries, name="x", **choices):
    return read(delimited([["n", name], *enumerate(entries)]), columns={name: choices})


@pytest.mark.parametrize(
    ("name", "entries"),
    [
        ("x", DIAGNOSES * 9),
        ("x", [*DIAGNOSES, "", "NA"] * 9),
        ("x", [*DIAGNOSES, "V58.6"] * 9),
        ("x", [f"250.{n}{last}" for n in range(9) for last in ("", "0", "1")] * 4),
        ("x", ["36.1", "36.10", "81.5", "45.13", "88.72", "99.04", "39.95", "3.9"] * 9),
        ("x", ["1.1", "1.10", "1.2", "1.20"] * 9),
        ("x", [f"{year}.{month}" for year in (2020, 2021) for month in range(1, 13)]),
        ("x", ["038.9", "428.0", "428"]),
        ("primaryDx", ["250.1", "250.10", "401.9"]),
        ("job_code", ["2.5", "2.50", "5.0"]),
    ],
)
def test_codes_stay_as_typed_until_the_question_is_answered(name, entries):
    typed = [entry if entry not in ("", "NA") else None for entry in entries]
    table = column(entries, name)
    assert "As codes these differ" in table.questions[name].problem
    assert values(table.frame[name]) == typed
    as_codes = column(entries, name, type="text")
    assert (values(as_codes.frame[name]), as_codes.questions) == (typed, {})
    as_numbers = column(entries, name, type="number", strays_as_missing=True)
    assert as_numbers.frame[name][0] == float(entries[0])


def test_codes_are_found_among_a_sheets_number_cells_and_far_down_a_file(in_process):
    cells = [code if code.endswith("0") else float(code) for code in DIAGNOSES] * 9
    assert "x" in read(xlsx(data=[["n", "x"], *enumerate(cells)])).questions
    assert "x" in column(["250.1", "401.9"] * 600 + ["250.10"]).questions


MEASUREMENTS = {
    "height": lambda rng, n: rng.normal(170, 10, n),
    "heaped weight": lambda rng, n: rng.normal(15, 3, n).round() * 5 + (rng.random(n) < 0.2) * 1.3,
    "pH": lambda rng, n: rng.normal(7.4, 0.07, n),
    "fever": lambda rng, n: rng.normal(101.5, 0.7, n),
    "with a code for missing": lambda rng, n: np.r_[rng.normal(37, 0.6, n), [999.9] * (n // 5)],
    "costs": lambda rng, n: rng.lognormal(6, 2, n) * (rng.random(n) < 0.6),
    "doses": lambda rng, n: rng.choice([2.5, 5, 10, 20], n),
    "small doses": lambda rng, n: rng.choice([0, 0.1, 0.3, 1, 3], n),
    "working hours": lambda rng, n: rng.choice([8, 16, 20, 32, 37.5, 38.5], n),
    "grades": lambda rng, n: rng.choice([1, 1.3, 1.7, 2, 2.3, 2.7, 3, 3.3, 3.7, 4], n),
    "categories": lambda rng, n: rng.choice([1, 2, 7], n),
    "changes": lambda rng, n: rng.choice([-1.1, 1.1, 30.1], n),
}


@pytest.mark.parametrize("kind", MEASUREMENTS)
@pytest.mark.parametrize("rows", [40, 1000])
def test_measurements_with_uneven_decimals_are_numbers(kind, rows):
    rng = np.random.default_rng(rows)
    spellings = [lambda x: f"{round(x, 2):g}", "{:.1f}".format, "{:.2f}".format]
    entries = [spellings[rng.integers(3)](x) for x in MEASUREMENTS[kind](rng, rows)]
    assert values(column(entries).frame["x"]) == list(map(float, entries))


@pytest.mark.parametrize("name", ["price", "Dose (mg)", "age_at_dx"])
def test_a_short_list_of_amounts_is_known_by_its_name(name):
    assert not column(["9.9", "9.90", "29.9", "49.9"] * 9, name).questions


def test_the_export_keeps_each_code_as_typed(tmp_path):
    data, settings = tmp_path / "data.csv", tmp_path / "study.toml"
    rows = [[n, "ab"[n % 2], DIAGNOSES[n % 7], DIAGNOSES[n % 5]] for n in range(70)]
    data.write_text(delimited([["id", "arm", "used", "unused"], *rows]))
    settings.write_text(
        'exposure = {column = "arm"}\ncovariates = [{column = "used"}]\n'
        'reading.columns.used.type = "text"'
    )
    assert main(["run", str(data), str(settings), "--out", str(tmp_path / "out")]) == 0
    exported = pd.read_csv(tmp_path / "out" / "matched.csv", dtype="str")
    assert exported["used"].nunique() == 7
    for number, used, unused in exported[["id", "used", "unused"]].to_numpy():
        assert [used, unused] == rows[int(number)][2:]
