import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from repmatch.storage.files import explain_write_error, write_together


def lock(monkeypatch, file, error):
    """As Windows does while a program has the file open: it can neither leave nor be replaced."""
    replace = Path.replace

    def refuse(source, destination):
        if file in (source, destination):
            raise error
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", refuse)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_files_are_made_in_a_folder_with_ordinary_permissions(tmp_path, monkeypatch):
    (tmp_path / "ordinary").mkdir()
    modes = []

    def look(_):
        modes.extend(stat.S_IMODE(scratch.stat().st_mode) for scratch in tmp_path.glob(".rep*"))

    monkeypatch.setattr(os, "fsync", look)
    write_together(tmp_path, {"a.csv": b"a"})
    assert modes == [stat.S_IMODE((tmp_path / "ordinary").stat().st_mode)]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.csv", "ordinary"]


@pytest.mark.parametrize("names", [["b.csv"], ["a.csv", "b.csv"]])
@pytest.mark.parametrize("code", [errno.EACCES, errno.EBUSY])
def test_a_file_that_is_open_elsewhere_is_named(tmp_path, monkeypatch, names, code):
    write_together(tmp_path, dict.fromkeys(names, b"old"))
    lock(monkeypatch, tmp_path / "b.csv", OSError(code, os.strerror(code)))
    with pytest.raises(PermissionError) as refusal:
        write_together(tmp_path, dict.fromkeys(names, b"new"))
    assert f"“{tmp_path / 'b.csv'}”" in (message := explain_write_error(refusal.value, tmp_path))
    assert "Close it" in message
    assert {f.name: f.read_bytes() for f in tmp_path.iterdir()} == dict.fromkeys(names, b"old")


def test_old_files_that_cannot_be_put_back_are_not_deleted(tmp_path, monkeypatch):
    write_together(tmp_path, {"a.csv": b"old a", "b.csv": b"old b"})
    moves, replace = iter(range(100)), Path.replace

    def drive_lost(source, destination):
        if next(moves):
            raise OSError(errno.EIO, "Input/output error")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", drive_lost)
    with pytest.raises(OSError, match="Input/output"):
        write_together(tmp_path, {"a.csv": b"new", "b.csv": b"new"})
    assert {b"old a", b"old b"} <= {file.read_bytes() for file in tmp_path.rglob("*.csv")}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks a file that is open")
@pytest.mark.parametrize("names", [["b.csv"], ["a.csv", "b.csv"]])
def test_a_file_that_is_really_open_is_named(tmp_path, names):
    write_together(tmp_path, dict.fromkeys(names, b"old"))
    with (tmp_path / "b.csv").open(), pytest.raises(PermissionError) as refusal:
        write_together(tmp_path, dict.fromkeys(names, b"new"))
    assert "b.csv” cannot be replaced" in explain_write_error(refusal.value, tmp_path)
    assert {f.name: f.read_bytes() for f in tmp_path.iterdir()} == dict.fromkeys(names, b"old")


@pytest.mark.parametrize("last_move", range(4))
def test_an_interruption_just_after_a_move_loses_nothing(tmp_path, monkeypatch, last_move):
    old = {"a.csv": b"old a", "b.csv": b"old b"}
    write_together(tmp_path, old)
    moves, replace = iter(range(100)), Path.replace

    def interrupted(source, destination):
        replace(source, destination)
        if next(moves) == last_move:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_together(tmp_path, dict.fromkeys(old, b"new"))
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == old
