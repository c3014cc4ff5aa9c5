"""The paper's two programs, built as printed and solved whole, to compare them on small data.

Bennett, Vielma and Zubizarreta (2020), equations 1 (quadratic-sized) and 3 (linear-sized).

With two covariates every vertex of the linear-sized LP is integral. The paper says the same of the
quadratic one, but only its value is sure to be: with units 00, 11, 01 and 10 and one of each
category wanted, filling one template unit with halves of 00 and 11, and the other with halves of
01 and 10, is a vertex.
"""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.errors import WorkerError
from repmatch.solver.cbc import Program
from repmatch.solver.problem import Problem

Formulation = Literal["quadratic", "linear"]


@dataclass(frozen=True)
class Solved:
    """One formulation's size and solutions.

    Each absolute value counts as two constraints. `z` is how much of each unit the LP takes.
    `optimum` is the least imbalance with whole units, or None if time ran out before the proof.
    `seconds` covers building the program and solving it both ways.
    """

    variables: int
    constraints: int
    seconds: float
    lp_value: float
    z: Floats
    optimum: int | None

    @property
    def fractional(self) -> int:
        """How many units the LP takes only a part of."""
        return int(np.count_nonzero(np.abs(self.z - self.z.round()) > 1e-6))


def solve_formulation(problem: Problem, formulation: Formulation, time_limit: float = 10) -> Solved:
    """Solve the LP relaxation, then the integer program. Priorities and means are ignored."""
    program = Program()
    began = time.perf_counter()
    units = _build(program, problem, formulation)
    vertex = program.relax()
    if vertex is None:
        raise WorkerError("CBC could not solve the program. Use a template smaller than the level.")
    found = program.branch(nodes=10**6, seconds=time_limit, gap=1.9)
    return Solved(
        variables=program.columns,
        constraints=program.rows,
        seconds=time.perf_counter() - began,
        lp_value=max(0.0, vertex.value),
        z=vertex.x[units].sum(axis=0),
        optimum=round(found.value) if found.complete and found.x is not None else None,
    )


def _build(program: Program, problem: Problem, formulation: Formulation) -> Indices:
    """Returns the units' columns: one line of them, or one for each template unit."""
    length, covariates = problem.codes.shape
    above = program.add_rows("<", problem.counts)
    below = program.add_rows("<", -problem.counts)
    program.add_columns(np.c_[above, below], -1.0, cost=1.0)
    rows = np.c_[above[problem.codes], below[problem.codes]]
    if formulation == "linear":
        fillings = program.add_rows("=", problem.size)
    else:
        rows = np.c_[rows, program.add_rows("<", np.ones(length))]
        fillings = program.add_rows("=", np.ones(problem.size))
    signs = np.ones(rows.shape[1] + 1)
    signs[covariates : 2 * covariates] = -1
    return np.array(
        [
            program.add_columns(np.c_[rows, np.full(length, row)], signs, upper=1.0, integer=True)
            for row in fillings
        ]
    )


def three_covariate_example() -> Problem:
    """The paper's Lemma 1: halves of six units balance perfectly, but no three whole ones do."""
    units = np.array([[0, 0, 0], [2, 2, 2], [0, 1, 2], [2, 1, 0], [1, 0, 1], [1, 2, 1]])
    starts = np.array([0, 3, 6, 9])
    return Problem(units + starts[:-1], starts, np.ones(9, dtype=np.int64), 3)
