"""A file's bytes, in memory or left on the disk."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Protocol

from repmatch.errors import ReadError

_LEFT_ON_DISK_FROM = 2**23


class Content(Protocol):
    """Bytes that can be measured and sliced. `content[:]` is all of them."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> bytes: ...


@contextmanager
def content_of(path: Path) -> Iterator[Content]:
    """A large file stays on the disk: a copy in memory takes a third as long as parsing it."""
    with path.open("rb") as file:
        size, modified = _version(file)
        if size < _LEFT_ON_DISK_FROM:
            yield file.read()
            return
        try:
            yield _OnDisk(file, size)
        finally:
            # Whatever was made of a mix of two versions, be it a table or an error, is wrong.
            if _version(file) != (size, modified):
                raise ReadError(f"“{path}” changed while it was being read. Read it again.")


def _version(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


class _OnDisk:
    """Not a memory map, which crashes the process if another program shortens the file."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size, self._lock = file, size, threading.Lock()

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        start, end, _ = span.indices(self._size)
        size = max(end - start, 0)
        # Threads need not take turns at this, but Windows lacks it and Linux caps its size.
        if sys.platform != "win32" and size < 2**30:
            return os.pread(self._file.fileno(), size, start)
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)
