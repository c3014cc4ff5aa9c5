"""The column that groups units into schools, hospitals or people."""

from dataclasses import dataclass

import pandas as pd

from repmatch.arrays import Integers
from repmatch.design.survey import group_codes, nested, strata_of
from repmatch.design.variables.roles import require_columns
from repmatch.errors import SettingsError
from repmatch.settings import Settings
from repmatch.tables import column_label


@dataclass(frozen=True, eq=False)
class Clusters:
    """`codes` number each row's cluster from 0, whatever the order of the rows.

    The `missing` rows, which name no cluster, count as one more: they might all belong together.
    With strata, the same name in two of them is two clusters.
    """

    name: str
    codes: Integers
    missing: int = 0


def chosen_clusters(data: pd.DataFrame, settings: Settings) -> Clusters | None:
    column = settings.analysis.cluster
    if column is None:
        return None
    require_columns(data, [column])
    remedy = "Choose the column that names each row's school, hospital or person."
    if column in settings.outcomes:
        raise SettingsError(f"“{column}” is an outcome, so it cannot name the clusters. {remedy}")
    if settings.exposure is not None and column == settings.exposure.column:
        raise SettingsError(
            f"“{column}” is the exposure, so each level would be one cluster, and no interval "
            f"could be given. {remedy}"
        )
    codes = group_codes(data, column, remedy)
    if (strata := strata_of(data, settings)) is not None:
        codes = nested(strata, codes)
    return Clusters(column_label(data, column), codes, int(data[column].isna().sum()))
