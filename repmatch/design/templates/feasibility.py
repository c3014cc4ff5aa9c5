"""Whether a design can reach perfect balance, and what holds its size down."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.template import Template, largest_template, wanted_size
from repmatch.errors import DataError

_MOST_SCARCE_SHOWN = 5
_AMPLE_ROOM = 30


@dataclass(frozen=True)
class Feasibility:
    """`largest` has been solved for every level (0 if no size was); `wanted` is the size hoped for.

    `levels` gives each level's units and the LP's upper bound on the size it can carry. `scarce`
    lists the categories that hold the size down, worst first, indexed as the sample's margins.
    """

    wanted: int
    largest: int
    levels: pd.DataFrame
    scarce: pd.DataFrame

    @property
    def works(self) -> bool:
        return self.largest >= self.wanted

    @property
    def bound(self) -> int:
        return int(self.levels["bound"].min())

    @property
    def beyond_search(self) -> bool:
        """Whether no size was solved for all the room there is: the categories are too many."""
        return self.largest == 0 and self.bound >= _AMPLE_ROOM

    @property
    def reach(self) -> int:
        """The size that a remedy must exceed to be a gain."""
        return 0 if self.beyond_search else max(self.largest, min(self.bound, self.wanted))

    @property
    def tightest(self) -> str:
        return str(self.levels["level"].iloc[int(self.levels["bound"].argmin())])


def assess(constraints: BalanceConstraints, template: Template | None) -> Feasibility:
    """`template` is the study's own, or None if it could not be made."""
    sample = constraints.sample
    wanted = wanted_size(constraints)
    reachable = constraints.reachable(wanted)
    capacities = reachable.capacities()
    levels = pd.DataFrame(
        {
            "level": list(sample.levels),
            "units": [len(rows) for rows in sample.levels.values()],
            "bound": [int(found.size + 1e-6) for found in capacities.values()],
        }
    )
    tightest = min(capacities, key=lambda level: capacities[level].size)
    if absent := reachable.absent():
        culprits = [(level, category) for level in absent for category in absent[level]]
    else:
        pressure = capacities[tightest].pressure
        pressed = np.flatnonzero((pressure > 1e-9) & (reachable.target.shares > 0))
        held = sample.margins.counts(sample.levels[tightest])[pressed]
        supply = held / constraints.target.shares[pressed]
        ranked = pressed[np.lexsort((supply, -np.round(pressure[pressed], 6)))]
        culprits = [(tightest, category) for category in ranked[:_MOST_SCARCE_SHOWN]]
    categories = [category for _, category in culprits]
    scarce = sample.margins.names().iloc[categories]
    scarce.insert(0, "level", [level for level, _ in culprits])
    scarce["needed"] = wanted * constraints.target.shares[categories]
    there = {level: sample.margins.counts(sample.levels[level]) for level in set(scarce["level"])}
    scarce["there"] = [int(there[level][category]) for level, category in culprits]
    tightest_first = levels.sort_values("bound", kind="stable")["level"].tolist()
    return Feasibility(wanted, _largest(constraints, template, tightest_first), levels, scarce)


def _largest(
    constraints: BalanceConstraints, template: Template | None, tightest_first: list[str]
) -> int:
    settings, sample = constraints.settings, constraints.sample
    if settings.has_automatic_size:
        return template.size if template is not None and template.solved else 0
    if template is not None and (
        template.solved or constraints.all_match(template.counts, tightest_first)
    ):
        return template.size
    with suppress(DataError):
        most = min(wanted_size(constraints), len(sample.levels[sample.smallest_level]))
        smaller = largest_template(constraints, most)
        return smaller.size if smaller.solved else 0
    return 0
