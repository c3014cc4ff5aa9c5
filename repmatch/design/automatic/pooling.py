"""Which rare categories to pool, and with which."""

import numpy as np

from repmatch.arrays import Floats
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.variables.binning import Variable
from repmatch.settings import Covariate

# Shares of the target. An uncommon category is pooled only for a much larger gain than a rare one.
RARE, UNCOMMON = 0.02, 0.05

Pools = dict[str, tuple[tuple[str, ...], ...]]


def rare_pools(constraints: BalanceConstraints, below: float, size: float = np.inf) -> Pools:
    """Pools for the categories `below` a share that some level has too few of for this `size`."""
    sample, settings = constraints.sample, constraints.settings
    pools = {}
    for index, (covariate, choice) in enumerate(
        zip(sample.covariates, settings.covariates, strict=True)
    ):
        decided = (*settings.template.pool, *settings.target.shares)
        if choice.column in decided or choice.exact or choice.priority or not choice.balance_bins:
            continue
        shares = constraints.target.shares[sample.margins.block(index)]
        supply = np.array([covariate.counts(rows) for rows in sample.levels.values()], float)
        groups = _groups(covariate, choice, shares, supply, below, size)
        if groups:
            pools[choice.column] = tuple(
                tuple(covariate.labels[code] for code in sorted(group)) for group in groups
            )
    return pools


def _groups(
    covariate: Variable,
    choice: Covariate,
    shares: Floats,
    supply: Floats,
    below: float,
    size: float,
) -> list[list[int]]:
    """Join the rarest group to another, until none is both rare and scarce."""
    missing = covariate.missing_code
    # Pooling with a category outside the target would bring its units in.
    groups = [[code] for code in np.flatnonzero(shares).tolist()]

    def share(group: list[int]) -> float:
        return float(shares[group].sum())

    def room(group: list[int]) -> float:
        return float(supply[:, group].sum(axis=1).min()) / share(group)

    def is_users(group: list[int]) -> bool:
        named = [covariate.labels[code] for code in group if code != missing]
        return bool(named) and (bool(choice.cuts) or any(name in choice.merge for name in named))

    while len(groups) > 1:
        scarce = [g for g in groups if share(g) < below and room(g) < size and not is_users(g)]
        if not scarce:
            break
        rarest = min(scarce, key=share)
        place = groups.index(rarest)
        groups.remove(rarest)
        if covariate.ordered and rarest != [missing]:
            near = [g for g in groups[max(place - 1, 0) : place + 1] if g != [missing]] or groups
            partner = min(near, key=share)
        elif covariate.ordered:
            # The middle is the least wrong place for an unknown value.
            partner = groups[int(np.searchsorted(np.cumsum(list(map(share, groups))), 0.5))]
        else:
            others = [g for g in groups if g in scarce or len(g) > 1]
            partner = min(others or groups, key=share)
        partner += rarest
    return [group for group in groups if len(group) > 1]
