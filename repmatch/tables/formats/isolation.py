"""Read binary formats in a process of their own.

Their readers are native code that a damaged file can crash, hang or send after all the memory.
The file goes in and the columns come back through pipes, so nothing touches the disk.
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from repmatch.errors import LimitError, ReadError, RepmatchError
from repmatch.limits import Limit
from repmatch.settings.reading import Reading
from repmatch.tables.formats.detection import Format
from repmatch.tables.source import RawColumn, Source, check_size, damaged

# What Python, Rust, C++ and the workbook reader say as they give up.
_OUT_OF_MEMORY = rb"MemoryError|memory allocation of|bad_alloc|Cell limit exceeded"
_SECONDS = 120
_SECONDS_PER_MB = 5


def read_isolated(kind: Format, content: bytes, reading: Reading) -> Source:
    search_path = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
        # Thread pools and Arrow's own allocator reserve memory that would count against the cap.
        "OPENBLAS_NUM_THREADS": "1",
        "ARROW_DEFAULT_MEMORY_POOL": "system",
    }
    request = json.dumps([kind, reading.model_dump(mode="json")]).encode() + b"\n"
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=request + content,
            capture_output=True,
            env=environment,
            timeout=_SECONDS + _SECONDS_PER_MB * len(content) / 2**20,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise damaged(kind) from error
    if child.returncode and re.search(_OUT_OF_MEMORY, child.stderr):
        raise out_of_memory()
    if child.returncode:
        raise damaged(kind) from RuntimeError(child.stderr.decode(errors="replace")[-2000:])
    return _unpack(child.stdout)


def out_of_memory() -> LimitError:
    return LimitError(
        "Reading the file needs more memory than is allowed here: it is too large, or damaged. "
        "Save only the rows and columns that the study needs, as CSV. In a workbook, delete "
        "any stray cells far from the table."
    )


def read_binary(kind: Format, content: bytes, reading: Reading) -> bytes:
    """The child's work. Each format's library is imported only when it is needed."""
    try:
        if kind == "workbook":
            from repmatch.tables.formats.workbooks import read_workbook

            source = read_workbook(content, reading)
        elif kind == "Parquet":
            from repmatch.tables.formats.parquet import read_parquet

            source = read_parquet(content)
        elif kind == "R":
            from repmatch.tables.formats.r_files import read_r

            source = read_r(content, reading)
        else:
            from repmatch.tables.formats.stata_spss_sas import read_package

            source = read_package(kind, content, reading)
        return _pack(source)
    except RepmatchError as error:
        return json.dumps({"error": str(error), "limit": isinstance(error, LimitError)}).encode()


def serve() -> None:
    """The child's entry point. An unforeseen exception ends it, which counts as a damaged file."""
    _cap_memory()
    # Native libraries may print, so the answer goes out on a copy of standard output.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        kind, reading = json.loads(sys.stdin.buffer.readline())
        answer.write(read_binary(kind, sys.stdin.buffer.read(), Reading.model_validate(reading)))


def _cap_memory() -> None:
    if sys.platform == "linux":
        import resource

        cap = (1024 + 2 * Limit.UNPACKED_MB.most) * 2**20
        current, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if current == resource.RLIM_INFINITY or cap < current:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
        # A core dump would put the user's data on the disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _pack(source: Source) -> bytes:
    """A line of JSON for everything but the values, then the values as an Arrow stream."""
    names = [str(index) for index in range(len(source.columns))]
    table = pa.table([column.values for column in source.columns], names=names)
    # Damage must show here, and not when the parent uses the values.
    table.validate(full=True)
    check_size(table.num_rows, table.num_columns)
    described = [vars(replace(column, values=None)) for column in source.columns]
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table)
    line = json.dumps(vars(source) | {"columns": described}).encode()
    return b"\n".join([line, stream.getvalue()])


def _unpack(answer: bytes) -> Source:
    line, _, stream = answer.partition(b"\n")
    fields = json.loads(line)
    if "error" in fields:
        raise (LimitError if fields["limit"] else ReadError)(fields["error"])
    table = pa.ipc.open_stream(stream).read_all()
    columns = [
        RawColumn(**described | {"values": values})
        for described, values in zip(fields["columns"], table.columns, strict=True)
    ]
    return Source(**fields | {"columns": columns})
