"""Products of two covariates that still differ between the levels once those are weighted.

Such a product can confound though it explains little of the outcome, so that trees miss it. It is
looked for where it is plain, in the level. No outcome is used.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from repmatch.analysis.all_data.features import Features, blocks, gram
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.weights import effective_size
from repmatch.arrays import Floats, Indices

MOST_PRODUCTS = 20
# Over the number of products. It is lenient, since one too many costs next to nothing.
_FALSE_ALARMS = 0.5
# Half the gap between two levels, in SDs. A large study would otherwise find trifles.
_LEAST_SPREAD = 0.015
# Among many levels, a gap well within each one's own error would be significant too.
_LEAST_PER_FREEDOM = 3
_CLIP = 3.0
_RAREST = 0.05
_FEWEST_UNITS = 20
_MOST_FACTORS = 100
# The products' means come from every row, but their variances from no more than these.
_MOST_ROWS = 5_000


@dataclass(frozen=True)
class Factor:
    """A category's indicator or a clipped number: a `feature` of the covariate `owner`."""

    owner: str
    feature: int
    # For a category: the column of `Features.codes` that holds it.
    column: int | None = None
    centre: float = 0.0
    spread: float = 1.0

    def values(self, features: Features, rows: Indices | slice) -> Floats:
        if self.column is None:
            raw = features.numbers[rows, self.feature - features.categories].clip(-_CLIP, _CLIP)
        else:
            raw = features.codes[rows, self.column] == self.feature
        standardised: Floats = (raw - self.centre) / self.spread
        return standardised


Product = tuple[Factor, Factor]


def with_products(features: Features, products: tuple[Product, ...]) -> Features:
    every = slice(None)
    added = [one.values(features, every) * other.values(features, every) for one, other in products]
    return (
        replace(features, numbers=np.column_stack([features.numbers, *added]))
        if added
        else features
    )


def unbalanced_products(
    inputs: Inputs, weights: Floats, candidates: list[Factor]
) -> tuple[Product, ...]:
    """The clearest first. `candidates` need no centre or spread yet."""
    features = inputs.features
    levels = [rows for rows in inputs.levels if effective_size(weights[rows]) >= _FEWEST_UNITS]
    if len(levels) < 2:
        return ()
    samples = [_some(rows, inputs, _MOST_ROWS // len(levels)) for rows in levels]
    factors = _common(features, np.concatenate(samples), candidates)
    owners = np.array([factor.owner for factor in factors])
    first, second = np.nonzero(np.triu(owners[:, None] != owners))
    if not len(first):
        return ()
    slopes, spreads, variances = _beyond_features(
        features, samples, weights, factors, first, second
    )
    means = np.array(
        [
            _mean_products(features, rows, weights, factors)[first, second]
            - features.mean(rows, weights[rows]) @ slopes
            for rows in levels
        ]
    )
    sizes = np.array([effective_size(weights[rows]) for rows in levels])[:, None]
    # A level's own variance is too small when it happens to lack a rare combination.
    precisions = sizes / np.maximum(np.maximum(variances, spreads), 1e-9)
    gaps = means - np.average(means, axis=0, weights=precisions)
    chi_square, freedom = (precisions * gaps**2).sum(axis=0), len(levels) - 1
    between = (chi_square - freedom) / precisions.sum(axis=0)
    passing = special.chdtrc(freedom, chi_square) < _FALSE_ALARMS / max(len(first), 10)
    passing &= between > _LEAST_SPREAD**2 * np.maximum(spreads, 1e-3)
    passing &= chi_square > _LEAST_PER_FREEDOM * freedom
    best = np.argsort(-chi_square.round(6), kind="stable")
    chosen = best[passing[best]][:MOST_PRODUCTS]
    return tuple((factors[first[at]], factors[second[at]]) for at in chosen)


def _some(rows: Indices, inputs: Inputs, most: int) -> Indices:
    """Evenly spaced, in an order that ignores the data's."""
    ordered = rows[np.lexsort((inputs.base_of(rows), inputs.features.keys[rows]))]
    count = min(len(rows), max(most, _FEWEST_UNITS))
    return ordered[np.linspace(0, len(rows) - 1, count).astype(np.int64)]


def _common(features: Features, rows: Indices, candidates: list[Factor]) -> list[Factor]:
    """The numbers, then the categories that are neither rare nor nearly all, standardised."""
    found = []
    for factor in candidates:
        values = factor.values(features, rows)
        centre, spread = float(values.mean()), float(values.std())
        if spread > 1e-6 and (factor.column is None or _RAREST <= centre <= 1 - _RAREST):
            found.append(replace(factor, centre=centre, spread=spread))
    kept = sorted(found, key=lambda factor: (factor.column is not None, -round(factor.spread, 9)))
    return sorted(kept[:_MOST_FACTORS], key=lambda factor: (factor.owner, factor.feature))


def _plain(features: Features, rows: Indices, factors: list[Factor]) -> Floats:
    """Factors × rows."""
    own = replace(features, codes=features.codes[rows].copy("F"), numbers=features.numbers[rows])
    return np.array([factor.values(own, slice(None)) for factor in factors])


def _mean_products(
    features: Features, rows: Indices, weights: Floats, factors: list[Factor]
) -> Floats:
    total = np.zeros((len(factors), len(factors)))
    for part in blocks(len(rows), len(factors) // 4):
        total += gram(_plain(features, rows[part], factors).T, weights[rows[part]])
    return total


def _beyond_features(
    features: Features,
    samples: list[Indices],
    weights: Floats,
    factors: list[Factor],
    first: Indices,
    second: Indices,
) -> tuple[Floats, Floats, Floats]:
    """Each product's slopes on the features, and the variance left: pooled, and in each level."""
    rows = np.concatenate(samples)
    matrix, plain = features.matrix(rows).toarray(), _plain(features, rows, factors).T
    matrix -= matrix.mean(axis=0)
    inverse = np.linalg.inv(gram(matrix) + np.eye(features.width))
    spare = max(1 - np.sum(inverse * gram(matrix)) / len(rows), 0.1)
    starts, squares = np.cumsum([0, *map(len, samples[:-1])]), weights[rows, None] ** 2
    slopes, spreads = np.empty((features.width, len(first))), np.empty(len(first))
    variances = np.empty((len(samples), len(first)))
    for part in blocks(len(first), len(rows)):
        products = plain[:, first[part]] * plain[:, second[part]]
        slopes[:, part] = inverse @ (matrix.T @ products)
        left = (products - products.mean(axis=0) - matrix @ slopes[:, part]) ** 2 / spare
        spreads[part] = left.mean(axis=0)
        variances[:, part] = np.add.reduceat(squares * left, starts)
    return slopes, spreads, variances / np.maximum(np.add.reduceat(squares, starts), 1e-300)
