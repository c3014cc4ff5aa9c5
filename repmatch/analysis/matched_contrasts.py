"""Effects from a table of matched sets, for people who bring their own."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from repmatch.analysis.numeric_columns import as_numbers, is_numeric, is_two_valued
from repmatch.analysis.outcomes import prepare_outcome
from repmatch.analysis.pairs.comparison import Method, compare_levels
from repmatch.analysis.pairs.differences import tidy
from repmatch.analysis.pairs.paired_tests import MCNEMAR, SIGNED_RANK, PairedTest
from repmatch.arrays import Floats
from repmatch.errors import DataError, SettingsError, quoted


def contrasts(
    outcomes: pd.DataFrame,
    *,
    reference: Hashable | None = None,
    alpha: float = 0.05,
    method: Method = "signed_rank",
    event: str | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Estimate each level's effect against the reference, with simultaneous intervals.

    Parameters
    ----------
    outcomes
        A row per matched set and a column per level. A missing value drops its pair from that
        contrast or, with ``"friedman"``, its set from all of them.
    reference
        The column that the others are compared with; the first by default.
    alpha
        The chance that any of the intervals misses.
    method
        ``"signed_rank"`` inverts Wilcoxon's test with Bonferroni's adjustment. ``"friedman"``
        ranks within sets, as Bennett, Vielma and Zubizarreta (2020) do. Both give the
        Hodges–Lehmann estimate. An outcome with just two values gets a risk difference and
        McNemar's exact test instead; if they are numbers, the result is in their units.
    event
        Of a binary outcome's two values, the one whose risk is compared.
    seed
        For the random permutations that ``"friedman"`` may use below 50 sets.

    Returns
    -------
    A row per other level, indexed by level: ``estimate``, ``low``, ``high``, ``p_value``
    (adjusted), ``pairs`` and ``pairs_dropped``. The limits are infinite when there are too few
    pairs to reject any effect. A limit of ±1e-300 is zero, itself excluded.

    Examples
    --------
    >>> sets = study.matched.pivot(index="match_set", columns="match_level", values="attendance")
    >>> repmatch.contrasts(sets, reference="< 0.08")["pairs"].tolist()
    [100, 100]
    """
    levels = _reference_first(outcomes, reference)
    values, paired, unit = _numbers(outcomes.iloc[:, levels], event)
    found = compare_levels(values, paired, alpha=alpha, method=method, seed=seed)
    index = outcomes.columns[levels[1:]].to_flat_index().rename("level")
    empty = [level for level, result in zip(index, found, strict=True) if result is None]
    if empty:
        raise DataError(
            f"No matched set has the outcomes needed to compare {quoted(empty)} with the "
            f"reference “{outcomes.columns[levels[0]]}”. Leave out the levels whose outcome is "
            "missing" + (", or use the signed_rank method." if method == "friedman" else ".")
        )
    rows = [
        {
            "estimate": tidy(unit * result.estimate),
            "low": tidy(unit * result.low),
            "high": tidy(unit * result.high),
            "p_value": result.p_value,
            "pairs": len(result.differences),
            "pairs_dropped": len(outcomes) - len(result.differences),
        }
        for result in found
        if result is not None
    ]
    return pd.DataFrame(rows, index=index)


def _reference_first(outcomes: pd.DataFrame, reference: Hashable | None) -> list[int]:
    shape = "Give a DataFrame with a row per matched set and a column per level."
    if not isinstance(outcomes, pd.DataFrame):
        raise DataError(f"The outcomes are a {type(outcomes).__name__}. {shape}")
    if outcomes.shape[1] < 2 or len(outcomes) == 0:
        raise DataError(f"A contrast needs at least two levels and one matched set. {shape}")
    names = list(outcomes.columns)
    if outcomes.columns.has_duplicates:
        repeated = outcomes.columns[outcomes.columns.duplicated()].unique()
        raise DataError(f"More than one column is named {quoted(repeated)}. Rename them.")
    if reference is None:
        first = 0
    elif reference in names:
        first = names.index(reference)
    elif str(reference) in map(str, names):
        first = [str(name) for name in names].index(str(reference))
    else:
        raise SettingsError(
            f"The reference “{reference}” is not a level. Choose one of {quoted(names)}."
        )
    return [first, *(position for position in range(len(names)) if position != first)]


def _numbers(outcomes: pd.DataFrame, event: str | None) -> tuple[Floats, PairedTest, float]:
    """The outcomes, their test, and what a difference of 1 in them stands for."""
    columns = [column for _, column in outcomes.items()]
    if all(is_numeric(column) for column in columns):
        values = np.column_stack(
            [as_numbers(column, f"The outcome at level “{column.name}”") for column in columns]
        )
        if not is_two_valued(values):
            return values, SIGNED_RANK, 1.0
        if event is None:
            lowest, gap = np.nanmin(values), float(np.nanmax(values) - np.nanmin(values))
            return (values - lowest) / gap, MCNEMAR, gap
    stacked = pd.concat(columns, ignore_index=True)
    outcome = prepare_outcome(stacked, "outcomes", None if event is None else str(event))
    return outcome.numbers.reshape(len(columns), -1).T, outcome.paired_test, 1.0
