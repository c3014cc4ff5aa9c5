"""Real processes are killed at every step of a write, and the next run clears up."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from itertools import count

import pytest
from filelock import FileLock

import repmatch
from repmatch.storage import recovery
from repmatch.storage.files import write_together
from repmatch.storage.recovery import recover
from tests.conftest import ROOT
from tests.storage.killed_writer import KILLED
from tests.storage.studies import usual_study

pytestmark = pytest.mark.slow

NAMES = ["matched.csv", "template.csv", "study.repmatch"]
MINE = {"notes.txt": b"mine"}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(recovery, "_STILL_SECONDS", 0)


def files_of(age, names=NAMES):
    return {name: f"{age} {name}".encode() for name in names}


def filled(folder, files):
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)
        os.utime(folder / name, (1e9, 1e9))
    return folder


def contents(folder):
    found = folder.rglob("*")
    return {
        str(p.relative_to(folder)): p.is_file() and p.stat().st_size and p.read_bytes()
        for p in found
    }


def writer(action, folder, step, fate, names=NAMES):
    script = ["-m", "tests.storage.killed_writer", action, str(folder), str(step), fate, *names]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *script], cwd=ROOT, **pipes)


def was_killed(action, folder, step, names=NAMES):
    with writer(action, folder, step, "die", names) as process:
        assert process.wait() in (0, KILLED)
    return process.returncode == KILLED


def after_each_kill(tmp_path, action, before, names=NAMES):
    for step in count():
        folder = filled(tmp_path / str(step), before)
        if not was_killed(action, folder, step, names):
            assert step > 5
            return
        yield folder


def left_behind(folder, *, old=(), new=(), marks=("lock",)):
    """A hidden folder as a killed writer leaves it. Version 0.2 made no marks."""
    hidden = filled(folder / ".repmatch-0123abcd", dict.fromkeys(marks, b""))
    filled(hidden / "old", files_of("old", old))
    filled(hidden / "new", files_of("new", new))
    return hidden


@pytest.mark.parametrize("action", ["write", "write as 0.2", "undo"])
@pytest.mark.parametrize("earlier", [NAMES, NAMES[2:], []], ids=["all", "one", "none"])
def test_one_whole_set_remains(tmp_path, action, earlier):
    old, new = files_of("old", earlier) | MINE, files_of("new") | MINE
    ends = []
    for folder in after_each_kill(tmp_path, action, old):
        hidden = list(folder.glob(".repmatch-*"))
        notices = recover(folder)
        ends.append(contents(folder))
        assert ends[-1] in (old, new)
        assert len(notices) == len(hidden)
        assert all(path.name in notices[0] for path in hidden)
        assert ends[-1] == old or "restored" not in notices[0]
        assert ends[-1] == new or "complete" not in "".join(notices)
    assert old in ends
    assert new in ends


@pytest.mark.parametrize("action", ["write", "write as 0.2"])
@pytest.mark.parametrize("earlier", [NAMES, NAMES[:2]], ids=["replacing", "first"])
def test_a_killed_save_never_leaves_half_a_file(tmp_path, action, earlier):
    old = files_of("old", earlier)
    for folder in after_each_kill(tmp_path, action, old, NAMES[2:]):
        recover(folder)
        assert contents(folder) in (old, old | files_of("new", NAMES[2:]))


@pytest.mark.parametrize("action", ["write", "write as 0.2"])
@pytest.mark.parametrize("name", NAMES[:2])
def test_a_file_made_after_the_kill_stays(tmp_path, action, name):
    mine = {name: b"mine"}
    for folder in after_each_kill(tmp_path, action, files_of("old")):
        (folder / name).write_bytes(b"mine")
        recover(folder)
        assert contents(folder) in (files_of("old") | mine, files_of("new") | mine)


@pytest.mark.parametrize(
    ("visible", "hidden", "end"),
    [
        (files_of("old", NAMES[2:]), {"old": NAMES[:2], "new": NAMES}, "old"),
        (files_of("new", NAMES[:1]), {"old": NAMES, "new": NAMES[1:], "marks": []}, "new"),
    ],
    ids=["restoring", "finishing for 0.2"],
)
def test_a_killed_recovery_is_taken_up_again(tmp_path, visible, hidden, end):
    for step in count():
        folder = filled(tmp_path / str(step), visible)
        path = left_behind(folder, **hidden)
        for part in (path, *path.iterdir()):
            os.utime(part, (1e9, 1e9))
        killed = was_killed("recover", folder, step)
        recover(folder)
        assert contents(folder) == files_of(end)
        if not killed:
            break
    assert step > 5


def test_a_living_writer_is_left_alone_at_every_step(tmp_path, monkeypatch):
    for step in count():
        folder = filled(tmp_path / str(step), files_of("old"))
        with writer("write", folder, step, "wait") as process:
            if not process.stdout.readline():
                break
            # Before it has its lock and after, only its going on shows that it lives.
            monkeypatch.setattr(recovery.time, "sleep", lambda _: process.communicate())
            before = contents(folder)
            assert recover(folder) == []
            if process.returncode is None:
                assert contents(folder) == before
                process.communicate()
            monkeypatch.undo()
        assert process.returncode == 0
        assert contents(folder) == files_of("new")
    assert step > 5


def test_a_writer_without_a_lock_is_watched_for_signs_of_life(tmp_path, monkeypatch):
    hidden = left_behind(tmp_path, new=NAMES[:1], marks=[])
    later = hidden.stat().st_mtime + 1
    monkeypatch.setattr(recovery.time, "sleep", lambda _: os.utime(hidden / "new", (later, later)))
    before = contents(tmp_path)
    assert recover(tmp_path) == []
    assert contents(tmp_path) == before


def test_threads_write_side_by_side(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(recovery, "_STILL_SECONDS", 1)

    def write_often(name):
        for _ in range(20):
            write_together(tmp_path, files_of("new", [name]))

    threads = [threading.Thread(target=write_often, args=[name]) for name in NAMES]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert contents(tmp_path) == files_of("new")
    assert caplog.messages == []


def test_a_drive_without_locks_is_written_to_and_cleared(tmp_path, monkeypatch):
    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(FileLock, "acquire", no_locks)
    left_behind(tmp_path, new=NAMES, marks=[])
    write_together(tmp_path, files_of("new"))
    assert contents(tmp_path) == files_of("new")


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege on Windows")
def test_other_folders_and_links_are_left_alone(tmp_path):
    elsewhere, folder = filled(tmp_path / "elsewhere", MINE), filled(tmp_path / "out", {})
    filled(folder / ".repmatch-backup", MINE)
    filled(folder / ".repmatch-00000000", MINE)
    (filled(folder / ".repmatch-11111111", {}) / "old").symlink_to(elsewhere)
    (folder / ".repmatch-22222222").symlink_to(left_behind(elsewhere, old=NAMES))
    before = contents(tmp_path)
    assert recover(folder) == []
    assert contents(tmp_path) == before


def test_a_folder_that_cannot_be_cleared_is_named(tmp_path, monkeypatch):
    def refuse(_):
        raise PermissionError(errno.EACCES, "Permission denied")

    hidden = left_behind(tmp_path, new=NAMES)
    monkeypatch.setattr(shutil, "rmtree", refuse)
    (notice,) = recover(tmp_path)
    assert hidden.name in notice
    assert "Permission denied" in notice


def test_saving_clears_up_and_says_so(tmp_path, caplog):
    hidden = left_behind(tmp_path, new=["study.repmatch"])
    repmatch.save(usual_study(), tmp_path / "other.repmatch", with_data=False)
    assert list(contents(tmp_path)) == ["other.repmatch"]
    assert hidden.name in caplog.text
