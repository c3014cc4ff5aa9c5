"""Choose units with given category counts. Arrays in, arrays out; CBC loads at the first solve."""

from repmatch.solver.nearest import Misses, least_misses
from repmatch.solver.overlap import overlap_capacity, overlap_counts, overlap_template
from repmatch.solver.problem import MeanGoals, Problem, Selection
from repmatch.solver.selection import search, select
from repmatch.solver.sizes import Capacity, capacity

__all__ = [
    "Capacity",
    "MeanGoals",
    "Misses",
    "Problem",
    "Selection",
    "capacity",
    "least_misses",
    "overlap_capacity",
    "overlap_counts",
    "overlap_template",
    "search",
    "select",
]
