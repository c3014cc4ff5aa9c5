"""When the pairs use few of the rows: what holds their number down, and the best remedy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.feasibility import Feasibility
from repmatch.design.templates.remedies import Remedy
from repmatch.design.templates.template import Template
from repmatch.errors import counted
from repmatch.limits import Limit
from repmatch.settings import Settings

_SMALL_SHARE = 0.2
_FEW_SETS = 30
_WORTHWHILE = 1.2
# The automatic size can end this far under its cap, for the means or for whole units.
_NEAR_CAP = 0.8
# Among more levels another always takes the tightest one's place, and trying remedies is slow.
_MOST_LEVELS_REMEDIED = 25


@dataclass(frozen=True)
class Headroom:
    """`key` is the change of settings that makes the `remedy`, where one key does."""

    cause: str
    remedy: Remedy | None = None
    key: str = ""

    @property
    def sentences(self) -> list[str]:
        if (remedy := self.remedy) is None:
            return [self.cause]
        key = f" ({self.key})" if self.key else ""
        size = f"{'' if remedy.solved else 'up to '}{remedy.size:,}"
        return [self.cause, f"Best remedy: {remedy.action}{key}, for {size} sets. {remedy.cost}"]


def headroom_of(
    constraints: BalanceConstraints,
    template: Template,
    chosen: Settings,
    feasibility: Callable[[], Feasibility],
    remedies: Callable[[], list[Remedy]],
) -> Headroom | None:
    """None if the match uses a fair share. The two slow results are asked for only if needed."""
    levels, size = constraints.sample.levels, template.size
    used, units = size * len(levels), sum(map(len, levels.values()))
    if (used >= _SMALL_SHARE * units and size >= _FEW_SETS) or chosen.target.kind == "template":
        return None
    whose = "the paired levels' " if units < len(constraints.sample.rows) else ""
    lead = f"The {size:,} matched sets use {used:,} of {whose}{units:,} rows ({used / units:.0%})."
    most, typed = _upper_bound(constraints), chosen.template.size is not None
    cap = chosen.template.size or chosen.template.max_size
    at_cap = size == cap or (not typed and size >= _NEAR_CAP * cap and feasibility().bound >= cap)
    if at_cap and most >= _WORTHWHILE * size and (template.solved or feasibility().bound >= cap):
        larger = Remedy(
            "Allow a larger template",
            "The target stays the same, the pairs' intervals narrow, and matching takes longer.",
            chosen.changed_in("template", size=None, max_size=most),
            size=most,
        )
        if typed:
            key = f"template.max_size = {most}, and no template.size"
            return Headroom(f"{lead} That is the size that the settings ask for.", larger, key)
        cause = f"{lead} The cap of {cap:,} on the size is what holds them down."
        return Headroom(cause, larger, f"template.max_size = {most}")
    smallest = constraints.sample.smallest_level
    if size >= _NEAR_CAP * len(levels[smallest]):
        cause = (
            f"Level “{smallest}” has only {len(levels[smallest]):,} units, and each set needs one."
        )
        return Headroom(f"{lead} {cause}")
    if chosen.target.overlap:
        return Headroom(f"{lead} The levels have no more units in common.")
    tried = remedies() if len(levels) <= _MOST_LEVELS_REMEDIED else []
    gainful = [remedy for remedy in tried if remedy.size >= _WORTHWHILE * size]
    # Losing a whole comparison is the last resort.
    best = min(
        gainful, key=lambda remedy: remedy.settings.exposure != chosen.exposure, default=None
    )
    return Headroom(f"{lead} {_scarcity(feasibility())}", best)


def _upper_bound(constraints: BalanceConstraints) -> int:
    """The size at which some level runs out of units, or of some category. It takes no LP."""
    sample, shares = constraints.sample, constraints.target.shares
    most = min(Limit.TEMPLATE_SIZE.most, *map(len, sample.levels.values()))
    if constraints.settings.target.overlap:
        return most
    supply = np.min([sample.margins.counts(rows) for rows in sample.levels.values()], axis=0)
    # A category that is absent has been rounded away at the present size.
    needed = shares > 0
    return int(min(most, (np.maximum(supply[needed], 0.5) / shares[needed]).min() + 1e-6))


def _scarcity(feasibility: Feasibility) -> str:
    if feasibility.scarce.empty:
        return f"Level “{feasibility.tightest}” can supply no more units like the target's."
    worst = feasibility.scarce.iloc[0]
    return (
        f"What holds them down most is category “{worst['category']}” of “{worst['covariate']}” "
        f"in level “{worst['level']}”, which has {counted(worst['there'], 'such unit')}."
    )
