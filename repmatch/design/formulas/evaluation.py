"""Work a formula out for whole columns.

Every value is a float, with NaN for missing: a date counts days, a test is 1 or 0, and a text is
its position in a list of words. A comparison with a missing value is missing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import Any, Literal

import numpy as np
import pandas as pd

from repmatch.arrays import Floats
from repmatch.design.formulas.parsing import FormulaError, Node, fault_at, parsed
from repmatch.design.variables.columns import categories_of, kind_of, number_of, numbers_of
from repmatch.disclosure import FEWEST_UNITS
from repmatch.settings import suggestion

MOST_POWER = 100
Kind = Literal["number", "date", "text", "test", "blank"]

_NOUNS = {"number": "a number", "date": "a date", "text": "text", "test": "a yes or no"}
_OF_NUMBERS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "abs": np.abs,
    "negative": np.negative,
    "positive": np.positive,
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
# The years 1 to 9999, in days from 1970.
_DAYS = number_of(date.min), number_of(date.max)


@dataclass(frozen=True)
class Values:
    """`numbers` has one for each row, or one for all."""

    kind: Kind
    numbers: Any


@dataclass(frozen=True, eq=False)
class Evaluated:
    """`absent` says which texts no row holds. A formula may also single out a few rows' values."""

    column: pd.Series
    absent: tuple[str, ...]
    singles_out: bool


def evaluated(
    formula: str, read: Callable[[str], pd.Series], names: Iterable[str], rows: int
) -> Evaluated:
    """`read` gives any column of `names`, with its missing values blank."""
    worker = _Evaluator(formula, read, list(names))
    with np.errstate(all="ignore"):
        found = worker.value(parsed(formula))
    numbers = np.broadcast_to(np.asarray(found.numbers, dtype=np.float64), rows)
    return Evaluated(worker.column(found.kind, numbers), tuple(worker.absent), worker.singles_out)


class _Evaluator:
    def __init__(self, formula: str, read: Callable[[str], pd.Series], names: list[str]) -> None:
        self._formula, self._read, self._names = formula, read, names
        self._words: dict[str, int] = {}
        self._columns: dict[str, Values] = {}
        self.absent: list[str] = []
        self.singles_out = False

    def column(self, kind: Kind, numbers: Floats) -> pd.Series:
        blank = np.isnan(numbers)
        if kind == "test":
            return pd.Series(pd.arrays.BooleanArray(numbers == 1, blank))
        if kind == "date":
            return pd.Series(_moments(numbers))
        if kind != "text":
            return pd.Series(numbers + 0.0)
        codes = np.where(blank, -1, numbers).astype(np.int64)
        used = np.flatnonzero(np.bincount(codes[~blank], minlength=1))
        # Groups keep the order in which the formula names them.
        words = list(self._words)
        position = np.full(len(words) + 1, -1)
        position[used] = np.arange(len(used))
        labels = pd.Index([words[at] for at in used], dtype="str")
        return pd.Series(pd.Categorical.from_codes(position[codes], labels))

    def value(self, node: Node) -> Values:
        kind = node.kind
        if kind == "column":
            if node.text not in self._columns:
                self._columns[node.text] = self._of_column(node)
            return self._columns[node.text]
        if kind == "number":
            return self._finite(float(node.text))
        if kind == "text":
            return Values("text", float(self._code(node.text)))
        if kind in _COMPARISONS:
            return self._compared(kind, node.parts[0], node.parts[1])
        if kind in ("and", "or", "not"):
            return self._joined(kind, map(self._test, node.parts))
        if kind == "isin":
            first, *others = node.parts
            value = self.value(first)
            return self._joined("or", (self._compared("==", first, o, value) for o in others))
        if kind == "ifelse":
            test = self._test(node.parts[0])
            common, (yes, no) = self._alike(node.parts[1:])
            return Values(common, np.where(np.isnan(test), np.nan, np.where(test == 1, yes, no)))
        if kind == "missing":
            if not node.parts:
                return Values("blank", np.nan)
            return Values("test", np.isnan(self.value(node.parts[0]).numbers) * 1.0)
        if kind in ("coalesce", "min", "max"):
            return self._chosen(node)
        return self._calculated(node)

    def _of_column(self, node: Node) -> Values:
        if node.text not in self._names:
            if node.text.casefold() in ("true", "false"):
                return Values("test", float(node.text.casefold() == "true"))
            known = suggestion(node.text, self._names)
            raise self._fault(node, f"there is no column “{node.text}”. {known} Text needs quotes.")
        column = self._read(node.text)
        if (kind := kind_of(column)) != "text":
            return Values(kind, self._finite(numbers_of(column)).numbers)
        if not column.notna().any():
            return Values("blank", np.full(len(column), np.nan))
        if pd.api.types.infer_dtype(column, skipna=True) == "boolean":
            return Values("test", column.astype("boolean").to_numpy(np.float64, na_value=np.nan))
        found = categories_of(column)
        return Values("text", np.array([*map(self._code, found.labels), np.nan])[found.codes])

    def _compared(self, kind: str, left: Node, right: Node, known: Values | None = None) -> Values:
        values = [known or self.value(left), self.value(right)]
        for at, node in enumerate((left, right)):
            if node.kind == "text" and values[1 - at].kind == "date":
                values[at] = self._date(node)
        common = self._common(values, right)
        if common == "text" and kind not in ("==", "!="):
            raise self._fault(left, "text has no order. Use ==, != or isin.")
        first, second = (value.numbers for value in values)
        if kind in ("==", "!=") and np.ndim(first) != np.ndim(second):
            self._note_matches(int(np.sum(first == second)), left, right)
        tested = np.asarray(_COMPARISONS[kind](first, second), dtype=np.float64)
        return Values("test", np.where(np.isnan(first + second), np.nan, tested))

    def _note_matches(self, matches: int, *sides: Node) -> None:
        self.singles_out |= 0 < matches < FEWEST_UNITS
        texts = {side.kind: side.text for side in sides}
        if not matches and {"text", "column"} == set(texts):
            self.absent.append(f"“{texts['column']}” is never “{texts['text']}”")

    @staticmethod
    def _joined(kind: str, tests: Iterable[Any]) -> Values:
        """One side can settle it though the other is missing: no and anything is no."""
        numbers = (each.numbers if isinstance(each, Values) else each for each in tests)
        if kind == "not":
            return Values("test", 1 - next(numbers))
        settling = float(kind == "or")

        def both(one: Any, other: Any) -> Any:
            return np.where((one == settling) | (other == settling), settling, (one + other) / 2)

        return Values("test", reduce(both, numbers))

    def _chosen(self, node: Node) -> Values:
        common, numbers = self._alike(node.parts)
        if node.kind == "coalesce":
            return Values(common, reduce(lambda a, b: np.where(np.isnan(a), b, a), numbers))
        if common == "text":
            raise self._fault(node, f"text has no {node.kind}. Give it numbers or dates.")
        return Values(common, reduce(np.minimum if node.kind == "min" else np.maximum, numbers))

    def _calculated(self, node: Node) -> Values:
        kind = node.kind
        if kind in ("sum", "mean"):
            total = sum(self._number(self.value(part), part) for part in node.parts)
            return self._finite(total / (len(node.parts) if kind == "mean" else 1))
        values = [self.value(part) for part in node.parts]
        if kind == "year" or any(value.kind == "date" for value in values):
            return self._of_dates(node, values)
        numbers = list(map(self._number, values, node.parts))
        if kind == "round":
            digits = numbers[1] if len(numbers) > 1 else 0
            if np.ndim(digits) or not abs(digits) <= 15 or digits % 1:
                raise self._fault(node.parts[1], "the decimals must be a whole number up to 15.")
            return self._finite(np.round(numbers[0], int(digits)))
        if kind == "**":
            if not np.ndim(numbers[1]) and not abs(numbers[1]) <= MOST_POWER:
                raise self._fault(node.parts[1], f"a power may be at most {MOST_POWER}.")
            # NumPy makes 1 of a missing value to the power 0.
            return self._finite(np.power(*numbers) + 0 * numbers[0] + 0 * numbers[1])
        return self._finite(_OF_NUMBERS[kind](*numbers))

    def _of_dates(self, node: Node, values: list[Values]) -> Values:
        values = [
            self._date(part) if part.kind == "text" else value
            for part, value in zip(node.parts, values, strict=True)
        ]
        kinds, numbers = tuple(v.kind for v in values), [value.numbers for value in values]
        if (node.kind, kinds) == ("year", ("date",)):
            moments = _moments(np.atleast_1d(numbers[0]))
            years = moments.astype("datetime64[Y]").astype(np.float64) + 1970
            return Values(
                "number", np.where(np.isnat(moments), np.nan, years).reshape(np.shape(numbers[0]))
            )
        if (node.kind, kinds) == ("-", ("date", "date")):
            return Values("number", numbers[0] - numbers[1])
        shifts = [("+", ("date", "number")), ("+", ("number", "date")), ("-", ("date", "number"))]
        if (node.kind, kinds) in shifts:
            return Values("date", _OF_NUMBERS[node.kind](*numbers))
        if node.kind == "year":
            raise self._fault(node, "year needs a date. Have the column read as one.")
        raise self._fault(node, "a date can only be taken from another, or moved by some days.")

    def _alike(self, nodes: tuple[Node, ...]) -> tuple[Kind, list[Any]]:
        values = [self.value(node) for node in nodes]
        if any(value.kind == "date" for value in values):
            pairs = zip(nodes, values, strict=True)
            values = [self._date(node) if node.kind == "text" else value for node, value in pairs]
        return self._common(values, nodes[-1]), [value.numbers for value in values]

    def _common(self, values: list[Values], node: Node) -> Kind:
        kinds = list(dict.fromkeys(value.kind for value in values if value.kind != "blank"))
        if set(kinds) == {"number", "test"}:
            return "number"
        if len(kinds) > 1:
            both = " with ".join(_NOUNS[kind] for kind in kinds[:2])
            raise self._fault(node, f"it mixes {both}. Text goes in quotes, and numbers without.")
        return kinds[0] if kinds else "blank"

    def _number(self, value: Values, node: Node) -> Any:
        if value.kind in ("text", "date"):
            raise self._fault(node, f"this is {_NOUNS[value.kind]}, where a number is needed.")
        return np.asarray(value.numbers)

    def _test(self, node: Node) -> Any:
        value = self.value(node)
        if value.kind != "test":
            numbers = np.asarray(value.numbers)
            if (
                value.kind in ("text", "date")
                or not np.isin(numbers[~np.isnan(numbers)], (0, 1)).all()
            ):
                raise self._fault(node, 'a yes or no is needed, such as x > 2 or x == "yes".')
        return value.numbers

    def _date(self, node: Node) -> Values:
        try:
            return Values("date", number_of(date.fromisoformat(node.text)))
        except ValueError:
            raise self._fault(node, 'write a date as "2020-06-30".') from None

    def _code(self, word: str) -> int:
        return self._words.setdefault(word, len(self._words))

    @staticmethod
    def _finite(numbers: Any) -> Values:
        return Values("number", np.where(np.isfinite(numbers), numbers, np.nan))

    def _fault(self, node: Node, what: str) -> FormulaError:
        return fault_at(self._formula, node.place, what)


def _moments(days: Floats) -> Any:
    is_date = (days >= _DAYS[0]) & (days <= _DAYS[1])
    milliseconds = np.where(is_date, np.round(days * 86_400_000), 0).astype(np.int64)
    return np.where(is_date, milliseconds.astype("datetime64[ms]"), np.datetime64("NaT", "ms"))
