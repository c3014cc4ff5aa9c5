"""The study file's container: a zip of JSON and Parquet parts, listed with their SHA-256."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from repmatch.errors import ReadError
from repmatch.limits import Limit
from repmatch.tables.source import Arrow

FORMAT = "repmatch study"
VERSION = 1

_MANIFEST = "manifest.json"
_MB = 2**20
# Parsed JSON takes many times its size in memory.
_JSON_GROWTH = 30
_ENCODINGS = {"PLAIN", "RLE", "RLE_DICTIONARY"}
_SMALLER = "Ask for a copy with the results only, or with fewer rows or columns."


def damaged(cause: str) -> ReadError:
    return ReadError(
        f"The study file is damaged or was edited: {cause}. Get a fresh copy, or save it again."
    )


def require(condition: object, cause: str) -> None:
    if not condition:
        raise damaged(cause)


def json_bytes(value: object) -> bytes:
    return json.dumps(value, indent=1, allow_nan=False).encode()


def parquet_bytes(table: Arrow) -> bytes:
    """The zip does the compressing, so that a part's size is known before it is unpacked."""
    sink = pa.BufferOutputStream()
    parquet.write_table(table, sink, compression="none", write_statistics=False, store_schema=False)
    return bytes(sink.getvalue())


def pack(parts: Mapping[str, bytes]) -> bytes:
    """The same parts give the same bytes: no time or machine is recorded."""
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}
    manifest = json_bytes({"format": FORMAT, "version": VERSION, "sha256": digests})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {_MANIFEST: manifest, **parts}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


def is_study_file(content: bytes) -> bool:
    """Whether it has a study file's parts, whatever its name and however damaged they are."""
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except Exception:
        # zipfile has many ways to refuse what is no zip.
        return False
    return _MANIFEST in names and "results.json" in names


class Archive:
    """A study file being read. Sizes are checked before unpacking, and digests before parsing."""

    def __init__(self, content: bytes) -> None:
        Limit.UPLOAD_MB.check(len(content) / _MB, "The study file", _SMALLER)
        other = ReadError(
            "This is not a repmatch study file. Choose a file that ends in .repmatch, as saved "
            "from the Share page or by repmatch run."
        )
        if not content.startswith(b"PK"):
            raise other
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except zipfile.BadZipFile:
            raise damaged("it is cut short") from None
        self._unpacked = 0
        self._count(sum(part.file_size for part in self._zip.infolist()))
        manifest = json.loads(self._unzip(_MANIFEST)) if _MANIFEST in self._zip.namelist() else None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise other
        version = manifest["version"]
        require(type(version) is int and version >= 1, "it has no format version")
        if version > VERSION:
            raise ReadError(
                f"This study file is in format {version}, from a newer repmatch; this one reads up "
                f"to format {VERSION}. Upgrade repmatch."
            )
        self._digests: dict[str, str] = manifest["sha256"]
        listed = sorted([_MANIFEST, *self._digests])
        require(sorted(self._zip.namelist()) == listed, "its parts are not the ones it lists")

    def __contains__(self, name: str) -> bool:
        return name in self._digests

    def part(self, name: str) -> bytes:
        require(name in self, f"{name} is missing")
        content = self._unzip(name)
        digest = hashlib.sha256(content).hexdigest()
        require(digest == self._digests[name], f"{name} does not have its SHA-256")
        return content

    def table(self, name: str) -> Arrow:
        content = pa.py_buffer(self.part(name))
        meta = parquet.read_metadata(pa.BufferReader(content))
        groups = [meta.row_group(index) for index in range(meta.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        Limit.ROWS.check(rows, "The study file", _SMALLER)
        Limit.COLUMNS.check(meta.num_columns, "The study file", _SMALLER)
        Limit.CELLS.check(rows * meta.num_columns, "The study file", _SMALLER)
        self._count(8 * rows * meta.num_columns)
        for group in groups:
            for chunk in map(group.column, range(meta.num_columns)):
                plain = chunk.compression == "UNCOMPRESSED" and set(chunk.encodings) <= _ENCODINGS
                require(plain and chunk.num_values == group.num_rows, f"{name} is oddly packed")
        # Repeated text is stored once. Read that way, its full size can be counted beforehand.
        file = parquet.ParquetFile(
            pa.BufferReader(content), read_dictionary=list(meta.schema.names)
        )
        table = file.read(use_threads=False)
        table.validate(full=True)
        return pa.table([self._expanded(column) for column in table.columns], table.column_names)

    def _expanded(self, column: Arrow) -> Arrow:
        if not pa.types.is_dictionary(column.type):
            return column
        for chunk in column.chunks:
            lengths = pc.binary_length(chunk.dictionary).take(chunk.indices)
            self._count(int(np.sum(lengths.fill_null(0).to_numpy(), dtype=np.int64)))
        chunks = [c.dictionary.cast(pa.large_string()).take(c.indices) for c in column.chunks]
        return pa.chunked_array(chunks, pa.large_string())

    def _count(self, size: int) -> None:
        self._unpacked += size
        Limit.UNPACKED_MB.check(self._unpacked / _MB, "The study file", _SMALLER)

    def _unzip(self, name: str) -> bytes:
        part = self._zip.getinfo(name)
        # Other methods unpack without regard to the size asked for.
        usual = part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        require(usual, f"{name} is oddly packed")
        if name.endswith(".json"):
            self._count(_JSON_GROWTH * part.file_size)
        with self._zip.open(part) as stream:
            return stream.read(part.file_size + 1)
