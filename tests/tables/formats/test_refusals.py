"""Damaged, foreign and oversized files."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from repmatch.errors import LimitError, ReadError
from repmatch.tables import read_table
from repmatch.tables.formats import isolation
from tests.conftest import ROOT
from tests.tables import writers
from tests.tables.writers import package, r_file, read, rows_of, xlsx, zipped

FRAME = pd.DataFrame({"a": range(300), "b": [n / 7 for n in range(300)], "c": 1})
CSV = FRAME.to_csv(index=False).encode()
FILES = {
    "a.csv.gz": lambda: gzip.compress(CSV),
    "a.zip": lambda: zipped({"a.csv": CSV}),
    "a.xlsx": lambda: xlsx(data=rows_of(FRAME)),
    "a.xls": lambda: writers.xls(rows_of(FRAME)),
    "a.parquet": FRAME.to_parquet,
    "a.dta": lambda: package("dta", FRAME),
    "a.sav": lambda: package("sav", FRAME),
    "a.xpt": lambda: package("xport", FRAME),
    "a.rds": lambda: r_file(FRAME),
}


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused(name):
    content = FILES[name]()
    with pytest.raises(ReadError, match="cut off"):
        read(content[: len(content) * 2 // 3 + 1], name)


def test_a_reader_that_crashes_leaves_this_process_alive(monkeypatch, tmp_path):
    (tmp_path / "python_calamine.py").write_text("import os; os.abort()")
    content = FILES["a.xlsx"]()
    pd.testing.assert_frame_equal(read(content).frame, FRAME)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(ReadError, match="damaged"):
        read(content)


def test_a_reader_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(isolation, "_SECONDS", 0)
    with pytest.raises(ReadError, match="damaged"):
        read(FILES["a.parquet"]())


def locked_zip():
    content = bytearray(zipped({"a.csv": CSV}))
    content[content.rindex(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.csv", "is empty"),
        (b"\xef\xbb\xbf\r\n", "a.csv", "is empty"),
        (b"a,b\n", "a.csv", "no rows of data"),
        (b"%PDF-1.7\n1 0 obj", "a.csv", "a PDF document"),
        (b"<!DOCTYPE html><p>Sign in", "a.xls", "a web page"),
        (b'[{"a": 1}]', "a.csv", "JSON"),
        (bytes(range(256)) * 9, "a.csv", "neither text nor"),
        (b"a,b\n1,2\n", "a.dta", "Stata file is damaged"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "a.docx", "not a workbook"),
        (locked_zip(), "a.zip", "password-protected"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "a.xlsx", "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_message_names_the_cause(content, name, cause):
    with pytest.raises(ReadError, match=cause):
        read(content, name)


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(ReadError, match="cannot be opened"):
            read_table(path)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("limit", "size"), [("ROWS", 300), ("COLUMNS", 3), ("CELLS", 900)])
def test_a_host_can_set_each_limit(name, limit, size, monkeypatch, in_process):
    content = FILES[name]()
    monkeypatch.setenv(f"REPMATCH_MAX_{limit}", str(size))
    assert read(content, name).frame.shape == (300, 3)
    monkeypatch.setenv(f"REPMATCH_MAX_{limit}", str(size - 1))
    with pytest.raises(LimitError, match=f"REPMATCH_MAX_{limit}"):
        read(content, name)


CAPPED = """
import resource, sys
from repmatch.errors import LimitError
from repmatch.tables import read_table

held = int(open("/proc/self/status").read().split("VmData:")[1].split()[0]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (held + 200 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        read_table(path)
    except LimitError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_oversized_files_are_refused_before_the_memory_is_spent(tmp_path):
    """Each of these would take more than the 200 MB that the reader is given."""
    megabyte = b"1,2\n" * 2**18
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(megabyte) * 2000)
    with (
        zipfile.ZipFile(
            tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(301):
            member.write(megabyte)
    (tmp_path / "long.csv").write_bytes(b"a,b\n" + b",\n" * 21_000_000)
    (tmp_path / "wide.csv").write_bytes(b"ab," * 5_000_000 + b"\n1\n")
    (tmp_path / "sparse.csv").write_bytes(b"a," * 9000 + b"\n" + b"1\n" * 100_000)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "near")
        sheet.write("XFD1048576", "far")
    (tmp_path / "stray.xlsx").write_bytes(content.getvalue())
    causes = {
        "huge.csv": "UPLOAD_MB",
        "bomb.gz": "UNPACKED_MB",
        "bomb.zip": "UNPACKED_MB",
        "long.csv": "ROWS",
        "wide.csv": "COLUMNS",
        "sparse.csv": "CELLS",
        "stray.xlsx": "stray cells",
    }
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *(tmp_path / name for name in causes)],
        env=os.environ | {"REPMATCH_MAX_UNPACKED_MB": "300"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    for cause, message in zip(causes.values(), run.stdout.splitlines(), strict=True):
        assert cause in message
