"""The quick way through a column of bare numbers. It gives up on anything that needs thought."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from repmatch.settings.reading import DecimalMark
from repmatch.tables.numbers import MOST_DIGITS, Numbers
from repmatch.tables.source import Arrow
from repmatch.tables.words import NA_WORDS

_COULD_BE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLE = 500


def parse_plain(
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


class PlainColumn:
    """What `parse_plain` gives, for a column whose blocks of text come in any order."""

    def __init__(self, rows: int, absent: list[str], proven: DecimalMark | None) -> None:
        self.absent, self.proven, self.failed = set(absent), proven, False
        self._usual_absent = absent
        self._kind = pa.float64() if proven else pa.int64()
        self._values = np.empty(rows, np.float64 if proven or absent else np.int64)
        # The blocks with missing values that an array of integers cannot hold, by first row.
        self._gapped: dict[int, NDArray[Any]] = {}

    @classmethod
    def like(cls, sample: Arrow, rows: int) -> "PlainColumn | None":
        """None unless some of the column's entries are integers, or prove a decimal point."""
        present, absent = without_missing(sample)
        if present.null_count == len(present) or _cast(present, ".", pa.float64()) is None:
            return None
        if _cast(present, ".", pa.int64()) is not None:
            return cls(rows, absent, None)
        return cls(rows, absent, ".") if _proves(_holding(present, ".")) else None

    def fill(self, first_row: int, text: Arrow) -> None:
        if self.failed:
            return
        numbers = _cast(_without(text, self._usual_absent), ".", self._kind)
        if numbers is None:
            present, absent = without_missing(text)
            self.absent.update(absent)
            numbers = _cast(present, ".", self._kind)
        if numbers is None:
            self.failed = True
        elif np.can_cast(numbers.dtype, self._values.dtype):
            self._values[first_row : first_row + len(numbers)] = numbers
        else:
            self._gapped[first_row] = numbers

    def values(self) -> NDArray[Any]:
        values = self._values.astype(np.float64) if self._gapped else self._values
        for first_row, numbers in self._gapped.items():
            values[first_row : first_row + len(numbers)] = numbers
        return values


def _without(text: Arrow, words: list[str]) -> Arrow:
    for word in words:
        text = pa.chunked_array([_masked(chunk, word) for chunk in text.chunks], text.type)
    return text


def _masked(chunk: Arrow, word: str) -> Arrow:
    """Nulls in place of the word, without copying the text unless it is a slice."""
    if chunk.offset or not len(chunk):
        return pc.if_else(pc.equal(chunk, word), None, chunk)
    kept = pc.not_equal(chunk, word)
    kept = kept.fill_null(False) if kept.null_count else kept
    return pa.Array.from_buffers(chunk.type, len(chunk), [kept.buffers()[1], *chunk.buffers()[1:]])


def without_missing(text: Arrow) -> tuple[Arrow, list[str]]:
    """The column with nulls for blanks and the usual words for "missing", and those it held."""
    missing = pc.is_in(text, pa.array(["", *NA_WORDS]))
    return pc.if_else(missing, None, text), pc.unique(text.filter(missing)).to_pylist()


def _cast(text: Arrow, mark: DecimalMark, kind: Arrow) -> NDArray[Any] | None:
    """None unless every entry is a number that loses neither leading zeros nor digits."""
    if mark == ",":
        if _may_hold(text, "."):
            return None
        text = pc.replace_substring(text, ",", ".")
    parts = []
    # Chunk by chunk, so that each is still in the processor's cache for its checks.
    for chunk in filter(len, text.chunks):
        try:
            numbers = chunk.cast(kind).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
        # Nulls have become NaN, which fails both comparisons as a typed NaN or infinity does.
        in_range = np.count_nonzero((numbers > -(10**MOST_DIGITS)) & (numbers < 10**MOST_DIGITS))
        if in_range + chunk.null_count < len(chunk) or _has_leading_zero(chunk):
            return None
        parts.append(numbers)
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0, np.int64)])


def _has_leading_zero(chunk: Arrow) -> bool:
    """Whether an entry starts like 01 or 0x, read straight from Arrow's buffers for speed."""
    _, offsets, data = chunk.buffers()
    if not data:
        return False
    width = np.int64 if pa.types.is_large_string(chunk.type) else np.int32
    bounds: NDArray[Any] = np.frombuffer(offsets, width)
    ends = bounds[chunk.offset : chunk.offset + len(chunk) + 1]
    characters = np.frombuffer(data, np.uint8)
    starts = ends[:-1]
    is_zero = characters.take(starts, mode="clip") == ord("0")
    if not is_zero.any():
        return False
    return bool((characters[starts[is_zero & (ends[1:] - starts > 1)] + 1] != ord(".")).any())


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


def _may_hold(text: Arrow, mark: str) -> bool:
    """One scan of the column's bytes, which is far quicker than a search in each entry."""
    buffers = (chunk.buffers()[2] for chunk in text.chunks)
    return any(buffer is not None and mark.encode() in buffer.to_pybytes() for buffer in buffers)


def _holding(text: Arrow, mark: str) -> Arrow:
    return text.filter(pc.match_substring(text, mark)) if _may_hold(text, mark) else text[:0]


def _proves(marked: Arrow) -> bool:
    return _any(pc.invert(pc.match_substring_regex(marked, _COULD_BE_THOUSANDS)))


def _any(flags: Arrow) -> bool:
    return bool(pc.any(flags).as_py())
