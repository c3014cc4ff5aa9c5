"""Added columns, in an order that lets each use those before it."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from repmatch.design.formulas.evaluation import evaluated
from repmatch.design.formulas.parsing import FormulaError, parsed
from repmatch.design.formulas.sources import sources_of
from repmatch.design.formulas.wording import formula_words
from repmatch.design.variables.binning import without_missing_codes
from repmatch.design.variables.outcome_values import with_labels_and_codes
from repmatch.errors import SettingsError, quoted
from repmatch.limits import Limit
from repmatch.settings import Derived, Settings
from repmatch.tables import column_label, require_readable, value_labels

MOST_ADDED = 200


@dataclass(frozen=True, eq=False)
class Added:
    """`blanks` count the missing values by their cause: a source, or "" for the formula itself."""

    derived: Derived
    column: pd.Series
    blanks: dict[str, int]
    absent: tuple[str, ...]
    singles_out: bool

    def sentence(self, table: pd.DataFrame) -> str:
        """For readers, so it quotes no value that would point to a few units."""
        title = column_label(table, self.derived.name)
        if self.singles_out:
            sources = ", ".join(column_label(table, name) for name in sources_of(self.derived))
            return (
                f"We defined {title} from {sources}, by a formula that names a few units' values."
            )
        words = formula_words(parsed(self.derived.formula), lambda c: column_label(table, c))
        return f"We defined {title} as {words}."


def without_codes(table: pd.DataFrame, name: str, codes: Sequence[str]) -> pd.Series:
    if not codes:
        return table[name]
    column = without_missing_codes(
        table[name], with_labels_and_codes(codes, value_labels(table, name))
    )
    if pd.api.types.is_string_dtype(column):
        # A word such as "Refused" keeps a column of numbers text until it is declared missing.
        numbers = pd.to_numeric(column, errors="coerce")
        was_mixed = pd.to_numeric(table[name], errors="coerce").count() < table[name].count()
        return numbers if was_mixed and numbers.count() == column.count() else column
    return column


def in_order(settings: Settings, table: pd.DataFrame) -> list[Derived]:
    names = [each.name for each in settings.derived]
    if len(names) > MOST_ADDED:
        raise SettingsError(f"More than {MOST_ADDED} columns are added. Remove some.")
    Limit.CELLS.check(len(table) * len(names), "What the formulas add", "Add fewer columns.")
    if taken := [name for name in names if name in table.columns or names.count(name) > 1]:
        raise SettingsError(
            f"There is already a column “{taken[0]}”. Give the added column another name."
        )
    formulas = dict(zip(names, settings.derived, strict=True))
    needs = {
        name: [c for c in sources_of(each) if c in formulas] for name, each in formulas.items()
    }
    try:
        return [formulas[name] for name in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        raise SettingsError(
            f"The formulas of {quoted(error.args[1][:-1])} go round in a circle. Make one of them "
            "from the file's own columns."
        ) from None


def added_column(table: pd.DataFrame, derived: Derived, settings: Settings) -> Added:
    """Every code for missing that a source has, in any of its parts, applies first."""
    read: dict[str, pd.Series] = {}

    def source(name: str) -> pd.Series:
        require_readable(table, [name])
        return read.setdefault(name, without_codes(table, name, settings.codes_for_missing(name)))

    try:
        found = evaluated(derived.formula, source, table.columns, len(table))
    except FormulaError as error:
        raise SettingsError(f"The formula of “{derived.name}” {error}") from None
    left, blanks = found.column.isna().to_numpy(), {}
    for name, column in read.items():
        if left.any():
            lacking = left & column.isna().to_numpy()
            blanks[name], left = int(np.sum(lacking)), left & ~lacking
    blanks = {cause: count for cause, count in (blanks | {"": int(np.sum(left))}).items() if count}
    return Added(
        derived, found.column.set_axis(table.index), blanks, found.absent, found.singles_out
    )
