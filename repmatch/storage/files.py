"""Write files so that a failure leaves the earlier ones as they were."""

import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path


class FileInUseError(PermissionError):
    """An earlier file could not be moved, as on Windows while any program has it open."""


def write_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """All the files are replaced, or none. Each is written in full before any is moved in."""
    # Not from tempfile, whose folders are private: on Windows a file keeps the permissions of the
    # folder that it was made in, and colleagues could not open it.
    scratch = folder / f".repmatch-{secrets.token_hex(4)}"
    new, old = scratch / "new", scratch / "old"
    scratch.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            with (new / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        moves = [(new / name, folder / name) for name in files]
        if len(files) > 1:
            # The old files leave first, so even a crash part-way cannot mix old with new.
            moves[:0] = [(folder / name, old / name) for name in files if (folder / name).is_file()]
        for source, destination in moves:
            _move(source, destination, folder / source.name)
            done.append((source, destination))
    except BaseException:
        # Should this fail too, the scratch folder stays, because the old files are in it.
        for source, destination in reversed(done):
            destination.replace(source)
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    shutil.rmtree(scratch, ignore_errors=True)


def explain_write_error(error: OSError, place: Path, kind: str = "place") -> str:
    """The cause and the remedy. `kind` is the word for `place`, such as "folder"."""
    if isinstance(error, FileInUseError):
        return (
            f"“{error.filename}” cannot be replaced, probably because it is open in another "
            f"program. Close it and try again, or choose another {kind}. No file was changed."
        )
    return f"“{place}” cannot be written: {error.strerror}. Choose another {kind}."


def _move(source: Path, destination: Path, in_folder: Path) -> None:
    try:
        source.replace(destination)
    except OSError as error:
        # A network drive mounted on Linux or macOS says "busy" where Windows says "denied".
        refused = isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)
        if refused and in_folder.is_file():
            raise FileInUseError(error.errno, error.strerror, str(in_folder)) from error
        raise
