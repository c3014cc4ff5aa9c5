"""Unpack a file and tell its format from its content, since names often mislead."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Literal

from repmatch.errors import ReadError
from repmatch.tables.source import check_unpacked, choice_note, damaged, require_listed

Format = Literal["text", "workbook", "Parquet", "Stata", "SPSS", "SAS", "SAS transport", "R"]

_SUFFIXES: dict[Format, str] = {
    "text": ".csv .tsv .tab .txt .dat .psv",
    "workbook": ".xlsx .xlsm .xlsb .xls .ods",
    "Parquet": ".parquet",
    "Stata": ".dta",
    "SPSS": ".sav .zsav",
    "SAS": ".sas7bdat",
    "SAS transport": ".xpt",
    "R": ".rds .rdata .rda",
}
_FORMAT_OF = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_SAS = b"\0{12}\xc2\xea\x81"
_OLE = b"\xd0\xcf\x11\xe0"
_SIGNATURES: dict[Format, bytes] = {
    "workbook": b"PK\x03\x04|" + _OLE,
    "Parquet": b"PAR1[\x00-\x1f]",
    "Stata": b"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "SAS": _SAS + b"\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "R": b"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00|A\r?\n[23]\r?\n\\d{6}\r?\n",
}
_MARKUP = "a web page or XML document"
_NOT_TABLES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\{\\rtf": "a word-processor document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": _MARKUP,
    rb'\s*(\[\s*)?\{\s*"': "a JSON document",
    b"SQLite format 3": "an SQLite database",
    rb"7z\xbc\xaf|Rar!\x1a|\(\xb5/\xfd|(?s:.{257})ustar(\0|  \0)": "an archive other than zip",
    _SAS + b"\x63": "a SAS catalogue of value labels",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS can open",
    b"(?s:.{8})ENCRYPTED(?s:.)?SAV": "a password-protected SPSS file",
}
_UNPACKING_FAULTS = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_DEEPEST_PACKING = 3
_CHUNK = 2**22
_KEPT_WHILE_COUNTING = 2**26


@dataclass(frozen=True)
class Unpacked:
    content: bytes
    name: str
    member: str | None = None
    members: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def unpack(content: bytes, name: str, member: str | None) -> Unpacked:
    """Take off gzip, bzip2, xz and zip, within the limit on the unpacked size."""
    file = Unpacked(content, name)
    for _ in range(_DEEPEST_PACKING + 1):
        try:
            inner = _unpack_once(file, member)
        except _UNPACKING_FAULTS as error:
            raise damaged(
                "Excel" if _format_named(file.name) == "workbook" else "packed"
            ) from error
        if inner is None:
            return file
        file = inner
    raise ReadError("The file is an archive within archives. Unpack it and choose the data file.")


def identify(content: bytes, name: str) -> Format:
    start = content[:1024]
    if not start or (start.isspace() and content.isspace()):
        raise ReadError("The file is empty. Choose a file with column names and rows of data.")
    if start.startswith(_OLE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise password_protected("workbook")
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return kind
    for signature, description in _NOT_TABLES.items():
        if re.match(signature, start):
            remedy = "Export the data as CSV or Excel from the program that holds it."
            if description == _MARKUP:
                # Many programs write these under the name .xls, so exporting again is no help.
                remedy = "If Excel shows your data when it opens the file, save it there as .xlsx."
                remedy += " Otherwise download or export the data again, as CSV."
            raise ReadError(
                f"The file is {description}, not a table that can be read here. {remedy}"
            )
    # Many programs export delimited text under the name .xls.
    if (named := _format_named(name)) not in (None, "text", "workbook"):
        raise damaged(str(named))
    return "text"


def password_protected(noun: str) -> ReadError:
    return ReadError(f"The {noun} is password-protected. Save a copy without the password.")


def _format_named(name: str) -> Format | None:
    return _FORMAT_OF.get(PurePosixPath(name.lower().removesuffix(".gz")).suffix)


def _unpack_once(file: Unpacked, member: str | None) -> Unpacked | None:
    start = file.content[:16]
    stream: io.BufferedIOBase
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            return _take_member(archive, member)
    if start.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=io.BytesIO(file.content))
    elif re.match(rb"BZh\d1AY&SY", start):
        stream = bz2.BZ2File(io.BytesIO(file.content))
    elif start.startswith(b"\xfd7zXZ\0"):
        stream = lzma.LZMAFile(io.BytesIO(file.content))  # noqa: SIM115
    else:
        return None
    with stream:
        return replace(file, content=_read_within_limit(stream))


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    """A large stream is measured first, so that refusing it costs no memory."""
    start = stream.read(_KEPT_WHILE_COUNTING)
    size = len(start)
    check_unpacked(size)
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_unpacked(size)
    if size == len(start):
        return start
    stream.seek(0)
    return stream.read(size)


def _take_member(archive: zipfile.ZipFile, member: str | None) -> Unpacked | None:
    """The chosen member, or else the largest data file; None if the archive is a workbook."""
    entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
    if entries.keys() & {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}:
        check_unpacked(sum(entry.file_size for entry in entries.values()))
        return None
    if "[Content_Types].xml" in entries:
        raise ReadError("The file is an Office document but not a workbook. Choose a data file.")
    visible = [name for name in entries if not re.search(r"(^|/)(\.[^./]|__MACOSX)", name)]
    names = [name for name in visible if _format_named(name)] or visible
    if not names:
        raise ReadError("The zip archive is empty. Choose one that holds a data file.")
    if member is None:
        member = max(names, key=lambda n: (not n.lower().endswith(".txt"), entries[n].file_size))
    require_listed(member, names, "member", "member")
    entry = entries[member]
    if entry.flag_bits & 1:
        raise password_protected("zip archive")
    check_unpacked(entry.file_size)
    try:
        with archive.open(entry) as stream:
            content = stream.read(entry.file_size)
    except NotImplementedError as error:
        raise ReadError(
            "The zip archive uses an unusual compression. Unpack it and choose the data file."
        ) from error
    return Unpacked(content, member, member, names, [choice_note(member, names, "zipped file")])
