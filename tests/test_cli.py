import subprocess
import sys

import pandas as pd
import pytest

import repmatch
from repmatch.cli import main
from repmatch.study import results_of
from tests.conftest import ROOT
from tests.studies import confounded, settings_for, with_absent_category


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
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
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
    assert main(arguments(tmp_path, data, settings_for())) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message
    assert not (tmp_path / "out").exists()


def test_a_folder_that_cannot_be_written(tmp_path, capsys):
    (tmp_path / "out").write_text("a file is in the way")
    assert main(arguments(tmp_path, confounded(), settings_for(template={"size": 20}))) == 2
    assert "Choose another folder" in capsys.readouterr().err


def test_a_fixed_size_with_an_absent_category_runs_and_names_the_remedies(tmp_path, capsys):
    settings = settings_for(template={"size": 60})
    assert main(arguments(tmp_path, with_absent_category(), settings)) == 0
    printed = capsys.readouterr().out
    assert "absent from level “high”" in printed
    assert "target.overlap" in printed
