"""How closely the mean of each binned number can be balanced."""

import math
from collections.abc import Mapping

import numpy as np

from repmatch.arrays import Floats
from repmatch.design.automatic.adjustments import MEAN_TOLERANCE
from repmatch.design.templates.constraints import BalanceConstraints

# In SDs. A loose goal is better than none: the search aims at the middle of the range.
TOLERANCES = (MEAN_TOLERANCE, 0.05, 0.1, 0.25, 0.5)
# Whole units need more room than the LP's fractions.
_ROOM = 1.2
# With the default tolerance, this keeps a mean within 0.1 SD of the target's.
_LARGEST_OFFSET = 0.08

# By column. Zero stands for no goal.
Tolerances = dict[str, float]


def open_means(constraints: BalanceConstraints) -> list[str]:
    """The binned numbers on whose means the user has not decided."""
    sample, settings = constraints.sample, constraints.settings
    return [
        choice.column
        for covariate, choice in zip(sample.covariates, settings.covariates, strict=True)
        if covariate.cut
        and covariate.values is not None
        and choice.mean_tolerance is None
        and choice.column not in settings.template.mean_tolerances
        and sample.spread(covariate.values) > 0
        and not np.isnan(constraints.target.mean(covariate))
    ]


def with_means(constraints: BalanceConstraints, added: Mapping[str, float]) -> BalanceConstraints:
    if not added:
        return constraints
    chosen = constraints.settings.template.mean_tolerances
    return constraints.with_choices(
        mean_tolerances=chosen | {c: t or False for c, t in added.items()}
    )


def with_default_means(
    constraints: BalanceConstraints, tolerance: float = MEAN_TOLERANCE
) -> BalanceConstraints:
    return with_means(constraints, dict.fromkeys(open_means(constraints), tolerance))


def reachable_tolerances(constraints: BalanceConstraints, size: int) -> Tolerances:
    """For each open mean, the tightest tolerance that all levels meet at no cost to their bins."""
    return {
        column: _above(_ROOM * (MEAN_TOLERANCE + np.abs(misses).max()))
        if misses.any()
        else MEAN_TOLERANCE
        for column, misses in _misses(constraints, size).items()
    }


def with_offsets(constraints: BalanceConstraints, size: int) -> BalanceConstraints:
    """Where levels fall short of a mean on one side only, the others go to meet them.

    A gap between levels biases the pairs' estimates. One that they all share does not.
    """
    offsets = dict(constraints.settings.template.mean_offsets)
    for column, misses in _misses(constraints, size).items():
        if (misses > 0).any() != (misses < 0).any():
            needed = _ROOM * (MEAN_TOLERANCE + np.abs(misses).max()) - MEAN_TOLERANCE
            distance = min(math.ceil(100 * needed) / 100, _LARGEST_OFFSET)
            offsets.setdefault(column, math.copysign(distance, misses.sum()))
    return constraints.with_choices(mean_offsets=offsets)


def _misses(constraints: BalanceConstraints, size: int) -> dict[str, Floats]:
    """For each open mean, how far outside the default tolerance it stays in the tight levels."""
    tight = with_default_means(constraints.with_choices(size=size)).reachable(size)
    sample, columns = tight.sample, open_means(constraints)
    short = [level for level, most in tight.capacities(enough=size).items() if most.size < size]
    found = tight.least_misses(short, size, means_last=True).values()
    misses = {
        sample.covariates[goal.covariate].column: np.array([level.means[index] for level in found])
        / goal.observed(tight.target.shares[sample.margins.block(goal.covariate)])
        for index, goal in enumerate(tight.mean_goals)
    }
    return {column: misses.get(column, np.zeros(0)) for column in columns}


def loosened(tolerances: Tolerances) -> Tolerances:
    """The tightest of them one step looser."""
    tightest = min(tolerance for tolerance in tolerances.values() if tolerance)
    return {c: _above(t) if t == tightest else t for c, t in tolerances.items()}


def _above(tolerance: float) -> float:
    return next((step for step in TOLERANCES if step > tolerance), 0.0)
