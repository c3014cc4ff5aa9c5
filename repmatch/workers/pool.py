"""The queue that shares the workers fairly among callers."""

import atexit
import importlib
import math
import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from repmatch.errors import CancelledError, WorkerError
from repmatch.limits import host_number
from repmatch.workers.process import POLL_SECONDS, AttemptError, Worker
from repmatch.workers.task import Failure, Task

T = TypeVar("T")

_MOST_WORKERS = 8  # Each holds about 100 MB, and few studies have more levels.
_MOST_WAITING = 4000  # Eight studies with the most levels allowed.
_PRELOADED = ("mip.cbc", "repmatch.solver", "repmatch.matching.pairing")


def run_tasks(
    tasks: Sequence[Task[T]], cancel: threading.Event | None = None
) -> Generator[tuple[int, T | Failure], None, None]:
    """Yield each task's position and result as it finishes.

    A task whose worker dies or hangs is tried once more, and then gives a `Failure`. A
    RepmatchError raised by a task is raised here. Setting `cancel` raises CancelledError. That,
    any other exception, or closing the iterator stops this caller's tasks and nobody else's.
    """
    pool = _current_pool()
    batch = _Batch(deque(enumerate(tasks)), cancel)
    try:
        pool.submit(batch)
        for _ in tasks:
            yield batch.next_result()
    finally:
        # Only a flag: the garbage collector may run this in a thread that holds the pool's lock.
        batch.closed = True


def run_all(tasks: Sequence[Task[T]], cancel: threading.Event | None = None) -> list[T]:
    """Every task's result, in the tasks' order. A `Failure` raises WorkerError."""
    results: dict[int, T] = {}
    with closing(run_tasks(tasks, cancel)) as finished:
        for index, result in finished:
            if isinstance(result, Failure):
                raise WorkerError(result.message)
            results[index] = result
    return [results[index] for index in range(len(tasks))]


def warm_up() -> None:
    """Start the workers and load the solver in them, without waiting. Cheap to repeat."""
    _current_pool().warm_up()


def worker_count() -> int:
    """How many tasks run at once: the usable cores, or the host's REPMATCH_WORKERS."""
    return len(_current_pool().slots)


def shut_down() -> None:
    """End every worker and cancel every task. The next task starts a new pool."""
    global _pool
    with _pool_lock:
        pool, _pool = _pool, None
    if pool:
        pool.close()


@dataclass(eq=False)
class _Batch:
    """One caller's tasks."""

    waiting: deque[tuple[int, Task[Any]]]
    cancel: threading.Event | None = None
    results: queue.SimpleQueue[tuple[int, Any]] = field(default_factory=queue.SimpleQueue)
    running: int = 0
    last_turn: int = 0
    closed: bool = False

    def abandoned(self) -> bool:
        # For good, even if the caller clears the event: its waiting tasks have been dropped.
        if self.cancel is not None and self.cancel.is_set():
            self.closed = True
        return self.closed

    def next_result(self) -> tuple[int, Any]:
        while not self.abandoned():
            try:
                index, result = self.results.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if self.abandoned():
                break
            if isinstance(result, Exception):
                raise result
            return index, result
        raise CancelledError("The work was cancelled. Start it again when you are ready.")


class _Slot:
    """A lasting thread that runs one task at a time, replacing its worker when that dies."""

    def __init__(self, pool: "_Pool") -> None:
        self.worker: Worker | None = None
        self.batch: _Batch | None = None
        self.jobs: queue.SimpleQueue[tuple[int, Task[Any]] | None] = queue.SimpleQueue()
        self.thread = threading.Thread(
            target=self._serve, args=(pool,), name="repmatch-worker", daemon=True
        )
        self.thread.start()

    @property
    def warm(self) -> bool:
        worker = self.worker
        return worker is not None and worker.alive

    def _serve(self, pool: "_Pool") -> None:
        while self._do_next_job(pool):
            pass
        self._dismiss_worker()

    def _do_next_job(self, pool: "_Pool") -> bool:
        """A call of its own, so that nothing refers to a task's data while the slot is idle."""
        job = self.jobs.get()
        if job is None or self.batch is None:
            return False
        index, task = job
        try:
            result = self._try_twice(task, self.batch)
        except Exception as error:
            result = error
        pool.finish(self, self.batch, index, result)
        return True

    def _try_twice(self, task: Task[Any], batch: _Batch) -> Any:
        for _ in range(2):
            if batch.abandoned():
                return None
            try:
                return self._live_worker().run(task, batch.abandoned)
            except AttemptError as error:
                reason = str(error)
        return Failure(
            f"The calculation failed twice ({reason}). Try again; if it keeps failing, close "
            "other programs to free memory, or use a smaller template or fewer covariates."
        )

    def _live_worker(self) -> Worker:
        if self.worker is None or not self.worker.alive:
            self._dismiss_worker()
            self.worker = Worker()
        return self.worker

    def _dismiss_worker(self) -> None:
        worker, self.worker = self.worker, None
        if worker:
            worker.kill()
            worker.close()


class _Pool:
    def __init__(self, size: int) -> None:
        self._lock = threading.Lock()
        self._batches: list[_Batch] = []
        self._turn = 0
        self._closed = False
        self.slots = [_Slot(self) for _ in range(size)]

    def submit(self, batch: _Batch) -> None:
        most = host_number("REPMATCH_MAX_QUEUE", _MOST_WAITING)
        with self._lock:
            waiting = sum(len(other.waiting) for other in self._batches if not other.abandoned())
            if waiting and waiting + len(batch.waiting) > most:
                raise WorkerError(
                    "repmatch is busy with other studies. Try again in a minute. Whoever runs "
                    "repmatch can allow a longer queue with REPMATCH_MAX_QUEUE."
                )
            batch.closed = self._closed
            self._batches.append(batch)
            self._hand_out()

    def finish(self, slot: _Slot, batch: _Batch, index: int, result: object) -> None:
        with self._lock:
            slot.batch = None
            batch.running -= 1
            batch.results.put((index, result))
            self._hand_out()

    def warm_up(self) -> None:
        with self._lock:
            for slot in self.slots:
                if slot.batch is None and not slot.warm and not self._closed:
                    self._assign(slot, _Batch(deque([(0, Task(_preload))])))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for batch in (*self._batches, *(slot.batch for slot in self.slots)):
                if batch:
                    batch.closed = True
            for slot in self.slots:
                slot.jobs.put(None)
        for slot in self.slots:
            slot.thread.join()

    def _hand_out(self) -> None:
        """Give each idle slot to the caller who holds fewest, then to who has waited longest."""
        idle = sorted((slot for slot in self.slots if slot.batch is None), key=lambda s: s.warm)
        while True:
            self._batches = [b for b in self._batches if b.waiting and not b.abandoned()]
            if not (idle and self._batches):
                return
            self._assign(idle.pop(), min(self._batches, key=lambda b: (b.running, b.last_turn)))

    def _assign(self, slot: _Slot, batch: _Batch) -> None:
        self._turn += 1
        batch.last_turn = self._turn
        batch.running += 1
        slot.batch = batch
        slot.jobs.put(batch.waiting.popleft())


def _preload() -> None:
    for module in _PRELOADED:
        importlib.import_module(module)


def _usable_cores() -> int:
    cores = os.cpu_count() or 1
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
        # A container sees all its host's cores, but may have a quota of fewer.
        with suppress(OSError, ValueError):
            quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
            cores = min(cores, math.ceil(quota / period))
    return cores


_pool: _Pool | None = None
_pool_lock = threading.Lock()


def _current_pool() -> _Pool:
    global _pool
    with _pool_lock:
        if _pool is None:
            _pool = _Pool(host_number("REPMATCH_WORKERS", min(_usable_cores(), _MOST_WORKERS)))
        return _pool


def _forget_parents_pool() -> None:
    """A forked child has the parent's pipes and locks, but none of its threads."""
    global _pool, _pool_lock
    for slot in _pool.slots if _pool else ():
        if slot.worker:
            slot.worker.disown()
    _pool, _pool_lock = None, threading.Lock()


atexit.register(shut_down)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_parents_pool)
