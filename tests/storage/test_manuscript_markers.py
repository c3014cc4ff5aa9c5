"""A value planted in the data must not reach a paper's tables, its Word file or its LaTeX."""

import io
import zipfile

import numpy as np
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_docx, tables_latex
from repmatch.storage.study_file import results_bytes
from repmatch.study import full_results_of
from tests.storage.studies import clinic, settings
from tests.storage.test_markers import NUMBER, STUDIES, WORD, everything_in, holds_marker

pytestmark = pytest.mark.slow


def as_the_median_of_a_few():
    data = clinic()
    top = np.flatnonzero(data["dose"] >= 0.4)
    data.loc[top, "age"] = np.nan
    data.loc[top[:3], "age"] = [NUMBER - 1000, NUMBER, NUMBER + 5000]
    return repmatch.run(data, settings(outcomes=[]))


def in_a_level_of_one():
    data = clinic().assign(ward=np.arange(450) % 2)
    data.loc[7, ["ward", "score", "age", "sex"]] = [2, NUMBER, NUMBER, WORD]
    return repmatch.run(data, settings(exposure={"column": "ward"}, outcomes=["score"]))


def with_nearly_all_of_the_targets_weight():
    data = clinic()
    data.loc[7, ["weight", "age"]] = [1e12, NUMBER]
    target = {"weights": "weight"}
    return repmatch.run(data, settings(target=target, outcomes=[], covariates=[{"column": "age"}]))


TOUCHING_THE_TABLES = [
    *("an extreme covariate", "a text category", "a numeric category", "a category left out"),
    *("a dropped level", "a high outcome", "a lone observed value", "the second file"),
]
CASES = {name: STUDIES[name] for name in TOUCHING_THE_TABLES} | {
    "the median of a few": as_the_median_of_a_few,
    "a level of one": in_a_level_of_one,
}


def published(study):
    results = full_results_of(study)
    with zipfile.ZipFile(io.BytesIO(report_docx(withhold(results)))) as archive:
        word = b" ".join(map(archive.read, archive.namelist())).decode(errors="replace")
    tables = [study.table_one(), *([study.table_two()] if results.effects else [])]
    return {
        "Word": word,
        "LaTeX": tables_latex(withhold(results)).decode().replace(r"\allowbreak{}", ""),
        "tables": " ".join(f"{table.to_csv()} {table.attrs}" for table in tables),
        "flow diagram": study.plot.flow().to_json(),
        "results file": everything_in(results_bytes(withhold(results))),
    }


@pytest.mark.parametrize("where", CASES)
def test_a_marker_is_not_published(where):
    assert [name for name, text in published(CASES[where]()).items() if holds_marker(text)] == []


def test_the_search_finds_a_marker_that_many_units_have():
    data = clinic().replace({"sex": {"F": WORD}})
    found = published(repmatch.run(data, settings(outcomes=[])))
    assert all(holds_marker(found[name]) for name in ("Word", "LaTeX", "tables", "results file"))


def test_one_unit_that_has_all_the_weight_is_not_described():
    cells = with_nearly_all_of_the_targets_weight().table_one()["Target"]
    assert cells[1] == "–"
