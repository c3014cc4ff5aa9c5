import math
import os
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from repmatch.errors import CancelledError, DataError, SettingsError, WorkerError
from repmatch.workers import Failure, Task, process, run_all, run_tasks, warm_up, worker_count
from tests.workers import chores
from tests.workers.conftest import eventually, gone, signed_in

pytestmark = pytest.mark.slow


@pytest.fixture
def visitors():
    threads = ThreadPoolExecutor(8)
    yield threads
    threads.shutdown(wait=False)


def test_many_tasks_come_back_in_order_from_the_same_two_processes():
    assert run_all([]) == []
    assert run_all([Task(math.isqrt, (n * n,)) for n in range(500)]) == list(range(500))
    pids = set(run_all([Task(os.getpid)] * 50))
    assert len(pids) == worker_count() == 2
    assert os.getpid() not in pids


def test_tasks_given_one_at_a_time_share_one_warm_worker():
    assert len({run_all([Task(os.getpid)])[0] for _ in range(10)}) == 1


def test_results_arrive_as_they_finish(tmp_path):
    release = tmp_path / "release"
    results = run_tasks([Task(chores.wait_for, (release, tmp_path)), Task(chores.echo, ("quick",))])
    assert next(results) == (1, "quick")
    release.touch()
    assert list(results) == [(0, "released")]


def test_arrays_of_any_layout_arrive_whole():
    table = np.arange(600_000).reshape(-1, 6)
    arrays = [table, table.T, table[::2, 1:], table[:0]]
    [returned] = run_all([Task(chores.echo, kwargs={"value": arrays})])
    for sent, received in zip(arrays, returned, strict=True):
        np.testing.assert_array_equal(sent, received)


def test_a_generator_gives_its_last_value_even_if_it_overruns():
    tasks = [Task(chores.count_to, (3,)), Task(chores.count_to, (5, 600), timeout=0.5)]
    assert run_all(tasks) == [3, 5]


def test_time_in_the_queue_does_not_count_against_a_task():
    assert run_all([Task(chores.echo, (1, 0.15), timeout=1)] * 16) == [1] * 16


def test_a_users_error_reaches_the_caller():
    with pytest.raises(DataError, match="No good"):
        run_all([Task(chores.refuse)])


def test_any_other_error_is_a_failure():
    with pytest.raises(WorkerError, match="ValueError"):
        run_all([Task(math.sqrt, (-1,))])


def test_an_unreadable_reply_never_shifts_results_to_later_tasks():
    with pytest.raises(ZeroDivisionError):
        run_all([Task(chores.reply_unreadably)])
    assert run_all([Task(abs, (-n,)) for n in range(6)]) == list(range(6))


def test_a_crash_is_tried_once_more(tmp_path):
    assert run_all([Task(chores.crash, (tmp_path, 1))]) == ["survived"]


@pytest.mark.parametrize("fault", ["crash", "hang"])
def test_a_second_fault_costs_only_its_own_task(tmp_path, fault):
    faulty = {
        "crash": Task(chores.crash, (tmp_path, 2)),
        "hang": Task(chores.spin, (tmp_path,), timeout=0.4),
    }[fault]
    results = dict(run_tasks([Task(abs, (-1,)), faulty, Task(abs, (-2,)), Task(abs, (-3,))]))
    assert isinstance(results.pop(1), Failure)
    assert results == {0: 1, 2: 2, 3: 3}
    assert [gone(pid) for pid in signed_in(tmp_path)] == [True, True]


def test_a_worker_killed_from_outside_is_replaced(tmp_path, visitors):
    release = tmp_path / "release"
    run = visitors.submit(run_all, [Task(chores.wait_for, (release, tmp_path))])
    psutil.Process(signed_in(tmp_path)[0]).kill()
    signed_in(tmp_path, 2)
    release.touch()
    assert run.result(30) == ["released"]


def test_a_worker_frozen_while_idle_is_replaced(monkeypatch):
    [pid] = run_all([Task(os.getpid)])
    psutil.Process(pid).suspend()
    usual, kill = process.START_SECONDS, process.Worker.kill

    def kill_then_allow_a_slow_start(worker):
        process.START_SECONDS = usual
        kill(worker)

    monkeypatch.setattr(process, "START_SECONDS", 2)
    monkeypatch.setattr(process.Worker, "kill", kill_then_allow_a_slow_start)
    assert run_all([Task(len, (bytes(1_000_000),))]) == [1_000_000]
    assert gone(pid)


def test_a_worker_that_cannot_start_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "no-python"))
    with pytest.raises(WorkerError, match="could not start"):
        run_all([Task(os.getpid)])


def test_cancel_frees_the_processor_and_leaves_others_running(tmp_path, visitors):
    mine, theirs, release = tmp_path / "mine", tmp_path / "theirs", tmp_path / "release"
    mine.mkdir()
    theirs.mkdir()
    other = visitors.submit(run_all, [Task(chores.wait_for, (release, theirs))])
    signed_in(theirs)
    cancel = threading.Event()
    run = visitors.submit(run_all, [Task(chores.solve_for_ever, (mine,))] * 5, cancel)
    [pid] = signed_in(mine)
    cancel.set()
    eventually(lambda: gone(pid), seconds=1)
    assert isinstance(run.exception(30), CancelledError)
    release.touch()
    assert other.result(30) == ["released"]
    assert len(signed_in(mine)) == len(signed_in(theirs)) == 1


@pytest.mark.parametrize("how", ["close", "drop", "cancel"])
def test_a_caller_who_stops_reading_stops_the_work(tmp_path, how):
    cancel = threading.Event()
    results = run_tasks([Task(abs, (1,)), Task(chores.spin, (tmp_path,))], cancel)
    next(results)
    [pid] = signed_in(tmp_path)
    if how == "close":
        results.close()
    elif how == "drop":
        del results
    else:
        cancel.set()
    eventually(lambda: gone(pid), seconds=1)


def test_eight_visitors_each_get_their_own_results(visitors):
    work = [[(visitor, level) for level in range(30)] for visitor in range(8)]
    runs = [visitors.submit(run_all, [Task(chores.echo, (v,)) for v in own]) for own in work]
    assert [run.result(60) for run in runs] == work


def test_a_long_study_does_not_starve_a_short_one(tmp_path):
    last = Task(chores.sign_in, (tmp_path,))
    long = run_tasks([Task(time.sleep, (0.1,))] * 199 + [last])
    next(long)
    assert run_all([Task(abs, (1,))] * 3) == [1, 1, 1]
    assert not list(tmp_path.iterdir())
    long.close()


def test_the_queue_is_bounded_and_empties(monkeypatch):
    monkeypatch.setenv("REPMATCH_MAX_QUEUE", "10")
    first = run_tasks([Task(abs, (1,))] + [Task(time.sleep, (600,))] * 20)
    next(first)
    with pytest.raises(WorkerError, match=r"busy.*REPMATCH_MAX_QUEUE"):
        run_all([Task(abs, (1,))])
    first.close()
    assert run_all([Task(abs, (1,))]) == [1]


def test_a_bad_pool_size_is_explained(monkeypatch):
    monkeypatch.setenv("REPMATCH_WORKERS", "many")
    with pytest.raises(SettingsError, match="REPMATCH_WORKERS"):
        worker_count()


def test_workers_print_nothing(capfd):
    assert run_all([Task(chores.shout)]) == [""]
    assert capfd.readouterr() == ("", "")


def test_nobody_keeps_a_tasks_data():
    array = np.zeros(10)
    run_all([Task(chores.watch, (array,))])
    in_parent = weakref.ref(array)
    del array
    eventually(lambda: in_parent() is None)
    time.sleep(1)
    assert run_all([Task(chores.still_held)]) == [[False]]


def test_warm_workers_have_the_solver_but_not_pandas(monkeypatch):
    monkeypatch.setenv("REPMATCH_WORKERS", "1")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    warm_up()
    modules = Task(chores.loaded, ("mip", "repmatch.matching.pairing", "pandas", "scipy.stats"))
    threads = Task(os.getenv, ("OPENBLAS_NUM_THREADS",))
    assert run_all([modules, threads]) == [["mip", "repmatch.matching.pairing"], "1"]
