"""Calculations that hand their slow steps out in batches, so that several can share the workers."""

from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

from repmatch.workers import Task

T = TypeVar("T")

# It yields tasks, is sent their results in the same order, and returns its own.
Plan = Generator[list[Task[Any]], Any, T]
Runner = Callable[[Sequence[Task[Any]]], list[Any]]

_TIMEOUT = 3600.0


def slow_task(function: Callable[..., Any], *arguments: object) -> Task[Any]:
    return Task(function, arguments, timeout=_TIMEOUT)


def run_here(tasks: Sequence[Task[Any]]) -> list[Any]:
    return [task.function(*task.args, **task.kwargs) for task in tasks]


def carry_out(plan: Plan[T], run: Runner = run_here) -> T:
    results = None
    while True:
        try:
            tasks = plan.send(results)
        except StopIteration as end:
            result: T = end.value
            return result
        results = run(tasks)


def together(plans: Iterable[Plan[T]]) -> Plan[list[T]]:
    """Each batch has the next tasks of every plan that is not finished."""
    listed, finished = list(plans), {}
    answers: dict[int, Any] = dict.fromkeys(range(len(listed)))
    while answers:
        asked = {}
        for at, answer in answers.items():
            try:
                asked[at] = listed[at].send(answer)
            except StopIteration as end:
                finished[at] = end.value
        results = iter((yield [task for own in asked.values() for task in own]) if asked else ())
        answers = {at: list(islice(results, len(own))) for at, own in asked.items()}
    return [finished[at] for at in range(len(listed))]
