"""The units that an outcome model learns from, in an order and in folds of their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repmatch.analysis.all_data.influence import level_codes
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.arrays import Floats, Indices

FOLDS = 10


@dataclass(frozen=True, eq=False)
class Training:
    """The units level by level, shuffled within each in a way that ignores the data's order.

    The outcome is `centre + scale * response`. The scale may be negative: the response is the
    same whatever the outcome's unit and direction, and so are the folds.
    """

    rows: Indices
    levels: Indices
    level_count: int
    folds: Indices
    response: Floats
    centre: float
    scale: float

    @property
    def slices(self) -> list[slice]:
        edges = np.searchsorted(self.levels, np.arange(self.level_count + 1)).tolist()
        return list(map(slice, edges[:-1], edges[1:]))


def training_of(inputs: Inputs, values: Floats) -> Training:
    """`inputs` must hold only units whose outcome is observed, and at least one."""
    rows, levels = np.concatenate(inputs.levels), level_codes(inputs.levels)
    keys = inputs.features.keys[rows]
    centre, scale = _centre_and_scale(values[rows], keys)
    response = (values[rows] - centre) / scale
    in_target = np.zeros(inputs.size)
    in_target[inputs.target.rows] = inputs.target.weights
    clusters = np.zeros_like(rows) if inputs.clusters is None else inputs.clusters[rows]
    # Rows that tie on all of these are interchangeable.
    order = np.lexsort((in_target[rows], clusters, response, keys, levels))
    order = order[np.lexsort((np.random.default_rng(0).random(len(rows)), levels))]
    turns = np.arange(len(rows))
    if inputs.clusters is not None:
        # Dealt in turn as they first appear, a level's clusters go to different folds.
        _, first, inverse = np.unique(clusters[order], return_index=True, return_inverse=True)
        turns = np.argsort(np.argsort(first))[inverse]
    return Training(
        rows[order], levels, len(inputs.levels), turns % FOLDS, response[order], centre, scale
    )


def _centre_and_scale(values: Floats, keys: NDArray[np.uint64]) -> tuple[float, float]:
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return float(ordered[0]), 1.0
    centre, spread = float(ordered.mean()), float(ordered.std())
    # Any sign will do that turns with the outcome and ignores the rows' order.
    lean = ((values - centre) / spread) @ (keys / 2.0**64)
    return centre, spread if lean > -1e-9 else -spread
