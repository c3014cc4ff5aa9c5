"""An outcome's column as the settings say to read it: its codes missing, its blanks perhaps no."""

from collections.abc import Mapping, Sequence

import pandas as pd

from repmatch.design.variables.binning import without_missing_codes
from repmatch.design.variables.columns import kind_of
from repmatch.design.variables.events import plain
from repmatch.errors import SettingsError
from repmatch.settings import Settings, suggestion
from repmatch.tables import value_labels

BLANK = "No (blank)"


def outcome_column(data: pd.DataFrame, settings: Settings, name: str) -> pd.Series:
    """An outcome or a status column. Blanks are filled first, so a code never becomes a no."""
    column, analysis = data[name], settings.analysis
    if name in analysis.blank_means_no:
        column = _with_blanks_as_no(column)
    if not (codes := analysis.missing_codes.get(name)):
        return column
    whole, declared = column, with_labels_and_codes(codes, value_labels(data, name))
    column = without_missing_codes(whole, declared)
    if isinstance(column.dtype, pd.CategoricalDtype):
        # A step of a scale that nobody chose keeps its place.
        gone = {*whole[column.isna()].dropna().unique(), *declared}
        return column.cat.remove_categories([c for c in column.cat.categories if c in gone])
    return _as_numbers_if_all_are(column) if kind_of(column) == "text" else column


def with_labels_and_codes(codes: Sequence[str], labelled: Mapping[str, str]) -> list[str]:
    """A labelled value may be declared missing by its code or by its label."""
    return [*codes, *(name for pair in labelled.items() if set(pair) & set(codes) for name in pair)]


def check_outcome_keys(settings: Settings) -> None:
    """A misspelt name would leave a code counted as a value."""
    analysis, known = settings.analysis, settings.outcome_columns
    named = {"missing_codes": analysis.missing_codes, "blank_means_no": analysis.blank_means_no}
    for key, columns in named.items():
        for column in columns:
            if column in known:
                continue
            remedy = suggestion(column, known) if known else "Remove it."
            if key == "missing_codes" and settings.binning(column):
                remedy = "Give its missing_codes in its own table, beside its “column”."
            raise SettingsError(f"analysis.{key} names “{column}”, which is no outcome. {remedy}")


def _with_blanks_as_no(column: pd.Series) -> pd.Series:
    present = column.dropna()
    if pd.api.types.infer_dtype(present) == "boolean":
        return column.astype("boolean").fillna(False)
    if kind_of(column) == "number":
        return column.fillna(0)
    labels = present.astype("str").unique()
    no = next((label for label in labels if plain(label) in ("no", "0")), BLANK)
    return column.astype("str").fillna(no)


def _as_numbers_if_all_are(column: pd.Series) -> pd.Series:
    """A word such as "Refused" keeps a column of numbers text until it is declared missing."""
    if pd.api.types.infer_dtype(column) not in ("string", "mixed", "mixed-integer"):
        return column
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == column.count() else column
