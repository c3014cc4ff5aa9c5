"""How the units were sampled: a survey's weights and strata."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices
from repmatch.design.sample import Sample
from repmatch.design.variables.columns import numbers_of
from repmatch.design.variables.roles import require_columns
from repmatch.design.variables.weights import weights_in
from repmatch.errors import DataError, counted, quoted
from repmatch.settings import Settings
from repmatch.tables import column_label


@dataclass(frozen=True)
class SurveySummary:
    """The titles of the columns. Weights that are all equal change nothing, and have none."""

    weights: str | None = None
    strata: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Survey:
    """`weights` and `strata` cover every row. `levels` have the rows whose weight is not 0."""

    levels: dict[str, Indices]
    weights: Floats | None
    strata: Indices | None
    summary: SurveySummary


def survey_of(data: pd.DataFrame, settings: Settings, sample: Sample) -> Survey:
    notes: list[str] = []
    weights, strata = _weights(data, settings, sample, notes), strata_of(data, settings)
    levels, titles = sample.levels, {}
    if weights is not None:
        levels = {level: rows[weights[rows] > 0] for level, rows in levels.items()}
        titles["weights"] = column_label(data, settings.survey_weights or "")
    if (column := settings.analysis.strata) is not None and strata is not None:
        titles["strata"] = column_label(data, column)
        notes += _strata_notes(data, settings, strata, sample.rows)
    return Survey(levels, weights, strata, SurveySummary(**titles, notes=tuple(notes)))


def strata_of(data: pd.DataFrame, settings: Settings) -> Indices | None:
    if (column := settings.analysis.strata) is None:
        return None
    return group_codes(data, column, "Choose the column that names each row's stratum.")


def group_codes(data: pd.DataFrame, column: str, remedy: str) -> Indices:
    """From 0, whatever the order of the rows. The rows that name no group make one more."""
    require_columns(data, [column])
    values = data[column]
    codes, names = pd.factorize(
        values.astype("str") if values.dtype == object else values, sort=True
    )
    if len(names) == 0:
        raise DataError(f"The column “{column}” is missing in every row. {remedy}")
    return np.where(codes < 0, len(names), codes).astype(np.int64)


def nested(strata: Indices, clusters: Indices) -> Indices:
    """A code for each sampling unit, though their numbers may start afresh in every stratum."""
    return np.unique(strata * (clusters.max() + 1) + clusters, return_inverse=True)[1]


def _weights(
    data: pd.DataFrame, settings: Settings, sample: Sample, notes: list[str]
) -> Floats | None:
    if (column := settings.survey_weights) is None:
        return None
    # One level's weights may be all that a file has, and settings may rely on that.
    is_lenient = settings.analysis.weights is None and settings.target.kind == "level"
    if not is_lenient:
        weights_in(data, column, sample.rows)
    require_columns(data, [column])
    weights = numbers_of(data[column])
    weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0)
    if empty := [level for level, rows in sample.levels.items() if not weights[rows].any()]:
        notes.append(
            f"Level {quoted(empty)} has no weight above 0 in “{column}”, so those weights describe "
            "only the target. The levels' own units count equally."
        )
        return None
    if zeros := int(np.sum(weights[sample.rows] == 0)):
        notes.append(
            f"The weight “{column}” is 0 or missing in {counted(zeros, 'eligible row')}. Such rows "
            "can be matched, but count in no weighted figure."
        )
    return weights / weights.max() if np.ptp(weights[sample.rows]) else None


def _strata_notes(
    data: pd.DataFrame, settings: Settings, strata: Indices, eligible: Indices
) -> list[str]:
    column, cluster, notes = settings.analysis.strata or "", settings.analysis.cluster, []
    if blank := int(data[column].iloc[eligible].isna().sum()):
        notes.append(
            f"“{column}” is missing in {counted(blank, 'eligible row')}. They count as one stratum."
        )
    units = np.arange(len(data))
    if cluster is not None:
        units = nested(strata, group_codes(data, cluster, ""))
    sizes = np.bincount(strata[np.unique(units, return_index=True)[1]])
    if lone := np.count_nonzero(sizes[np.unique(strata[eligible])] == 1):
        notes.append(
            f"In “{column}”, {lone:,} of the strata {'has' if lone == 1 else 'have'} only one "
            "sampling unit. Such a unit is set against the overall mean, which errs toward wider "
            "intervals."
        )
    return notes
