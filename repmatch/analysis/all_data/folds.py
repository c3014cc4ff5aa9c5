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
    same whatever the outcome's unit and direction, and so are the folds. Each level's `base`
    weights sum to its effective size.
    """

    rows: Indices
    levels: Indices
    level_count: int
    folds: Indices
    response: Floats
    centre: float
    scale: float
    base: Floats

    @property
    def slices(self) -> list[slice]:
        return _slices(self.levels, self.level_count)


def training_of(inputs: Inputs, values: Floats) -> Training:
    """`inputs` must hold only units whose outcome is observed, and at least one."""
    rows, levels = np.concatenate(inputs.levels), level_codes(inputs.levels)
    keys = inputs.features.keys[rows]
    centre, scale = _centre_and_scale(values[rows], keys)
    response = (values[rows] - centre) / scale
    in_target = np.zeros(inputs.size)
    in_target[inputs.target.rows] = inputs.target.weights
    # Rows that tie on all of these are interchangeable.
    known = (inputs.base, in_target, inputs.clusters)
    columns = [*(each[rows] for each in known if each is not None), response]
    ties = [*(each for each in columns if each.min() < each.max()), keys]
    shuffle, order = np.random.default_rng(0).random(len(rows)), np.arange(len(rows))
    for part in _slices(levels, len(inputs.levels)):
        own = np.lexsort([each[part] for each in ties])
        order[part] = part.start + own[np.argsort(shuffle[part])]
    rows = rows[order]
    turns = np.arange(len(rows))
    if inputs.clusters is not None:
        # Dealt in turn as they first appear, a level's clusters go to different folds.
        _, first, inverse = np.unique(inputs.clusters[rows], return_index=True, return_inverse=True)
        turns = np.argsort(np.argsort(first))[inverse]
    count = len(inputs.levels)
    base = np.concatenate([inputs.base_of(rows[part]) for part in _slices(levels, count)])
    return Training(rows, levels, count, turns % FOLDS, response[order], centre, scale, base)


def _slices(levels: Indices, count: int) -> list[slice]:
    edges = np.searchsorted(levels, np.arange(count + 1)).tolist()
    return list(map(slice, edges[:-1], edges[1:]))


def _centre_and_scale(values: Floats, keys: NDArray[np.uint64]) -> tuple[float, float]:
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return float(ordered[0]), 1.0
    centre, spread = float(ordered.mean()), float(ordered.std())
    # Any sign will do that turns with the outcome and ignores the rows' order.
    lean = ((values - centre) / spread) @ (keys / 2.0**64)
    return centre, spread if lean > -1e-9 else -spread
