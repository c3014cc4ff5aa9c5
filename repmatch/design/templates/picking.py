"""Two ways to pick the units of a template from the target population."""

import numpy as np

from repmatch.arrays import Floats, Indices, Integers
from repmatch.design.targets.target import Target
from repmatch.design.templates.constraints import QUICK_SEARCH_SECONDS, BalanceConstraints
from repmatch.design.templates.solving import selection_task
from repmatch.design.variables.margins import Margins
from repmatch.solver.problem import Problem

DRAWS = 500
_BLOCK_ROWS = 8192


def closest_rows(constraints: BalanceConstraints, size: int) -> Indices:
    """Real units whose counts are nearest to `size` × the target's shares."""
    margins, target = constraints.sample.margins, constraints.target
    blocks = [target.shares[margins.block(index)] for index in range(len(margins.variables))]
    counts = np.concatenate([largest_remainder(shares, size) for shares in blocks])
    return rows_with_counts(constraints, counts)


def rows_with_counts(constraints: BalanceConstraints, counts: Integers) -> Indices:
    margins, target = constraints.sample.margins, constraints.target
    size = margins.size_of(counts)
    # A unit that stands for more than one template unit may be picked that many times.
    copies = np.maximum(np.ceil(size * target.weights - 1e-9), 1).astype(np.intp)
    pool = np.repeat(target.rows, copies)
    problem = Problem(margins.codes[pool], margins.starts, counts, size)
    task = selection_task(
        problem, seed=constraints.settings.seed, time_limit=QUICK_SEARCH_SECONDS, quick=True
    )
    return pool[constraints.run([task])[0].rows]


def largest_remainder(shares: Floats, size: int) -> Integers:
    """Whole numbers that sum to `size`, each within one of its share of it."""
    exact = np.round(size * shares, 9)
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: size - counts.sum()]] += 1
    return counts


def best_draw(constraints: BalanceConstraints, size: int) -> Indices:
    """The paper's way: of many random samples, the nearest in rank-based Mahalanobis distance."""
    margins, target = constraints.sample.margins, constraints.target
    rng = np.random.default_rng(constraints.settings.seed)
    if np.ptp(target.weights) == 0 and size <= len(target.rows):
        draws = np.array([rng.choice(target.rows, size, replace=False) for _ in range(DRAWS)])
    else:
        draws = rng.choice(target.rows, (DRAWS, size), p=target.weights)
    categories = len(target.shares)
    found = np.array([np.bincount(margins.codes[d].ravel(), minlength=categories) for d in draws])
    gaps = found / size - target.shares
    distances = ((gaps @ _inverse_correlation(margins, target)) * gaps).sum(axis=1)
    return np.sort(draws[distances.argmin()])


def _inverse_correlation(margins: Margins, target: Target) -> Floats:
    """The pseudo-inverse of the category indicators' correlation matrix in the target."""
    categories = len(target.shares)
    together = np.zeros((categories, categories))
    for first in range(0, len(target.rows), _BLOCK_ROWS):
        block = slice(first, first + _BLOCK_ROWS)
        codes = margins.codes[target.rows[block]]
        indicators = np.zeros((len(codes), categories))
        np.put_along_axis(indicators, codes, np.sqrt(target.weights[block])[:, None], axis=1)
        together += indicators.T @ indicators
    shares = np.diag(together)
    variance = shares * (1 - shares)
    scale = np.where(variance > 1e-12, np.maximum(variance, 1e-12) ** -0.5, 0)
    correlation = (together - np.outer(shares, shares)) * np.outer(scale, scale)
    return np.linalg.pinv(correlation, rtol=1e-9, hermitian=True)
