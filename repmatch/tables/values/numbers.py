"""Numbers as people type them: decimal commas, thousands marks, currency and percent signs."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.settings.reading import DecimalMark

# A float holds every whole number of up to 15 digits exactly.
MOST_DIGITS = 15

_CURRENCY = r"(?:US|R|A|C|NZ|HK)?\$|[€£¥₹₩₽₺₪]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|CLP|SEK)"
_UNIT = r"%|kr\.?|zł|Kč|kg|cm|mm|km|lbs?|mg|ml"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-(])?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<trailing>-)? ?(?P<after>{_CURRENCY}|{_UNIT})?(?P<close>\))?"
)
_GROUPED = r"[1-9]\d{{0,2}}([{0}' ])\d{{3}}(?:\1\d{{3}})*"
_LAKHS = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_WITH_POINT = re.compile(rf"(?:\d*|{_GROUPED.format(',')}|{_LAKHS})(?:\.\d*)?")
_WITH_COMMA = re.compile(rf"(?:\d*|{_GROUPED.format('.')})(?:,\d+)?")
_TYPOGRAPHY = str.maketrans("−–‐‑’", "----'")


class Number(NamedTuple):
    """One entry's value if the decimal mark is a point, and if it is a comma; None if invalid."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where an entry is no number, and what they say of the decimal mark."""

    values: NDArray[Any]
    # The decimal mark that the column itself proves.
    proven: DecimalMark | None = None
    # The marks of entries such as 1,234, if nothing in the column says what they mean.
    doubtful: str = ""
    # A doubtful entry that the rest of the file does not settle either.
    unsettled: str | None = None
    notes: tuple[str, ...] = ()


def parse_number(entry: str) -> Number | None:
    if not entry.isascii():
        # Superscripts are footnote marks, and must not turn into digits.
        if any(unicodedata.category(char) == "No" for char in entry):
            return None
        entry = unicodedata.normalize("NFKC", entry).translate(_TYPOGRAPHY)
    match = _NUMBER.fullmatch(entry)
    if match is None:
        if entry.lstrip("+-").lower() in ("inf", "infinity") and not entry.startswith(("--", "+")):
            infinity = -np.inf if entry[0] == "-" else np.inf
            return Number(infinity, infinity)
        return None
    opened, sign, before, inner, digits, power, trailing, after, closed = match.groups("")
    minuses = (sign == "-") + len(opened + inner + trailing)
    if minuses > 1 or bool(opened or inner == "(") != bool(closed) or (before and after):
        return None
    head = "-" if minuses else ""
    digits_only = digits.replace(" ", "").replace("'", "")
    point = comma = None
    if _WITH_POINT.fullmatch(digits):
        point = float(head + digits_only.replace(",", "") + power)
    if _WITH_COMMA.fullmatch(digits) and not (power and "." in digits):
        comma = float(head + digits_only.replace(".", "").replace(",", ".") + power)
    return None if point is None and comma is None else Number(point, comma, before or after)


def parse_numbers(
    entries: Sequence[str],
    chosen: DecimalMark | None,
    hints: Mapping[str, DecimalMark],
    number_cells: Collection[str] = (),
) -> Numbers:
    """Read a column's distinct entries.

    The decimal mark is the chosen one, else the one the entries prove, else the one that `hints`
    gives for the mark in doubt.
    """
    parsed = [
        Number(float(entry), float(entry)) if entry in number_cells else parse_number(entry)
        for entry in entries
    ]
    found = [(entry, number) for entry, number in zip(entries, parsed, strict=True) if number]
    points = sum(number.with_comma is None for _, number in found)
    commas = sum(number.with_point is None for _, number in found)
    proven: DecimalMark | None = "," if commas > points else "." if points else None
    mark, doubtful, unsettled = chosen or proven, "", None
    notes = []
    if mark is None and (two_ways := [e for e, n in found if n.with_point != n.with_comma]):
        doubtful = "".join(sorted({"," if "," in entry else "." for entry in two_ways}))
        mark = hints.get(doubtful)
        unsettled = None if mark else two_ways[0]
    typed = [entry for entry, _ in found if entry not in number_cells]
    if mark == "," and any("," in entry for entry in typed):
        notes.append("the comma is the decimal mark")
    if mark and any(("." if mark == "," else ",") in entry for entry in typed):
        notes.append(f"{'points' if mark == ',' else 'commas'} separate thousands")
    if any(entry.endswith((")", "-")) for entry in typed):
        notes.append("numbers in brackets or with a minus after them are negative")
    units = Counter(number.unit for _, number in found if number.unit)
    unit = units.most_common(1)[0][0] if units else ""
    if unit:
        notes.append(f"“{unit}” was dropped, so 5 {unit} is 5")
    values = np.array([_value(number, mark, unit) for number in parsed], dtype=np.float64)
    return Numbers(values, proven, doubtful, unsettled, tuple(notes))


def _value(number: Number | None, mark: DecimalMark | None, unit: str) -> float | None:
    if number is None:
        return None
    value = number.with_comma if mark == "," else number.with_point
    # Euros among dollars, or 0.05 among percentages, are on another scale.
    other_scale = number.unit != unit and (number.unit or (unit == "%" and value))
    return None if other_scale else value


def widen(values: NDArray[np.float32]) -> Floats:
    """Single precision as the decimals it stood for, so that a stored 0.08 meets a cut at 0.08."""
    shortest = pc.cast(pc.cast(pa.array(values), pa.string()), pa.float64()).to_numpy()
    # A large whole number is exact as it stands; its shortest spelling is another number.
    return np.where(values == np.floor(values), values.astype(np.float64), shortest)


def number_text(value: float) -> str:
    return str(int(value)) if float(value).is_integer() else repr(float(value))
