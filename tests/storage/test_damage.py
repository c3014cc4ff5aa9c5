"""Files that were cut short, edited or made too large get a message, and never wrong numbers."""

import io
import json
import zipfile

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import repmatch
from repmatch.errors import LimitError, ReadError
from repmatch.storage.archive import Archive, pack, parquet_bytes
from repmatch.storage.study_file import read_study, study_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.storage.studies import assert_same, usual_study

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def content():
    return study_bytes(pipeline_of(usual_study()))


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def edited(content, name, key, change):
    """With one key or column changed, and the digests made to fit."""
    parts = parts_of(content)
    del parts["manifest.json"]
    if name.endswith(".json"):
        record = json.loads(parts[name])
        parts[name] = json.dumps(record | {key: change(record.get(key))}).encode()
    else:
        table = parquet.read_table(io.BytesIO(parts[name]))
        column = pa.array(change(table[key].to_numpy()))
        parts[name] = parquet_bytes(table.set_column(table.column_names.index(key), key, column))
    return pack(parts)


@pytest.mark.parametrize("other", [b"", b"a,b\n1,2\n", zipped({"a.csv": "1"})])
def test_another_kind_of_file(other):
    with pytest.raises(ReadError, match="not a repmatch study file"):
        read_study(other)


def test_a_newer_format(content):
    manifest = json.dumps({"format": "repmatch study", "version": 2})
    with pytest.raises(ReadError, match="format 2, from a newer repmatch"):
        read_study(zipped(parts_of(content) | {"manifest.json": manifest}))


def test_cut_short_or_with_a_byte_changed(content):
    for end in (10, len(content) // 2, len(content) - 1):
        with pytest.raises(ReadError, match="damaged"):
            read_study(content[:end])
    refused = 0
    for place in np.random.default_rng(0).integers(len(content), size=40):
        changed = bytearray(content)
        changed[place] ^= 0x55
        try:
            saved = read_study(bytes(changed))
        except (ReadError, LimitError):
            refused += 1
        else:
            assert_same(saved.results, full_results_of(usual_study()))
    assert refused > 25


def test_a_part_replaced_added_or_removed(content):
    parts = parts_of(content)
    with pytest.raises(ReadError, match=r"data\.parquet does not have its SHA-256"):
        read_study(zipped(parts | {"data.parquet": parts["match/sets.parquet"]}))
    for changed in (parts | {"../x": b""}, {k: v for k, v in parts.items() if k != "data.json"}):
        with pytest.raises(ReadError, match="not the ones it lists"):
            read_study(zipped(changed))


@pytest.mark.parametrize(
    ("name", "key", "change", "message"),
    [
        ("match/sets.parquet", "row", lambda rows: rows + 10**6, "matched sets stored"),
        ("match/sets.parquet", "row", lambda rows: -rows, "matched sets stored"),
        ("match/sets.parquet", "row", lambda rows: np.roll(rows, 1), "matched sets stored"),
        ("match/sets.parquet", "row", lambda rows: np.r_[rows[3], rows[1:]], "one unit of every"),
        ("match/template_rows.parquet", "row", lambda rows: rows * 0, "rows that the data lack"),
        ("match/template_rows.parquet", "row", lambda rows: rows * 0 + 1, "template stored"),
        ("match/target_rows.parquet", "weight", lambda weights: -weights, "template or target"),
        ("data.parquet", "dose", lambda dose: dose + 0.2, "levels stored"),
        ("data.parquet", "age", lambda age: age + 1, "categories stored"),
        ("data.parquet", "sex", lambda sex: sex[::-1], "stored with them"),
        ("data.parquet", "score", lambda score: score * 1.01, "effects stored"),
        ("results/solving.parquet", "imbalance", lambda found: found + 2, "imbalance it states"),
        ("results/solving.parquet", "units", lambda found: found + 0.5, "faulty column"),
        ("results.json", "reference", lambda _: "none", "about the levels"),
        ("results.json", "size", lambda _: "60", "cannot be read"),
        ("results.json", "size", lambda _: 10**15, "one unit of every"),
        ("settings.json", "analysis", lambda _: {"alpha": 0.2}, "effects stored"),
        ("settings.json", "novelty", lambda _: 1, "newer repmatch"),
        ("data.json", "attrs", lambda _: {"labels": {"age": 1}}, "not text"),
    ],
)
def test_parts_that_disagree(content, name, key, change, message):
    with pytest.raises(ReadError, match=message):
        read_study(edited(content, name, key, change))


def test_an_edit_that_changes_nothing_passes(content):
    assert pipeline_of(
        repmatch.Study(read_study(edited(content, "data.parquet", "sex", lambda sex: sex)).pipeline)
    ).matching.is_done


def test_sizes_are_refused_before_unpacking(content, monkeypatch):
    monkeypatch.setenv("REPMATCH_MAX_ROWS", "100")
    with pytest.raises(LimitError, match="REPMATCH_MAX_ROWS"):
        read_study(content)
    monkeypatch.setenv("REPMATCH_MAX_UNPACKED_MB", "2")
    monkeypatch.setattr(zipfile.ZipFile, "read", None)
    with pytest.raises(LimitError, match="REPMATCH_MAX_UNPACKED_MB"):
        read_study(pack({"data.parquet": bytes(3 * 2**20)}))
    monkeypatch.setenv("REPMATCH_MAX_UPLOAD_MB", "1")
    with pytest.raises(LimitError, match="REPMATCH_MAX_UPLOAD_MB"):
        read_study(bytes(2 * 2**20))


def test_packing_that_hides_a_size_is_refused(content, monkeypatch):
    with pytest.raises(ReadError, match="oddly packed"):
        read_study(zipped(parts_of(content), zipfile.ZIP_BZIP2))
    repeated = pa.table({"text": ["x" * 10_000] * 1000})
    compressed = io.BytesIO()
    parquet.write_table(repeated, compressed, compression="zstd")
    with pytest.raises(ReadError, match="oddly packed"):
        Archive(pack({"a.parquet": compressed.getvalue()})).table("a.parquet")
    monkeypatch.setenv("REPMATCH_MAX_UNPACKED_MB", "2")
    archive = Archive(pack({"a.parquet": parquet_bytes(repeated)}))
    with pytest.raises(LimitError):
        archive.table("a.parquet")
