"""Check that the columns named in the settings exist, are readable and have one role each."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from repmatch.errors import DataError, SettingsError
from repmatch.settings import Exposure, Settings, suggestion
from repmatch.tables import column_label, require_readable


def require_columns(data: pd.DataFrame, columns: Iterable[str], table: str = "data") -> None:
    names = list(columns)
    for name in names:
        if name not in data.columns:
            raise SettingsError(
                f"There is no column “{name}” in the {table}. {suggestion(name, data.columns)}"
            )
    require_readable(data, names)


def chosen_exposure(data: pd.DataFrame, settings: Settings) -> Exposure:
    if data.empty:
        raise DataError("The data have no rows. Use a file with a header and a row for each unit.")
    if settings.exposure is None:
        raise SettingsError("No exposure is chosen. Choose the column whose levels you compare.")
    require_columns(data, [settings.exposure.column])
    return settings.exposure


def check_roles(data: pd.DataFrame, settings: Settings) -> None:
    """Raise unless the settings name an exposure and covariates, and no column has two roles."""
    roles = [
        (chosen_exposure(data, settings).column, "the exposure"),
        *((column, "a covariate") for column in settings.covariate_columns),
        *((column, "an outcome") for column in settings.outcomes),
    ]
    seen: dict[str, str] = {}
    for column, role in roles:
        if seen.get(column) == role:
            raise SettingsError(f"“{column}” is listed twice as {role}. List it once.")
        if column in seen:
            raise SettingsError(
                f"“{column}” is both {seen[column]} and {role}. A column can have one role: "
                "remove it from the other."
            )
        seen[column] = role
    if not settings.covariates:
        raise SettingsError(
            "No covariates are chosen. Choose at least one column, measured before the exposure, "
            "on which the levels should be alike."
        )
    require_columns(data, settings.covariate_columns)
    target = settings.target
    defining = [rule.column for rule in target.filters]
    if target.weights is not None and target.kind != "file":
        defining.append(target.weights)
    _check_sampling(data, settings)
    for column in defining:
        if column in (*settings.outcomes, *(t.status for t in settings.analysis.survival.values())):
            raise SettingsError(
                f"“{column}” is an outcome and also defines the target, which would bias the "
                "estimates. Define the target by columns measured before the exposure."
            )


def _check_sampling(data: pd.DataFrame, settings: Settings) -> None:
    analysis = settings.analysis
    named = {"weights": analysis.weights, "counts": analysis.counts, "strata": analysis.strata}
    require_columns(data, filter(None, named.values()))
    for key in ("weights", "counts"):
        if named[key] in settings.outcomes:
            raise SettingsError(
                f"“{named[key]}” is an outcome, so it cannot hold the {key}. Choose another column."
            )
    if analysis.counts is not None and analysis.counts == settings.survey_weights:
        raise SettingsError(
            f"“{analysis.counts}” is named as the counts and as the survey weights, so it would "
            "count twice. Keep one of the two."
        )
    if analysis.strata is not None and analysis.strata == analysis.cluster:
        raise SettingsError(
            f"“{analysis.strata}” is named as the strata and as the clusters. A sample has units "
            "from every stratum, but from only some clusters. Keep one of the two."
        )


def titles_of(data: pd.DataFrame, columns: Iterable[str]) -> dict[str, str]:
    """Each column's variable label, unless another of the columns has the same one."""
    labels = {column: column_label(data, column) for column in columns}
    uses = Counter(labels.values())
    return {
        column: label if uses[label] == 1 else f"{label} ({column})"
        for column, label in labels.items()
    }
