"""The quick way through a column of bare numbers. It gives up on anything that needs thought."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from repmatch.settings.reading import DecimalMark
from repmatch.tables.source import Arrow
from repmatch.tables.values.numbers import MOST_DIGITS, Numbers
from repmatch.tables.values.words import NA_WORDS

_COULD_BE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLE = 500


def parse_bare_numbers(
    text: Arrow, chosen: DecimalMark | None, hints: Mapping[str, DecimalMark]
) -> tuple[Numbers, list[str]] | None:
    """The numbers and the words for "missing" among them, or None to call `parse_numbers`."""
    sample, absent = without_missing(text[:_SAMPLE])
    mark: DecimalMark = "," if _any(pc.match_substring(sample, ",")) else "."
    if _cast(sample, mark, pa.float64()) is None:
        return None
    kind = pa.float64() if _cast(sample, mark, pa.int64()) is None else pa.int64()
    # The first rows usually show every word for "missing", which saves searching for the others.
    present = _without(text, absent)
    if (values := _cast(present, mark, kind)) is None:
        present, absent = without_missing(text)
        kind = pa.float64()
        if (values := _cast(present, mark, kind)) is None:
            return None
    if kind == pa.int64():
        return Numbers(values), absent
    numbers = _with_mark(values, present, mark, chosen, hints)
    return (numbers, absent) if numbers else None


def _without(text: Arrow, words: list[str]) -> Arrow:
    return pc.if_else(pc.is_in(text, pa.array(words)), None, text) if words else text


def without_missing(text: Arrow) -> tuple[Arrow, list[str]]:
    """The column with nulls for blanks and the usual words for "missing", and those it held."""
    missing = pc.is_in(text, pa.array(["", *NA_WORDS]))
    return pc.if_else(missing, None, text), pc.unique(text.filter(missing)).to_pylist()


def _cast(text: Arrow, mark: DecimalMark, kind: Arrow) -> NDArray[Any] | None:
    """None unless every entry is a number that loses neither leading zeros nor digits."""
    if mark == ",":
        if _any(pc.match_substring(text, ".")):
            return None
        text = pc.replace_substring(text, ",", ".")
    try:
        numbers: NDArray[Any] = text.cast(kind).to_numpy()
    except pa.ArrowInvalid:
        return None
    # Nulls have become NaN, which fails both comparisons as a typed NaN or infinity does.
    in_range = np.count_nonzero((numbers > -(10**MOST_DIGITS)) & (numbers < 10**MOST_DIGITS))
    return None if in_range + text.null_count < len(text) or _has_leading_zero(text) else numbers


def _has_leading_zero(text: Arrow) -> bool:
    """Whether an entry starts like 01 or 0x."""
    from_zero = pc.unique(text.filter(pc.starts_with(text, "0")))
    return _any(pc.match_substring_regex(from_zero, r"^0[^.]"))


def _with_mark(
    values: NDArray[Any],
    text: Arrow,
    mark: DecimalMark,
    chosen: DecimalMark | None,
    hints: Mapping[str, DecimalMark],
) -> Numbers | None:
    """Add what the column says of its decimal mark; None if that may be a thousands mark."""
    marked = _holding(text[:_SAMPLE], mark)
    if not _proves(marked):
        marked = _holding(text, mark)
    if len(marked) == 0:
        return Numbers(values)
    notes = ("the comma is the decimal mark",) if mark == "," else ()
    if chosen in (None, mark) and _proves(marked):
        return Numbers(values, proven=mark, notes=notes)
    is_settled = (chosen or hints.get(mark)) == mark
    return Numbers(values, doubtful=mark, notes=notes) if is_settled else None


def _holding(text: Arrow, mark: str) -> Arrow:
    return text.filter(pc.match_substring(text, mark))


def _proves(marked: Arrow) -> bool:
    return _any(pc.invert(pc.match_substring_regex(marked, _COULD_BE_THOUSANDS)))


def _any(flags: Arrow) -> bool:
    return bool(pc.any(flags).as_py())
