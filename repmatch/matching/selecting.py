"""Select every level's units in the workers."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import closing

from repmatch.arrays import Indices, Integers
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.solving import selection_task
from repmatch.solver.problem import Selection
from repmatch.workers import Failure, run_tasks


def select_levels(
    constraints: BalanceConstraints,
    counts: Integers,
    starts: Mapping[str, Indices | None],
    seed: int,
    cancel: threading.Event | None,
) -> Iterator[tuple[str, Selection | Failure]]:
    """Search each level in `starts`, from an earlier selection if given. Yields as they finish."""
    levels, matching = list(starts), constraints.settings.matching
    tasks = [
        selection_task(
            constraints.problem(level, counts),
            seed=seed,
            time_limit=matching.time_limit,
            start=start,
            patient=matching.search_longer,
        )
        for level, start in starts.items()
    ]
    with closing(run_tasks(tasks, cancel)) as finished:
        for index, result in finished:
            yield levels[index], result
