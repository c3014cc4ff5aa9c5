"""Split lines into columns of text, provided that every line is one full row."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from repmatch.tables.source import Arrow

_LINE_FEED, _QUOTE = b'\n"'


class IrregularError(Exception):
    """The lines are not what this way of reading assumes."""


@dataclass(frozen=True)
class Splitter:
    separator: str
    width: int
    quotes: bool

    def split(self, text: bytes, lines: int, columns: Sequence[int]) -> dict[int, Arrow]:
        """Some of the columns, by position."""
        text = text if text.endswith(b"\n") else text + b"\n"
        if (bounds := self._bounds(text, lines)) is None:
            return dict(zip(columns, self._parsed(text, lines, columns), strict=True))
        # Every other piece is an entry; those between hold separators and quotation marks.
        buffers = [None, pa.py_buffer(bounds), pa.py_buffer(text)]
        pieces = pa.Array.from_buffers(pa.large_string(), len(bounds) - 1, buffers)
        in_first = pa.array(np.arange(0, len(bounds), 2 * self.width, dtype=np.int32))
        return {
            column: pc.take(pieces[2 * column :], in_first, boundscheck=False) for column in columns
        }

    def _bounds(self, text: bytes, lines: int) -> NDArray[np.int64] | None:
        """Each entry's start and end, unless an entry holds a separator or a quotation mark."""
        characters = np.frombuffer(text, np.uint8)
        breaks = characters == _LINE_FEED
        breaks |= characters == ord(self.separator)
        after = np.flatnonzero(breaks)
        line_ends = characters[after[self.width - 1 :: self.width]]
        if len(after) != lines * self.width or (line_ends != _LINE_FEED).any():
            return None
        # From Arrow's pool, which hands out the same memory for every block.
        bounds = np.frombuffer(pa.allocate_buffer(16 * len(after)), np.int64)
        starts, ends = bounds[::2], bounds[1::2]
        starts[0], ends[:] = 0, after
        np.add(after[:-1], 1, out=starts[1:])
        if self.quotes and _QUOTE in text:
            marks = characters == _QUOTE
            enclosed = marks.take(starts) & marks.take(after - 1) & (after - starts > 1)
            if 2 * np.count_nonzero(enclosed) != np.count_nonzero(marks):
                return None
            starts += enclosed
            ends -= enclosed
        return bounds

    def _parsed(self, text: bytes, lines: int, columns: Sequence[int]) -> list[Arrow]:
        """By Arrow's parser, which knows all the rules of quoting and takes twice as long."""
        last_line = text.rfind(b"\n", 0, -1) + 1
        ends_in_quotes = self.quotes and text.count(_QUOTE, last_line) % 2
        # Arrow would drop a byte-order mark that happens to begin these lines.
        if ends_in_quotes or text.startswith(codecs.BOM_UTF8):
            raise IrregularError
        names = list(map(str, columns))
        try:
            table = csv.read_csv(
                pa.BufferReader(text),
                csv.ReadOptions(
                    column_names=list(map(str, range(self.width))),
                    block_size=len(text) + 1,
                    use_threads=False,
                ),
                csv.ParseOptions(
                    delimiter=self.separator,
                    quote_char='"' if self.quotes else False,
                    ignore_empty_lines=False,
                ),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.large_string()),
                    include_columns=names,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid as error:
            raise IrregularError from error
        if table.num_rows != lines:
            raise IrregularError
        return [column.combine_chunks() for column in table.columns]
