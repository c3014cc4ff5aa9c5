"""What the command does about the files that are already in its folder."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from repmatch import tables
from repmatch.cli import main
from repmatch.report.export.exports import output_names
from repmatch.storage import recovery
from tests.storage.test_recovery import NAMES, contents, files_of, left_behind
from tests.studies import confounded, settings_for

pytestmark = pytest.mark.slow

SMALL = settings_for(template={"size": 20})
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege on Windows")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(recovery, "_STILL_SECONDS", 0)


@pytest.fixture
def refusal(monkeypatch, capsys):
    """Runs a command that must stop before it reads the data, and gives its message."""

    def refused(command):
        monkeypatch.setattr(tables, "read_table", lambda *_: pytest.fail("the data were read"))
        before = contents(Path())
        assert main(command) == 2
        assert contents(Path()) == before
        (message,) = capsys.readouterr().err.splitlines()
        assert "--out" in message
        return message

    return refused


def command(data="data.csv", settings=SMALL, settings_file="settings.toml", out=".", rows=None):
    (confounded(600) if rows is None else rows).to_csv(data, index=False)
    Path(settings_file).write_text(settings.to_toml(), encoding="utf-8")
    return ["run", data, settings_file, "--out", out]


@pytest.mark.parametrize("out", [".", "absent/.."])
def test_the_data_are_not_replaced(refusal, out):
    assert "data file “matched.csv”" in refusal(command("matched.csv", out=out))


def test_the_settings_are_not_replaced(refusal):
    assert "settings file “tables.tex”" in refusal(command(settings_file="tables.tex"))


def test_the_target_beside_the_settings_is_not_replaced(refusal):
    Path("study").mkdir()
    confounded(100).to_csv("study/template.csv", index=False)
    settings = SMALL.changed(target={"file": "template.csv"})
    assert "target file" in refusal(command("data.csv", settings, "study/s.toml", out="study"))


@pytest.mark.parametrize("link", [os.link, pytest.param(os.symlink, marks=POSIX)])
def test_another_name_for_an_output_is_seen_through(refusal, link):
    arguments = command("balance.csv")
    link("balance.csv", "data.csv")
    arguments[1] = "data.csv"
    assert "“balance.csv”" in refusal(arguments)


@POSIX
def test_another_name_for_the_folder_is_seen_through(refusal, tmp_path):
    Path("here").symlink_to(tmp_path)
    assert "matched.csv" in refusal(command("matched.csv", out="here"))


@pytest.mark.parametrize(
    ("name", "analysis", "flags"),
    [
        ("redraws.csv", {}, ["--redraws", "1"]),
        ("largest_samples.csv", {}, ["--largest-samples"]),
        ("profile.csv", {"compare": "average"}, []),
        ("subgroups.csv", {"subgroups": ["sex"]}, []),
    ],
)
def test_a_name_is_refused_only_if_this_study_writes_it(refusal, name, analysis, flags):
    assert main(command(name)) == 0
    assert Path(name).read_text().startswith("id,dose")
    assert name in refusal([*command(name, SMALL.changed(analysis=analysis)), *flags])


def test_a_study_runs_again_in_the_folder_of_its_inputs():
    arguments = command()
    inputs = contents(Path())
    assert main(arguments) == main(arguments) == 0
    assert inputs.items() < contents(Path()).items()


def test_every_file_written_was_foreseen():
    rng, rows = np.random.default_rng(0), confounded(600)
    rows = rows.assign(
        time=rng.exponential(5, 600), died=rng.integers(0, 2, 600), pain=rng.integers(1, 4, 600)
    )
    analysis = {
        "compare": "average",
        "subgroups": ["sex"],
        "scales": {"pain": ["1", "2", "3"]},
        "survival": {"time": {"status": "died"}},
    }
    settings = SMALL.changed(outcomes=["time", "pain"], analysis=analysis)
    arguments = command(settings=settings, out="out", rows=rows)
    assert main([*arguments, "--redraws", "1", "--largest-samples"]) == 0
    assert set(contents(Path("out"))) == set(output_names(settings, True, True))


def test_a_killed_runs_files_are_restored_even_if_this_run_fails(capsys):
    Path("out").mkdir()
    hidden = left_behind(Path("out"), old=NAMES, new=NAMES)
    assert main(command(out="out", rows=confounded().iloc[:, :3])) == 2
    assert contents(Path("out")) == files_of("old")
    printed = capsys.readouterr().out
    assert hidden.name in printed
    assert "restored" in printed


@pytest.mark.parametrize("moved_in", [0, 1, 3])
def test_data_that_version_0_2_was_replacing_come_back(capsys, moved_in):
    arguments = command("matched.csv")
    data = Path("matched.csv").read_bytes()
    hidden = left_behind(Path(), new=NAMES, marks=[])
    Path("matched.csv").rename(hidden / "old/matched.csv")
    for name in NAMES[:moved_in]:
        (hidden / "new" / name).rename(name)
    assert main(arguments) == 2
    assert not hidden.exists()
    (name,) = (name for name, content in contents(Path()).items() if content == data)
    assert name in "".join(capsys.readouterr())
