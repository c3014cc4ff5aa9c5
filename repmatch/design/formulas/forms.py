"""The usual formulas, written from a few choices so that nobody needs to learn the language."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from repmatch.design.formulas.parsing import spelt_name, spelt_text
from repmatch.design.variables.binning import number_or_nan
from repmatch.design.variables.columns import kind_of
from repmatch.errors import SettingsError

TESTS = {
    "is": "==",
    "is not": "!=",
    "is below": "<",
    "is at most": "<=",
    "is at least": ">=",
    "is above": ">",
    "is missing": "",
}
# Each takes columns alone: how many, or None for any number, and the formula around them.
OF_COLUMNS: dict[str, tuple[int | None, str]] = {
    "A difference": (2, "{} - {}"),
    "A ratio": (2, "{} / {}"),
    "A logarithm": (1, "log({})"),
    "A sum of items": (None, "sum({})"),
    "A mean of items": (None, "mean({})"),
    "The first value that is there": (None, "coalesce({})"),
    "Days between two dates": (2, "{1} - {0}"),
}


@dataclass(frozen=True)
class Condition:
    column: str
    test: str
    value: str = ""

    def written(self, data: pd.DataFrame) -> str:
        name, column = spelt_name(self.column), data[self.column]
        if not TESTS[self.test]:
            return f"missing({name})"
        value = spelt_text(self.value)
        if kind_of(column) == "number":
            if not _is_number(value := self.value.strip()):
                raise SettingsError(f"“{self.column}” holds numbers. Type one, such as 2.5.")
        elif pd.api.types.infer_dtype(column, skipna=True) == "boolean":
            value = self.value.casefold()
        return f"{name} {TESTS[self.test]} {value}"


def of_columns(form: str, columns: Sequence[str]) -> str:
    count, pattern = OF_COLUMNS[form]
    names = list(map(spelt_name, columns))
    return pattern.format(*(names if count else [", ".join(names)]))


def of_groups(
    groups: Sequence[tuple[Sequence[Condition], str]], otherwise: str, data: pd.DataFrame
) -> str:
    """The first group whose conditions all hold. Names that are all numbers stay numbers."""
    are_numbers = all(map(_is_number, filter(None, [*(name for _, name in groups), otherwise])))

    def written(name: str) -> str:
        return "missing()" if not name else name if are_numbers else spelt_text(name)

    formula = written(otherwise)
    for conditions, name in reversed(groups):
        test = " and ".join(condition.written(data) for condition in conditions)
        formula = f"ifelse({test}, {written(name)}, {formula})"
    return formula


def _is_number(text: str) -> bool:
    return math.isfinite(number_or_nan(text)) and text.isascii() and "_" not in text
