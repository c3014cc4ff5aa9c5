"""The pool as whole programs meet it."""

import os
import signal
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.workers.conftest import eventually, gone, signed_in

PRELUDE = """
import os, pathlib, sys, threading, time
from repmatch.workers import Task
from repmatch.workers import run_all
from tests.workers import chores
folder = pathlib.Path(sys.argv[1])
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's death signal")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "pids").mkdir()
    return tmp_path / "pids"


@pytest.fixture
def start(tmp_path, folder):
    """Start a script that has no `__main__` guard, with every warning shown."""
    programs = []

    def start(code, as_file=True):
        (tmp_path / "script.py").write_text(PRELUDE + code)
        source = ["script.py"] if as_file else ["-c", PRELUDE + code]
        program = subprocess.Popen(
            [sys.executable, "-X", "dev", *source, str(folder)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(tmp_path / "site")])},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        programs.append(program)
        return program

    yield start
    for program in programs:
        with program:
            program.kill()


@pytest.mark.parametrize("as_file", [True, False])
def test_a_script_runs_once_and_leaves_nothing_behind(start, tmp_path, folder, as_file):
    program = start("print(run_all([Task(chores.sign_in, (folder,))] * 2))", as_file)
    assert program.communicate(timeout=60)[0] == "[None, None]\n"
    assert all(map(gone, signed_in(folder)))
    assert {file.name for file in tmp_path.iterdir()} == {"pids", "script.py"}


def test_a_talkative_start_up_script_does_no_harm(start, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text("print('Hello', end=' ', flush=True)")
    program = start("print(run_all([Task(abs, (-1,))]))")
    assert program.communicate(timeout=60)[0] == "Hello [1]\n"


def test_a_program_may_end_in_the_middle_of_a_task(start, folder):
    program = start("""
def match():
    try:
        run_all([Task(chores.spin, (folder,))])
    except Exception:
        pass
threading.Thread(target=match, daemon=True).start()
while not list(folder.iterdir()):
    time.sleep(0.01)
""")
    assert program.communicate(timeout=60)[0] == ""
    assert all(map(gone, signed_in(folder)))


@pytest.mark.parametrize(
    "chore", ["solve_for_ever", pytest.param("hang_holding_the_interpreter", marks=linux_only)]
)
def test_no_worker_outlives_a_killed_parent(start, folder, chore):
    program = start(f"run_all([Task(chores.{chore}, (folder,))])")
    [pid] = signed_in(folder)
    program.kill()
    eventually(lambda: gone(pid), seconds=5)


@linux_only
def test_nor_on_systems_without_a_death_signal(start, folder):
    program = start(
        "run_all([Task(chores.forgo_death_signal)])\n"
        "run_all([Task(chores.solve_for_ever, (folder,))])"
    )
    [pid] = signed_in(folder)
    program.kill()
    eventually(lambda: gone(pid), seconds=5)


@posix_only
def test_an_interrupt_stops_the_work_and_leaves_the_pool_usable(start, folder):
    program = start("""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    run_all([Task(chores.spin, (folder,))] * 2)
except KeyboardInterrupt:
    print(run_all([Task(abs, (-1,))]))
""")
    signed_in(folder, 2)
    program.send_signal(signal.SIGINT)
    assert program.communicate(timeout=60)[0] == "[1]\n"


@posix_only
def test_a_forked_child_gets_workers_of_its_own(start):
    program = start("""
import warnings
warnings.filterwarnings("ignore", ".*multi-threaded.*")
before = run_all([Task(os.getpid)])
if os.fork() == 0:
    print(run_all([Task(os.getppid)]) == [os.getpid()])
    sys.exit()
os.wait()
print(run_all([Task(os.getpid)]) == before)
""")
    assert program.communicate(timeout=60)[0] == "True\nTrue\n"
