"""A writer that dies, or waits, just before its Nth change to the disk. Run it as a script."""

import os
import secrets
import shutil
import sys
from itertools import count
from pathlib import Path

from repmatch.storage.files import write_together
from repmatch.storage.recovery import recover

KILLED = 9
_CHANGES = {"os.mkdir", "os.rename", "os.remove", "os.rmdir"}


def write_as_version_0_2(folder, files):
    scratch = folder / f".repmatch-{secrets.token_hex(4)}"
    new, old = scratch / "new", scratch / "old"
    for made in (scratch, new, old):
        made.mkdir()
    for name, content in files.items():
        with (new / name).open("wb") as file:
            file.write(content)
    moves = [(new / name, folder / name) for name in files]
    if len(files) > 1:
        moves[:0] = [(folder / name, old / name) for name in files if (folder / name).is_file()]
    for source, destination in moves:
        source.replace(destination)
    shutil.rmtree(scratch)


def fail_at_the_last_file(folder, files):
    replace, last = Path.replace, list(files)[-1]

    def refuse(source, destination):
        if source.parent.name == "new" and source.name == last:
            raise SystemExit(0)
        return replace(source, destination)

    Path.replace = refuse
    write_together(folder, files)


ACTIONS = {
    "write": write_together,
    "write as 0.2": write_as_version_0_2,
    "undo": fail_at_the_last_file,
    "recover": lambda folder, _: recover(folder),
}


def main(action, folder, step, fate, *names):
    steps = count()

    def stop():
        if next(steps) == int(step):
            if fate == "die":
                os._exit(KILLED)
            print("waiting", flush=True)
            sys.stdin.read()

    def before(event, details):
        if event in _CHANGES or (event == "open" and details[2] & os.O_CREAT):
            stop()

    def before_a_write(frame, event, function):
        if event == "c_call" and function.__qualname__ == "BufferedWriter.write":
            stop()

    sys.dont_write_bytecode = True
    sys.addaudithook(before)
    sys.setprofile(before_a_write)
    ACTIONS[action](Path(folder), {name: f"new {name}".encode() for name in names})


if __name__ == "__main__":
    main(*sys.argv[1:])
