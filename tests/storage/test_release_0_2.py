"""Files that version 0.2 saved open with the numbers that they were saved with."""

import gzip
import json

import pytest

import repmatch
from tests.fixtures.make_release_0_2 import FILES, RELEASE, tables_of

RECORD = json.loads(gzip.decompress((RELEASE / "tables.json.gz").read_bytes()))


@pytest.mark.parametrize("file", FILES)
def test_every_saved_table_is_as_it_was_without_any_work(file, monkeypatch):
    monkeypatch.setattr("repmatch.workers.pool._current_pool", None)
    monkeypatch.setattr("repmatch.pipeline.stages.all_data.features_of", None, raising=True)
    # Only a profile study was saved with a profile.
    saved = {n: t for n, t in RECORD[file].items() if n != "profile" or file.startswith("profile")}
    assert len(saved) >= 10
    assert tables_of(repmatch.load(RELEASE / file), saved) == saved


@pytest.mark.parametrize("file", FILES)
def test_it_can_be_reported_and_saved_again(file, tmp_path):
    study = repmatch.load(RELEASE / file)
    study.write_report(tmp_path / "report.html")
    assert "We used repmatch 0.2.0" in (tmp_path / "report.html").read_text(encoding="utf-8")
    if "results" not in file:
        repmatch.save(study, tmp_path / "again")
        names = ["effects_table", "estimates", "level_means"]
        assert tables_of(repmatch.load(tmp_path / "again"), names) == tables_of(study, names)
