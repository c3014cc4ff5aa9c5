"""Take out of the all-data estimate whatever amounts to one or two units' own values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.summary import AllData, OutcomeEstimates
from repmatch.analysis.all_data.support import Support
from repmatch.analysis.balance.categories import UNBINNED
from repmatch.design.variables.binning import MISSING

# Weights that leave less than this put most of a mean on one unit, however many there are.
_LEAST_EFFECTIVE_SIZE = 2 - 1e-9
_WITHHELD = "The figures of level “{}” are withheld here: they would be a few units' own."
_OF_MEANS = ["estimate", "low", "high", "standard_error", "unadjusted", "weights_alone"]
_OF_CONTRASTS = [
    *("estimate", "low", "high", "p_value", "e_value", "e_value_limit"),
    *("standard_error", "degrees_of_freedom"),
]
_OF_BALANCE = ["before", "after", "difference_before", "difference_after"]


def rare_categories(all_data: AllData, fewest: int) -> "pd.Series[bool]":
    """For each row of the balance table, whether too few units of all levels share its category."""
    balance, count = all_data.support.balance, len(all_data.levels)
    units = np.tile(balance["units"].to_numpy().reshape(count, -1).sum(axis=0), count)
    return ~balance["category"].isin([MISSING, UNBINNED]) & (units < fewest)


def without_thin_estimates(all_data: AllData, names: "pd.Series[str]", fewest: int) -> AllData:
    """With `names` for the balance table's categories. The same object if nothing changes."""
    levels, balance = all_data.support.levels, all_data.support.balance
    thin = balance["level"].isin(_thin(levels, fewest)) | (balance["units"] < fewest)
    shown = blanked(balance, thin & (balance["category"] == UNBINNED), _OF_BALANCE)
    shown = shown.assign(category=names)
    outcomes = tuple(_outcome(found, fewest) for found in all_data.outcomes)
    if shown.equals(balance) and outcomes == all_data.outcomes:
        return all_data
    return replace(all_data, support=Support(levels, shown), outcomes=outcomes)


def blanked(table: pd.DataFrame, rows: "pd.Series[bool]", columns: list[str]) -> pd.DataFrame:
    return table.assign(**{column: table[column].mask(rows) for column in columns})


def _thin(support: pd.DataFrame, fewest: int) -> list[str]:
    thin = (support["units"] < fewest) | (support["effective_size"] < _LEAST_EFFECTIVE_SIZE)
    return list(support["level"][thin & (support["units"] > 0)])


def _outcome(found: OutcomeEstimates, fewest: int) -> OutcomeEstimates:
    if not (thin := _thin(found.support, fewest)):
        return found
    means, contrasts = found.means, found.contrasts
    own, either = means["level"].isin(thin), contrasts[["level", "reference"]].isin(thin)
    told = either.any(axis="columns")
    culprit = contrasts["level"].where(either["level"], contrasts["reference"])
    return replace(
        found,
        means=blanked(means, own, _OF_MEANS).assign(
            note=means["note"].mask(own, means["level"].map(_WITHHELD.format))
        ),
        contrasts=blanked(contrasts, told, _OF_CONTRASTS).assign(
            significant=contrasts["significant"] & ~told,
            note=contrasts["note"].mask(told, culprit.map(_WITHHELD.format)),
        ),
    )
