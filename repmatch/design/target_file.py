"""The covariates of a second file, stacked under the data's so that both get the same bins."""

import numpy as np
import pandas as pd

from repmatch.design.variables.columns import categories_of, kind_of, numbers_of
from repmatch.design.variables.roles import require_columns
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings import Settings


def require_target_data(target_data: pd.DataFrame | None) -> pd.DataFrame:
    if target_data is None:
        raise SettingsError(
            "The target needs a second file, and none is given. Upload it on the Template page, "
            "or name it as target.file in the settings."
        )
    if target_data.empty:
        raise DataError("The target's file has no rows. Use a file with a row for each unit.")
    return target_data


def target_covariates(
    data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None
) -> dict[str, pd.Series]:
    """The second file's column for each covariate."""
    table = require_target_data(target_data)
    mapping = settings.target.columns
    unused = [column for column in mapping if column not in settings.covariate_columns]
    if unused:
        raise SettingsError(
            f"The target's columns map {quoted(unused)}, which is no covariate. Write each as "
            "covariate = “its name in the target's file”."
        )
    columns = {}
    for covariate in settings.covariate_columns:
        name = mapping.get(covariate, covariate)
        if name not in table.columns:
            raise SettingsError(
                f"The target's file has no column “{name}”. Say which of its columns holds the "
                f"covariate “{covariate}” (target.columns), or remove that covariate."
            )
        require_columns(table, [name], "target's file")
        ours, theirs = kind_of(data[covariate]), kind_of(table[name])
        if ours != theirs and ours != "text":
            raise DataError(
                f"“{covariate}” holds {ours}s, but “{name}” in the target's file does not. "
                "Map the covariate to a column of the same kind."
            )
        if theirs == "number" and np.isinf(numbers_of(table[name])).any():
            raise DataError(f"“{name}” in the target's file has infinite values. Correct them.")
        columns[covariate] = table[name]
    return columns


def stacked(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """One column under the other. Categories that only the second has come last."""
    parts: list[pd.Series]
    if kind_of(ours) == "number":
        parts = [pd.Series(numbers_of(part)) for part in (ours, theirs)]
    elif kind_of(ours) == "date":
        parts = [part.dt.tz_localize(None) for part in (ours, theirs)]
    else:
        both = categories_of(ours), categories_of(theirs)
        labels = pd.Index([*both[0].labels, *both[1].labels], dtype="str").unique()
        parts = [
            pd.Series(
                pd.Categorical.from_codes(part.codes, pd.Index(part.labels, dtype="str"))
            ).cat.set_categories(labels, ordered=both[0].ordered)
            for part in both
        ]
    return pd.concat(parts, ignore_index=True)
