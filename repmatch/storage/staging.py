"""The hidden folder that files pass through on their way into place."""

import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock

_NAME = re.compile(r"\.repmatch-[0-9a-f]{8}")


@dataclass(frozen=True)
class Staging:
    """`new` has the files to come and `old` those that they replace."""

    path: Path

    @classmethod
    def make_in(cls, folder: Path) -> Self:
        # Not from tempfile, whose folders are private: on Windows a file keeps the permissions of
        # the folder that it was made in, and colleagues could not open it.
        staging = cls(folder / f".repmatch-{secrets.token_hex(4)}")
        staging.path.mkdir()
        return staging

    @classmethod
    def all_in(cls, folder: Path) -> list[Self]:
        """Links are passed over, because what they lead to is not ours to move."""
        try:
            found = [cls(path) for path in sorted(folder.iterdir()) if _NAME.fullmatch(path.name)]
        except OSError:
            return []
        return [staging for staging in found if staging._is_plain]

    @property
    def new(self) -> Path:
        return self.path / "new"

    @property
    def old(self) -> Path:
        return self.path / "old"

    @property
    def ready(self) -> Path:
        """Exists from when every new file is whole and every old one is out of the way."""
        return self.path / "ready"

    @property
    def lock(self) -> Path:
        return self.path / "lock"

    @contextmanager
    def locked(self) -> Iterator[bool]:
        """Whether the lock was had. The system releases it if its process dies."""
        with ExitStack() as stack:
            try:
                stack.enter_context(FileLock(self.lock, timeout=0))
                held = True
            except (OSError, NotImplementedError):
                # Someone has it, or the drive has no locks.
                held = False
            yield held

    def empty(self) -> None:
        """`ready` goes last: without it, what remained of `old` would be put back."""
        for part in (self.old, self.new):
            with suppress(FileNotFoundError):
                shutil.rmtree(part)
        self.ready.unlink(missing_ok=True)

    def remove_if_empty(self) -> None:
        """After the lock is released, because Windows cannot delete an open file."""
        with suppress(OSError):
            if not (self.new.exists() or self.old.exists()):
                self.lock.unlink(missing_ok=True)
                self.path.rmdir()

    @property
    def _is_plain(self) -> bool:
        try:
            parts = (self.path, self.new, self.old, self.ready, self.lock)
            return self.path.is_dir() and not any(part.is_symlink() for part in parts)
        except OSError:
            return False
