"""A value planted in the data must not reach a results-only file or the report."""

import io
import zipfile

import numpy as np
import pytest
from pyarrow import parquet

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import full_results_of, pipeline_of, results_of
from tests.storage.studies import assert_same, clinic, settings

pytestmark = pytest.mark.slow

WORD, NUMBER = "ZQXMARKER", 7351928.0


def everything_in(content):
    """Every part as text, with Parquet's numbers spelt out."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    tables = [parquet.read_table(io.BytesIO(parts[n])) for n in parts if n.endswith(".parquet")]
    texts = [part.decode(errors="replace") for part in parts.values()]
    return " ".join([*texts, *(str(table.to_pydict()) for table in tables)])


def holds_marker(text):
    return any(marker in text for marker in (WORD, f"{NUMBER:.0f}", f"{NUMBER:,.0f}"))


def planted(column, marker, **changes):
    data = clinic().assign(unused="", visits=np.arange(450) % 3)
    data.loc[7, column] = marker
    return repmatch.run(data, settings(**{"outcomes": []} | changes))


def covariates(*names, **last):
    return [*({"column": name} for name in names), *([last] if last else [])]


def in_a_matched_outcome(sign):
    """The partners' outcomes are 0, so that a pair's difference is the marker itself."""
    study = repmatch.run(clinic(), settings())
    data, members = clinic(), pipeline_of(study).pairing.sets.rows.iloc[0].to_numpy()
    data.loc[members, "score"] = [0, sign * NUMBER, 0]
    return study.revise(data=data)


def in_a_lone_observed_value():
    data = clinic()
    top = np.flatnonzero(data["dose"] >= 0.4)
    data.loc[top, "age"] = np.nan
    data.loc[top[0], "age"] = NUMBER
    return repmatch.run(data, settings())


def in_the_second_file():
    people = clinic(100, seed=3)
    people.loc[0, ["id", "sex", "age"]] = [WORD, WORD, NUMBER]
    return repmatch.run(
        clinic(), settings(target={"file": f"{WORD}.csv"}, outcomes=[]), target_data=people
    )


def in_the_reading_notes():
    data = clinic()
    data.attrs["notes"] = [f"Skipped “{WORD}”."]
    return repmatch.run(data, settings(reading={"columns": {"age": {"missing": [WORD]}}}))


STUDIES = {
    "an unused column": lambda: planted("unused", WORD),
    "the template's ids": lambda: planted(
        "id", WORD, target={"id_column": "id", "ids": [WORD, *(f"{n:05d}" for n in range(8, 48))]}
    ),
    "an extreme covariate": lambda: planted("age", NUMBER),
    "an extreme low covariate": lambda: planted("age", -NUMBER),
    "a missing code": lambda: planted(
        "age", NUMBER, covariates=covariates("sex", column="age", missing_codes=[NUMBER])
    ),
    "a text category": lambda: planted("sex", WORD),
    "a numeric category": lambda: planted("visits", NUMBER, covariates=covariates("visits")),
    "a category left out": lambda: planted(
        "sex", WORD, outcomes=["score"], target={"leave_out": {"sex": [WORD]}}
    ),
    "a combination": lambda: planted(
        "sex", WORD, covariates=[{"column": name, "exact": True} for name in ("sex", "stage")]
    ),
    "an extreme exposure": lambda: planted(
        "dose", NUMBER, exposure={"column": "dose", "quantiles": 3}
    ),
    "a dropped level": lambda: planted(
        "visits", NUMBER, exposure={"column": "visits", "drop": [NUMBER]}
    ),
    "a weight": lambda: planted("weight", NUMBER, target={"weights": "weight"}),
    "a high outcome": lambda: in_a_matched_outcome(1),
    "a low outcome": lambda: in_a_matched_outcome(-1),
    "a lone observed value": in_a_lone_observed_value,
    "the second file": in_the_second_file,
    "the reading notes": in_the_reading_notes,
}


@pytest.mark.parametrize("where", STUDIES)
def test_a_marker_stays_with_the_data(where):
    study = STUDIES[where]()
    assert holds_marker(everything_in(study_bytes(pipeline_of(study))))
    assert not holds_marker(everything_in(results_bytes(withhold(full_results_of(study)))))
    assert not holds_marker(report_html(withhold(full_results_of(study))))


def test_withholding_changes_no_count_or_estimate_and_says_so():
    results = results_of(planted("sex", WORD, outcomes=["score"]))
    shared = read_study(results_bytes(withhold(results))).results
    assert list(shared.template["category"][5:8]) == ["F", "M", "(rare value 1)"]
    assert "withheld" in shared.notes[-1]
    assert_same(shared.effects, results.effects)
    assert_same(*(r.balance.table().drop(columns="category") for r in (shared, results)))
    assert_same(withhold(shared), shared)
