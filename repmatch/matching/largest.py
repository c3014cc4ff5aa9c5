"""Each level's largest balanced sample: the paper's suggestion for using more of the data."""

from dataclasses import dataclass, replace

from repmatch.arrays import Indices
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.template import largest_template
from repmatch.errors import DataError
from repmatch.limits import Limit


@dataclass(frozen=True)
class BalancedSample:
    """`rows` are positions in the data. `imbalance` is from a template of their own number."""

    rows: Indices
    imbalance: int


def largest_sample(
    constraints: BalanceConstraints, level: str, matched: BalancedSample
) -> BalancedSample:
    """The level alone against the same target. Its `matched` units, if nothing larger is found."""
    units = constraints.sample.levels[level]
    sample = replace(constraints.sample, levels={level: units})
    alone = replace(constraints, sample=sample).with_choices(size=None, method="closest")
    try:
        template = largest_template(alone, min(len(units), Limit.TEMPLATE_SIZE.most), hurry=True)
    except DataError:
        return matched
    if template.size <= len(matched.rows):
        return matched
    [found] = alone.selections([level], template.counts)
    keeps_balance = found.means_met and (found.imbalance == 0 or matched.imbalance > 0)
    return BalancedSample(units[found.rows], found.imbalance) if keeps_balance else matched
