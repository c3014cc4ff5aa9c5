import io
import os
import subprocess
import sys
import threading

import pandas as pd
import pytest

import repmatch
from repmatch.cli import main
from repmatch.report.text.effect_text import findings
from repmatch.study import full_results_of, results_of
from tests.conftest import ROOT
from tests.storage.test_files import lock
from tests.studies import confounded, settings_for, with_absent_category

pytestmark = pytest.mark.slow


def arguments(folder, data, settings):
    (folder / "data.csv").write_text(data if isinstance(data, str) else data.to_csv(index=False))
    (folder / "settings.toml").write_text(settings.to_toml(), encoding="utf-8")
    return [
        "run",
        str(folder / "data.csv"),
        str(folder / "settings.toml"),
        "--out",
        str(folder / "out"),
    ]


def test_run_writes_what_the_library_finds(tmp_path):
    command = [sys.executable, "-m", "repmatch", *arguments(tmp_path, confounded(), settings_for())]
    # As on Windows, whose code page has no Γ.
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        command, cwd=ROOT, env=env, capture_output=True, encoding="utf-8", check=True
    )
    assert "“high”" in done.stdout
    study = repmatch.run(repmatch.read_table(tmp_path / "data.csv"), tmp_path / "settings.toml")
    assert done.stderr == ""
    assert f"{results_of(study).size} matched sets stand for the whole sample" in done.stdout
    written = {
        name: pd.read_csv(tmp_path / f"out/{name}.csv", dtype={"id": str})
        for name in ("matched", "template", "balance", "effects")
    }
    pd.testing.assert_frame_equal(written["matched"], study.matched)
    pd.testing.assert_frame_equal(written["template"], study.template_rows)
    pd.testing.assert_frame_equal(written["balance"], study.balance_table)
    promised = ["outcome", "level", "estimate", "low", "high", "p_value", "critical_gamma"]
    pd.testing.assert_frame_equal(written["effects"].iloc[:, :7], study.effects_table[promised])


def test_the_targets_file_is_found_beside_the_settings(tmp_path, capsys):
    confounded(200, seed=5).query("sex == 'male'").to_csv(tmp_path / "men.csv", index=False)
    assert main(arguments(tmp_path, confounded(), settings_for(target={"file": "men.csv"}))) == 0
    assert set(pd.read_csv(tmp_path / "out/matched.csv")["sex"]) == {"male"}
    assert "second file" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "empty"),
        (with_absent_category(), "overlap population"),
        (confounded().iloc[:, :3], "“region”"),
    ],
    ids=["empty file", "absent category", "no such column"],
)
def test_bad_input_exits_2_with_one_message_and_no_files(tmp_path, capsys, data, words):
    assert main(arguments(tmp_path, data, settings_for(template={"strict": True}))) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message
    assert not (tmp_path / "out").exists()


def test_a_folder_that_cannot_be_written(tmp_path, capsys):
    (tmp_path / "out").write_text("a file is in the way")
    assert main(arguments(tmp_path, confounded(), settings_for(template={"size": 20}))) == 2
    assert "Choose another folder" in capsys.readouterr().err


def test_a_fixed_size_with_an_absent_category_runs_and_names_the_remedies(tmp_path, capsys):
    settings = settings_for(template={"size": 60, "strict": True})
    assert main(arguments(tmp_path, with_absent_category(), settings)) == 0
    printed = capsys.readouterr().out
    assert "absent from level “high”" in printed
    assert "target.overlap" in printed


SMALL = settings_for(template={"size": 20})


@pytest.mark.skipif(sys.platform == "win32", reason="named pipes are POSIX's")
def test_settings_come_through_a_named_pipe_with_the_targets_file_beside_it(tmp_path):
    confounded(200, seed=5).query("sex == 'male'").to_csv(tmp_path / "men.csv", index=False)
    settings = SMALL.changed(target={"file": "men.csv"})
    command, pipe = arguments(tmp_path, confounded(), settings), tmp_path / "settings.toml"
    pipe.unlink()
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=[settings.to_toml()], daemon=True).start()
    assert main(command) == 0
    assert set(pd.read_csv(tmp_path / "out/matched.csv")["sex"]) == {"male"}


@pytest.mark.parametrize("name", ["-", "/dev/fd/{}"])
def test_piped_settings_find_the_targets_file_in_the_working_folder(tmp_path, monkeypatch, name):
    if name != "-" and sys.platform == "win32":
        pytest.skip("Windows has no /dev/fd")
    confounded(200, seed=5).query("sex == 'male'").to_csv(tmp_path / "men.csv", index=False)
    settings = SMALL.changed(target={"file": "men.csv"})
    command = arguments(tmp_path, confounded(), SMALL)
    reader, writer = os.pipe()
    os.write(writer, settings.to_toml().encode())
    os.close(writer)
    monkeypatch.chdir(tmp_path)
    with os.fdopen(reader) as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        command[2] = name.format(reader)
        assert main(command) == 0
    assert set(pd.read_csv(tmp_path / "out/matched.csv")["sex"]) == {"male"}


def test_a_terminal_is_shown_each_stage_and_the_levels(tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert main(arguments(tmp_path, confounded(), SMALL)) == 0
    shown = terminal.getvalue()
    stages = ["Reading", "Making the template", "Matching", "of 3 levels", "Pairing", "Writing"]
    places = [shown.index(stage) for stage in stages]
    assert places == sorted(places)
    assert "\n" not in shown


def test_an_output_that_is_open_elsewhere_is_named(tmp_path, monkeypatch, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/effects.csv").write_text("earlier")
    lock(monkeypatch, tmp_path / "out/effects.csv", PermissionError(13, "Access is denied"))
    assert main(arguments(tmp_path, confounded(), SMALL)) == 2
    printed = capsys.readouterr()
    assert "effects.csv” cannot be replaced" in printed.err
    assert "Close it" in printed.err
    assert "20 matched sets" in printed.out


def test_a_levels_name_cannot_command_the_terminal(tmp_path, capsys):
    data = confounded().replace({"dose": {"high": "high\x1b[2J"}})
    assert main(arguments(tmp_path, data, SMALL)) == 0
    printed = capsys.readouterr().out
    assert "high[U+001B][2J" in printed
    assert "\x1b" not in printed


def with_a_missing_code():
    data = confounded(600)
    data.loc[::20, "y"] = -99
    return data


def test_doubts_come_first_with_their_answers_and_results_are_the_apps(tmp_path, capsys):
    command = arguments(tmp_path, with_a_missing_code(), SMALL)
    assert main([*command, "--redraws", "2", "--largest-samples"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Doubt: ")
    assert printed.count("Doubt: ") == 1
    assert "missing_codes" in printed
    results = full_results_of(repmatch.load(tmp_path / "out/study.repmatch"))
    assert all(sentence in printed for sentence in findings(results, results.effects[0]))
    assert set(pd.read_csv(tmp_path / "out/redraws.csv")["draw"]) == {1, 2}
    assert len(pd.read_csv(tmp_path / "out/largest_samples.csv")) > 3 * 20
    assert {"manuscript.docx", "tables.tex"} < {file.name for file in (tmp_path / "out").iterdir()}

    assert main(command) == 0
    assert "not from this run: redraws.csv, largest_samples.csv" in capsys.readouterr().out


def test_doubts_are_printed_before_a_refusal(tmp_path, capsys):
    settings = settings_for(template={"size": 5000, "strict": True})
    assert main(arguments(tmp_path, with_a_missing_code(), settings)) == 2
    printed = capsys.readouterr()
    assert printed.out.startswith("Doubt: ")
    assert "5,000" in printed.err
