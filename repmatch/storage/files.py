"""Write files so that a failure leaves the earlier ones as they were."""

import errno
import logging
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from repmatch.storage.recovery import recover
from repmatch.storage.staging import Staging

_log = logging.getLogger("repmatch")


class FileInUseError(PermissionError):
    """An earlier file could not be moved, as on Windows while any program has it open."""


def write_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """All the files are replaced, or none. Each is written in full before any is moved in."""
    for notice in recover(folder):
        _log.warning("%s", notice)
    staging = Staging.make_in(folder)
    try:
        with staging.locked() as held:
            if not held:
                # A drive without locks can still be written to; the file would only mislead.
                with suppress(OSError):
                    staging.lock.unlink()
            _write_through(staging, folder, files)
    finally:
        staging.remove_if_empty()


def explain_write_error(error: OSError, place: Path, kind: str = "place") -> str:
    """The cause and the remedy. `kind` is the word for `place`, such as "folder"."""
    if isinstance(error, FileInUseError):
        return (
            f"“{error.filename}” cannot be replaced, probably because it is open in another "
            f"program. Close it and try again, or choose another {kind}. No file was changed."
        )
    return f"“{place}” cannot be written: {error.strerror}. Choose another {kind}."


def _write_through(staging: Staging, folder: Path, files: Mapping[str, bytes]) -> None:
    try:
        staging.new.mkdir()
        staging.old.mkdir()
        for name, content in files.items():
            with (staging.new / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        if len(files) > 1:
            # The old files leave first, so even a crash part-way cannot mix old with new.
            for name in files:
                if (folder / name).is_file():
                    _move(folder / name, staging.old / name, folder / name)
            staging.ready.touch()
        for name in files:
            _move(staging.new / name, folder / name, folder / name)
    except BaseException:
        # Should this fail too, the hidden folder stays for the next run, with the old files in it.
        _undo(staging, folder, files)
        with suppress(OSError):
            staging.empty()
        raise
    with suppress(OSError):
        staging.empty()


def _undo(staging: Staging, folder: Path, names: Collection[str]) -> None:
    """Goes by what is on the disk, because Ctrl+C can come between a move and a note of it."""
    if staging.ready.exists():
        for name in names:
            if not (staging.new / name).exists():
                (folder / name).replace(staging.new / name)
        staging.ready.unlink()
    for name in names:
        if os.path.lexists(staging.old / name):
            (staging.old / name).replace(folder / name)


def _move(source: Path, destination: Path, in_folder: Path) -> None:
    try:
        source.replace(destination)
    except OSError as error:
        # A network drive mounted on Linux or macOS says "busy" where Windows says "denied".
        refused = isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)
        if refused and in_folder.is_file():
            raise FileInUseError(error.errno, error.strerror, str(in_folder)) from error
        raise
