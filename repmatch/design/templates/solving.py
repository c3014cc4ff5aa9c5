"""The solver's search as a task for a worker."""

from repmatch.arrays import Indices
from repmatch.solver import search
from repmatch.solver.problem import Problem, Selection
from repmatch.workers import Task

# CBC can overrun its limit. After this grace the worker is killed and its best selection kept.
_GRACE_SECONDS = 3.0
# The first selection comes however short the limit is, and takes longer on a large level.
_GRACE_SECONDS_PER_VALUE = 2e-7


def selection_task(
    problem: Problem,
    *,
    seed: int,
    time_limit: float,
    quick: bool = False,
    start: Indices | None = None,
    patient: bool = True,
) -> Task[Selection]:
    """A task whose result is the best selection that `search` finds within the time limit."""
    options = {"seed": seed, "quick": quick, "start": start, "patient": patient}
    timeout = time_limit + _GRACE_SECONDS + _GRACE_SECONDS_PER_VALUE * problem.codes.size
    return Task(search, (problem,), options | {"time_limit": time_limit}, timeout)
