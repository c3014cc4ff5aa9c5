"""Clear up after a run that was killed while writing, so that its folder holds one whole set.

Files only ever move to names that are free. So nothing in sight is replaced or deleted, and a
recovery that is itself killed can be taken up again.
"""

import os
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from repmatch.errors import quoted
from repmatch.storage.staging import Staging

# Without a lock to ask, a writer counts as dead once it has changed nothing for this long.
_STILL_SECONDS = 10.0
# Version 0.2 wrote this file first, and moved it in first.
_FIRST_OUTPUT = "matched.csv"


def recover(folder: Path, inputs: Collection[Path] = ()) -> list[str]:
    """Returns what was done, in words. An earlier file in the place of one of `inputs` is kept."""
    notices = []
    for staging in Staging.all_in(folder):
        try:
            done = _recover(staging, inputs)
        except OSError as error:
            if not os.path.lexists(staging.path):
                # Its writer finished meanwhile.
                continue
            done = (
                f"Its hidden folder “{staging.path.name}” may hold rows of data, and cannot be "
                f"cleared: {error.strerror}. Take what you need from it, then delete it."
            )
        if done:
            notices.append(f"An earlier run was stopped while writing to “{folder}”. {done}")
    return notices


def _recover(staging: Staging, inputs: Collection[Path]) -> str:
    """Empty if the writer is alive, or the folder is not one of ours."""
    parts = _names(staging.path)
    if parts and not parts & {"new", "old", "ready", "lock"}:
        return ""
    # A lock file alone proves nothing: its writer may be just about to take it.
    has_lock = "lock" in parts and bool(parts & {"new", "old"})
    if not has_lock:
        if not _is_still(staging):
            return ""
        if _was_moving_in(staging):
            staging.ready.touch()
    with staging.locked() as held:
        if has_lock and not held:
            return ""
        # A writer that has just ended leaves nothing to speak of.
        done = _settle(staging, inputs) if _names(staging.path) - {"lock"} or not has_lock else ""
    staging.remove_if_empty()
    return done


def _settle(staging: Staging, inputs: Collection[Path]) -> str:
    folder, finish = staging.path.parent, staging.ready.exists()
    source = staging.new if finish else staging.old
    names = sorted(_names(source))
    taken = [name for name in names if not _move_if_free(source / name, folder / name)]
    said = []
    if finish:
        said.append("Its files were complete, and are now in place.")
    elif len(taken) < len(names):
        said.append("The files from before it are restored.")
    if taken:
        said.append(f"Made since, and left unchanged: {quoted(taken)}.")
    said += _rescue_inputs(staging, inputs)
    staging.empty()
    return " ".join([*said, f"Its hidden folder “{staging.path.name}” is removed."])


def _rescue_inputs(staging: Staging, inputs: Collection[Path]) -> list[str]:
    """Version 0.2 replaced its own inputs, so `old` can have the only copy of one."""
    folder, said = staging.path.parent, []
    wanted = {os.path.realpath(file).casefold() for file in inputs if "\0" not in str(file)}
    for name in sorted(_names(staging.old)):
        if os.path.realpath(folder / name).casefold() in wanted:
            kept = folder / f"recovered{staging.path.name.removeprefix('.repmatch')}-{name}"
            if not _move_if_free(staging.old / name, kept):
                raise FileExistsError(0, f"“{kept.name}” is in the way")
            said.append(f"The “{name}” from before it may be your input, and is now “{kept.name}”.")
    return said


def _move_if_free(source: Path, destination: Path) -> bool:
    if os.path.lexists(destination):
        return False
    source.rename(destination)
    return True


def _is_still(staging: Staging) -> bool:
    """Waits out the rest of the time, and no longer if a drive's clock is ahead."""
    before = _last_change(staging)
    time.sleep(min(max(before + _STILL_SECONDS - time.time(), 0), _STILL_SECONDS))
    return _last_change(staging) == before


def _last_change(staging: Staging) -> float:
    return max(path.lstat().st_mtime for path in (staging.path, *staging.path.rglob("*")))


def _was_moving_in(staging: Staging) -> bool:
    """What `ready` would say, for version 0.2, which had no such mark."""
    old, new = _names(staging.old), _names(staging.new)
    if old - new:
        return True
    if _FIRST_OUTPUT not in new:
        # Nothing that was moved in had a forerunner, so only its time shows whose it is.
        with suppress(FileNotFoundError):
            written = (staging.path.parent / _FIRST_OUTPUT).stat().st_mtime_ns
            return staging.path.stat().st_mtime_ns <= written <= staging.new.stat().st_mtime_ns
    return False


def _names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()} if folder.is_dir() else set()
