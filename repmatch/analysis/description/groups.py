"""The groups of units that a paper's tables describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.design.survey import Survey
from repmatch.design.targets.target import Target

# A quartile can be one unit's own value, so it needs more units than a mean.
FEWEST_FOR_QUARTILES = 10

Stage = Literal["target", "before", "after", "weighted"]


@dataclass(frozen=True)
class Group:
    """The target, or a level at some stage. `weights` is None if all are equal."""

    stage: Stage
    level: str
    rows: NDArray[np.intp]
    weights: Floats | None = None


def groups_of(
    survey: Survey, target: Target, matched: Mapping[str, NDArray[np.intp]], weights: Floats
) -> list[Group]:
    """The target first."""
    equal = np.ptp(target.weights) <= 1e-9 * target.weights.max()
    return [
        Group("target", "", target.rows, None if equal else target.weights),
        *(
            Group("before", level, rows, None if survey.weights is None else survey.weights[rows])
            for level, rows in survey.levels.items()
        ),
        *(Group("after", level, rows) for level, rows in matched.items()),
        *(Group("weighted", level, rows, weights[rows]) for level, rows in survey.levels.items()),
    ]
