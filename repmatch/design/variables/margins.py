"""The categories that the solver balances, encoded once for every row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats, Indices, Integers
from repmatch.design.variables.binning import MISSING, Variable
from repmatch.limits import Limit
from repmatch.settings import Covariate

_ORDINARY, _HIGH_PRIORITY, _EXACT = 0, 1, 2


@dataclass(frozen=True)
class Margins:
    """One variable per covariate, then per balanced combination; last any that pairs agree on.

    `codes` (rows × variables) index all categories at once; variable p owns those from
    `starts[p]` up to `starts[p + 1]`. Rows that are not used hold arbitrary codes.
    `strata` are the codes that pairs must agree on.
    """

    variables: tuple[Variable, ...]
    codes: NDArray[np.int32]
    starts: Indices
    priority: tuple[int, ...] | None
    strata: Indices | None

    def counts(self, rows: Indices, weights: Floats | None = None) -> Floats:
        """The number of `rows`, or their weight, in every category."""
        blocks = [
            np.bincount(variable.codes[rows], weights, minlength=len(variable.labels))
            for variable in self.variables
        ]
        return np.concatenate(blocks).astype(np.float64)

    def block(self, index: int) -> slice:
        return slice(int(self.starts[index]), int(self.starts[index + 1]))

    def size_of(self, counts: Integers) -> int:
        """The number of units that have these counts."""
        return int(counts[self.block(0)].sum())

    def locate(self, category: int) -> tuple[int, int]:
        """Which variable a category belongs to, and its code there."""
        index = int(np.searchsorted(self.starts, category, side="right")) - 1
        return index, category - int(self.starts[index])

    def names(self) -> pd.DataFrame:
        """A row per category."""
        rows = [(variable.title, label) for variable in self.variables for label in variable.labels]
        return pd.DataFrame(rows, columns=["covariate", "category"])


def margins_of(
    covariates: Sequence[Variable],
    choices: Sequence[Covariate],
    used: Indices,
    combinations: Sequence[tuple[str, str]] = (),
) -> Margins:
    pairs = list(zip(covariates, choices, strict=True))
    variables = [
        found if choice.balance_bins else _unbinned(found, used) for found, choice in pairs
    ]
    priority = [
        _EXACT if choice.exact else _HIGH_PRIORITY if choice.priority else _ORDINARY
        for choice in choices
    ]
    exact = [found for found, choice in pairs if choice.exact]
    for columns in combinations:
        # The exact covariates' own combination already covers any two of them.
        if not {found.column for found in exact}.issuperset(columns):
            parts = [found for found in covariates if found.column in columns]
            variables.append(_combination(parts, used))
            priority.append(_ORDINARY)
    if len(exact) > 1:
        # Equal counts of each part do not give equal counts of their combinations.
        exact = [_combination(exact, used)]
        variables += exact
        priority = [*(min(rank, _HIGH_PRIORITY) for rank in priority), _EXACT]
    starts = np.cumsum([0, *(len(variable.labels) for variable in variables)], dtype=np.int64)
    codes = np.empty((len(variables[0].codes), len(variables)), dtype=np.int32)
    for index, variable in enumerate(variables):
        codes[:, index] = variable.codes + starts[index]
    return Margins(
        tuple(variables),
        codes,
        starts,
        priority=tuple(priority) if any(priority) else None,
        strata=exact[0].codes if exact else None,
    )


def indicator_spread(counts: Floats | Integers, units: int) -> Floats:
    """The SD of each category's indicator, among `units` that have these counts."""
    shares = counts / units
    return np.sqrt(shares * (1 - shares) * units / (units - 1))


def _unbinned(covariate: Variable, used: Indices) -> Variable:
    """Where only the mean is balanced, missing values still are."""
    assert covariate.values is not None
    codes = np.isnan(covariate.values).astype(np.intp)
    return replace(covariate, labels=("any value", MISSING)[: codes[used].max() + 1], codes=codes)


def _combination(parts: Sequence[Variable], used: Indices) -> Variable:
    title = " × ".join(part.title for part in parts)
    cells, inverse = np.unique(
        np.column_stack([part.codes[used] for part in parts]), axis=0, return_inverse=True
    )
    Limit.CATEGORIES.check(len(cells), f"“{title}”", "Combine fewer covariates, or fewer bins.")
    codes = np.full(len(parts[0].codes), -1, dtype=np.intp)
    codes[used] = inverse
    labels = tuple(
        " × ".join(part.labels[code] for part, code in zip(parts, cell, strict=True))
        for cell in cells
    )
    return Variable(title, title, "text", labels, codes, ordered=False)
