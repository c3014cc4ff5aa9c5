"""How closely the mean of each binned number can be balanced."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from repmatch.design.automatic.adjustments import MEAN_TOLERANCE
from repmatch.design.templates.constraints import BalanceConstraints

# In SDs. A loose goal is better than none: the search aims at the middle of the range.
TOLERANCES = (MEAN_TOLERANCE, 0.05, 0.1, 0.25, 0.5)
# Whole units need more room than the LP's fractions.
_ROOM = 1.2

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
    settings = constraints.settings
    tolerances = settings.template.mean_tolerances | {c: t or False for c, t in added.items()}
    return replace(
        constraints, settings=settings.changed_in("template", mean_tolerances=tolerances)
    )


def with_default_means(
    constraints: BalanceConstraints, tolerance: float = MEAN_TOLERANCE
) -> BalanceConstraints:
    return with_means(constraints, dict.fromkeys(open_means(constraints), tolerance))


def reachable_tolerances(constraints: BalanceConstraints, size: int) -> Tolerances:
    """For each open mean, the tightest tolerance that all levels meet at no cost to their bins."""
    columns = open_means(constraints)
    tight = with_default_means(constraints).reachable(size)
    short = [level for level, most in tight.capacities(enough=size).items() if most.size < size]
    found, goals = tight.least_misses(short, size, means_last=True).values(), tight.mean_goals
    worst = np.max([np.zeros(len(goals)), *(m.means[: len(goals)] for m in found)], axis=0)
    needed = {
        tight.sample.covariates[goal.covariate].column: MEAN_TOLERANCE
        + miss / goal.observed(tight.target.shares[tight.sample.margins.block(goal.covariate)])
        for goal, miss in zip(goals, worst, strict=True)
        if miss > 0
    }
    return {
        column: _above(_ROOM * needed[column]) if column in needed else MEAN_TOLERANCE
        for column in columns
    }


def loosened(tolerances: Tolerances) -> Tolerances:
    """The tightest of them one step looser."""
    tightest = min(tolerance for tolerance in tolerances.values() if tolerance)
    return {c: _above(t) if t == tightest else t for c, t in tolerances.items()}


def _above(tolerance: float) -> float:
    return next((step for step in TOLERANCES if step > tolerance), 0.0)
