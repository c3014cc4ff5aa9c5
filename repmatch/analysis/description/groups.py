"""The groups of units that a paper's tables describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target

# Of fewer units than these, a summary would amount to their own values.
FEWEST_FOR_MEAN = 3
FEWEST_FOR_OUTCOME = 5
FEWEST_FOR_QUARTILES = 10

Stage = Literal["target", "before", "after"]


@dataclass(frozen=True)
class Group:
    """The target, or one level before or after matching. `weights` is None if all are equal."""

    stage: Stage
    level: str
    rows: NDArray[np.intp]
    weights: Floats | None = None


def groups_of(
    sample: Sample, target: Target, matched: Mapping[str, NDArray[np.intp]]
) -> list[Group]:
    """The target first. An unmatched level of one or two units is left out, even by name."""
    equal = np.ptp(target.weights) <= 1e-9 * target.weights.max()
    return [
        Group("target", "", target.rows, None if equal else target.weights),
        *(
            Group("before", level, rows)
            for level, rows in sample.levels.items()
            if level in matched or len(rows) >= FEWEST_FOR_MEAN
        ),
        *(Group("after", level, rows) for level, rows in matched.items()),
    ]
