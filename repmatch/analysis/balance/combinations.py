"""Combinations of two covariates, which fine balance on each of them leaves free to differ.

Each pair of categories makes a two-by-two table in every level. Its margins are balanced, so one
cell tells it all. The level whose cell is furthest from the levels' average gets a likelihood-ratio
test, with a continuity correction and a Bonferroni adjustment for all cells and levels.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from repmatch.analysis.balance.categories import NOTABLE_DIFFERENCE
from repmatch.arrays import Floats
from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable

COLUMNS = [
    *("first", "second", "first_category", "second_category"),
    *("low_level", "low_share", "high_level", "high_share"),
    *("difference", "p_value", "beyond_chance"),
]
ALPHA = 0.05

_MOST_SHOWN = 5
_RAREST_SHARE = 0.05
# In every cell of the table, over all levels. This also keeps single units' values out of results.
_FEWEST_UNITS = 10
_MOST_TRAITS = 1500


class _Trait(NamedTuple):
    """Some categories of one covariate, taken together."""

    covariate: Variable
    label: str
    codes: list[int]


def worst_combinations(sample: Sample, selected: Mapping[str, NDArray[np.intp]]) -> pd.DataFrame:
    """The pairs of covariates on which the levels differ most surely, each by its worst cell.

    `difference` is between the levels with the highest and lowest share, in SDs of the matched.
    """
    units = np.concatenate(list(selected.values()))
    levels, size = list(selected), len(units) // len(selected)
    traits = [trait for covariate in sample.covariates for trait in _traits(covariate, units)]
    traits = traits[:_MOST_TRAITS]
    owner = np.unique([trait.covariate.column for trait in traits], return_inverse=True)[1]
    first, second = np.nonzero(np.triu(owner[:, None] != owner))
    if not len(first):
        return pd.DataFrame(columns=COLUMNS)
    has = np.column_stack([np.isin(t.covariate.codes[units], t.codes) for t in traits])
    parts = np.split(has.astype(np.float32), len(levels))
    p_values = _p_values(parts, first, second)
    rows: dict[tuple[int, int], tuple[object, ...]] = {}
    tested = np.flatnonzero(~np.isnan(p_values))
    tests = len(tested) * (len(levels) if len(levels) > 2 else 1)
    for cell in tested[np.argsort(p_values[tested], kind="stable")]:
        one, other = first[cell], second[cell]
        if len(rows) == _MOST_SHOWN:
            break
        if (owner[one], owner[other]) in rows:
            continue
        shares = np.array([float(part[:, one] @ part[:, other]) / size for part in parts])
        low, high, mean = int(shares.argmin()), int(shares.argmax()), shares.mean()
        difference = (shares[high] - shares[low]) / np.sqrt(mean * (1 - mean))
        p_value = min(1.0, p_values[cell] * tests)
        rows[owner[one], owner[other]] = (
            *(traits[one].covariate.title, traits[other].covariate.title),
            *(traits[one].label, traits[other].label),
            *(levels[low], shares[low], levels[high], shares[high]),
            *(difference, p_value, bool(p_value < ALPHA and difference > NOTABLE_DIFFERENCE)),
        )
    return pd.DataFrame(list(rows.values()), columns=COLUMNS)


def combination_warnings(combinations: pd.DataFrame) -> list[str]:
    off = combinations[combinations["beyond_chance"].astype(bool)]
    if off.empty:
        return []
    worst = off.iloc[0]
    more = " Other combinations differ too." if len(off) > 1 else ""
    return [
        f"The combination of “{worst['first']}” and “{worst['second']}” differs between levels by "
        f"more than chance: “{worst['first_category']}” with “{worst['second_category']}” is "
        f"{worst['high_share']:.0%} of the matched in level “{worst['high_level']}” and "
        f"{worst['low_share']:.0%} in “{worst['low_level']}”.{more} If it affects an outcome, the "
        "pairs' estimates are biased. To mend it, balance it under Combinations on the Match page "
        "(in a settings file, template.combinations)."
    ]


def _traits(covariate: Variable, units: NDArray[np.intp]) -> list[_Trait]:
    """Each common category, and the upper half of ordered ones, which shows a trend best."""
    shares = covariate.counts(units) / len(units)
    present = np.flatnonzero(shares).tolist()
    # Of two categories, either tells the other.
    singles = present[1:] if len(present) == 2 else present
    traits = [_Trait(covariate, covariate.labels[code], [code]) for code in singles]
    ranked = [code for code in present if code != covariate.missing_code]
    if covariate.ordered and len(ranked) >= 4:
        from_top = np.cumsum(shares[ranked][::-1])[1:-2]
        upper = ranked[-2 - int(np.abs(from_top - 0.5).argmin()) :]
        if shares[upper[0]] * len(units) >= _FEWEST_UNITS:
            traits.append(_Trait(covariate, _from(covariate, upper[0]), upper))
    return [t for t in traits if _RAREST_SHARE <= shares[t.codes].sum() <= 1 - _RAREST_SHARE]


def _from(covariate: Variable, code: int) -> str:
    start, is_range, _ = covariate.labels[code].partition(" to ")
    if not (covariate.cut and is_range):
        return f"{covariate.labels[code]} and above"
    return start if start.startswith(">") else f"≥ {start}"


def _p_values(
    parts: list[NDArray[np.float32]], first: NDArray[np.intp], second: NDArray[np.intp]
) -> Floats:
    """For each cell, that of its furthest level, unadjusted. NaN where the table is too thin."""
    levels, size = len(parts), len(parts[0])
    both, total = np.zeros(len(first)), np.zeros(len(first))
    lowest, highest = np.full(len(first), np.inf), np.full(len(first), -np.inf)
    for part in parts:
        together = (part.T @ part).astype(np.float64)
        alone = np.diag(together)
        # Counted from independence, so that an imperfect margin does not pass for a combination.
        excess = together[first, second] - alone[first] * alone[second] / size
        both, total = both + together[first, second], total + excess
        lowest, highest = np.minimum(lowest, excess), np.maximum(highest, excess)
    margins = np.mean([part.sum(axis=0, dtype=np.float64) for part in parts], axis=0)
    one, other, both = margins[first], margins[second], both / levels
    expected = np.array([both, size - one - other + both, one - both, other - both])
    thick = expected.min(axis=0) * levels >= _FEWEST_UNITS
    expected = expected.clip(min=1e-9)
    statistics = []
    for extreme in (lowest, highest):
        gap = extreme - total / levels
        gap = np.sign(gap) * np.maximum(np.abs(gap) - 0.5 * (1 - 1 / levels), 0)
        observed = (expected + np.outer([1, 1, -1, -1], gap)).clip(min=0)
        statistics.append(2 * special.kl_div(observed, expected).sum(axis=0))
    # The level is itself part of the average.
    statistic = np.maximum(*statistics).clip(min=0) * levels / (levels - 1)
    return np.where(thick, special.chdtrc(1, statistic), np.nan)
