"""Why it is fast: the paper's quadratic-sized and linear-sized programs, side by side."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from repmatch.solver.formulations import (
    Formulation,
    Solved,
    solve_formulation,
    three_covariate_example,
)
from repmatch.solver.problem import Problem
from repmatch.workers import Task, run_all

Covariates = Literal["Two", "Three, nested", "Five, crossed", "The paper's three"]
COVARIATES: tuple[Covariates, ...] = get_args(Covariates)

_UNITS_PER_TEMPLATE_UNIT = 4
_BRANCHING_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class Programs:
    covariates: Covariates
    size: int
    quadratic: Solved
    linear: Solved

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Program": name,
                "Variables": solved.variables,
                "Constraints": solved.constraints,
                "Time (ms)": 1000 * solved.seconds,
                "LP value": solved.lp_value,
                "With whole units": "ran out of time"
                if solved.optimum is None
                else str(solved.optimum),
            }
            for name, solved in (("Quadratic-sized", self.quadratic), ("Linear-sized", self.linear))
        )

    @property
    def takeaway(self) -> str:
        linear, quadratic = self.linear, self.quadratic
        sizes = (
            f"To choose {self.size} of {len(linear.z)} units, the linear-sized program needs "
            f"{linear.variables:,} variables instead of {quadratic.variables:,}, and loses "
            f"nothing: its LP value is {linear.lp_value:.3g}, the other's {quadratic.lp_value:.3g}."
        )
        if self.covariates == "The paper's three":
            return (
                f"{sizes} But here half of each unit balances perfectly, while the best three "
                f"whole units leave an imbalance of {linear.optimum}: with three covariates the "
                "LP alone may not be enough."
            )
        if self.covariates == "Five, crossed":
            return (
                f"{sizes} With crossed covariates the LP may split units. It splits "
                f"{linear.fractional} of {len(linear.z)} here, so little is left for the slow "
                "search among whole ones."
            )
        return (
            f"{sizes} It splits {linear.fractional} units. With two covariates, or nested ones, "
            "its LP never splits any, so solving that solves the whole problem."
        )


def programs(covariates: Covariates, units: int, seed: int = 0) -> Programs:
    """Build and solve both programs for a level of `units`; the paper's example always has six."""
    if covariates == "The paper's three":
        problem, seconds = three_covariate_example(), 10.0
    else:
        problem = _random_problem(covariates, units, np.random.default_rng(seed))
        seconds = _BRANCHING_SECONDS
    formulations: tuple[Formulation, ...] = ("quadratic", "linear")
    tasks: list[Task[Solved]] = [
        Task(solve_formulation, (problem, formulation, seconds), timeout=30)
        for formulation in formulations
    ]
    return Programs(covariates, problem.size, *run_all(tasks))


def _random_problem(covariates: Covariates, units: int, random: np.random.Generator) -> Problem:
    """The level leans away from the template, so that the least imbalance is seldom zero."""
    size = units // _UNITS_PER_TEMPLATE_UNIT
    lean = np.r_[np.ones(size), np.full(units, 1.5 if covariates == "Five, crossed" else 4)]
    if covariates == "Three, nested":
        widths = np.array([2, 4, 8])  # As regions hold towns, and towns hold schools.
        latent = random.random((size + units, 1))
    else:
        widths = np.full(2 if covariates == "Two" else 5, 4)
        latent = random.random((size + units, len(widths)))
    starts = np.r_[0, widths.cumsum()]
    codes = (latent ** lean[:, None] * widths).astype(np.int64) + starts[:-1]
    return Problem(
        codes[size:], starts, np.bincount(codes[:size].ravel(), minlength=starts[-1]), size
    )
