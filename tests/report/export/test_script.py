import ast
import runpy
import subprocess
import sys

import pytest

import repmatch
from repmatch.report.export.script import script_inputs, script_text
from repmatch.study import pipeline_of
from tests.conftest import ROOT
from tests.storage.studies import assert_same, hostile_clinic, usual_study

pytestmark = pytest.mark.slow

BREAKING = "'''\"\"\"; raise SystemExit(9) #\\\n{x}\r\0\u2028'"


def test_the_script_reproduces_a_study_with_hostile_names_and_a_second_file(tmp_path):
    data, settings = hostile_clinic()
    name, second = "it's {a} #1.csv", "'+str(1)+'.csv"
    data.to_csv(tmp_path / name, index=False, sep=";", decimal=",")
    data.iloc[::2].to_csv(tmp_path / second, index=False)
    settings = settings.changed(
        title=BREAKING, target={"file": f"../{second}"}, reading={"separator": ";"}
    )
    data, people = repmatch.read_table(tmp_path / name), repmatch.read_table(tmp_path / second)
    study = repmatch.run(data, settings, target_data=people)
    repmatch.save(study, tmp_path / "study.repmatch")
    script = script_text(pipeline_of(study), f"../../{name}")
    (tmp_path / "reproduce.py").write_text(script, encoding="utf-8")

    run = subprocess.run(
        [sys.executable, "-c", f"import runpy; runpy.run_path({str(tmp_path / 'reproduce.py')!r})"],
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert study.effects_table.to_string(index=False) in run.stdout
    assert "The numbers agree with" in run.stdout
    literals = [node.value for node in ast.walk(ast.parse(script)) if type(node) is ast.Constant]
    assert study.adjusted_settings.to_toml() in literals


def test_without_the_original_file_the_script_reads_the_study_file(tmp_path, capsys):
    study, script = usual_study(), tmp_path / "reproduce.py"
    script.write_text(script_text(pipeline_of(study), None), encoding="utf-8")
    repmatch.save(study, tmp_path / "study.repmatch")
    assert_same(runpy.run_path(script)["study"].matched, study.matched)
    assert "agree with" in capsys.readouterr().out

    repmatch.save(study.revise(study.settings.changed(seed=2)), tmp_path / "study.repmatch")
    runpy.run_path(script)
    assert "DIFFER from" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "read"),
    [("C:\\data\\a.csv", "a.csv"), ("..", "study.repmatch"), ("b.repmatch", "study.repmatch")],
)
def test_the_script_reads_only_its_own_folder(name, read):
    assert script_inputs(pipeline_of(usual_study()), name) == [read]
