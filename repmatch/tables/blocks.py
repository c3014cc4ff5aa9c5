"""Parse text in which every line is one full row, a block of lines at a time.

Columns of bare numbers are converted while their block is in the processor's cache, so their text
is never held whole. A column that turns out to need thought is parsed again, as text.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

import pyarrow as pa

from repmatch.settings.reading import Reading
from repmatch.tables.content import Content
from repmatch.tables.dialect import Dialect
from repmatch.tables.layout import blank_rows, find_body
from repmatch.tables.lines import Block, Lines
from repmatch.tables.parallel import in_parallel
from repmatch.tables.plain import PlainColumn
from repmatch.tables.source import Arrow, NumberColumn, RawColumn
from repmatch.tables.splitting import IrregularError, Splitter
from repmatch.tables.words import normalised

_BLOCK = 2**21
# More than the rows at either end of a table that decide whether it has a footer.
_END_LINES = 100
# In shorter blocks, a call for each column of each block costs more than it saves.
_FEWEST_BLOCK_LINES = 2000


def cut_into_blocks(content: Content, start: int = 0) -> Lines:
    return Lines(content, start, _BLOCK)


class Blocks:
    """The lines from the byte `start` on."""

    def __init__(self, text: Lines, start: int, dialect: Dialect, reading: Reading) -> None:
        self._source, self._dialect, self._reading = text, dialect, reading
        self._splitter = Splitter(dialect.separator, len(dialect.names), not reading.ignore_quotes)
        self._blocks = text.blocks_from(start)
        *first_rows, self.lines = accumulate((block.lines for block in self._blocks), initial=0)
        self._first_row = dict(zip(self._blocks, first_rows, strict=True))
        is_spaced = dialect.separator == " " or dialect.pads_quotes
        self._may_be_regular = self.lines > 0 and not is_spaced

    def as_text(self) -> list[Arrow] | None:
        """Every column's text, or None unless every line is one full row."""
        if not self._may_be_regular:
            return None
        try:
            return list(self._text(range(len(self._dialect.names))).values())
        except IrregularError:
            return None

    def as_data(self) -> list[RawColumn] | None:
        """The columns with bare numbers converted, or None unless every line is a row of data."""
        fewest = max(2 * _END_LINES, _FEWEST_BLOCK_LINES * len(self._blocks))
        if not self._may_be_regular or self.lines < fewest:
            return None
        try:
            return self._convert(self._plain_columns())
        except IrregularError:
            return None

    def _plain_columns(self) -> dict[int, PlainColumn]:
        """The columns that begin and end with bare numbers, and of which the user chose nothing."""
        names = [normalised(name) for name in self._dialect.names]
        every = range(len(names))
        ends = _joined([self._splitter.split(text, _END_LINES, every) for text in self._ends()])
        if len(find_body(list(ends.values()), self._reading).rows) < 2 * _END_LINES:
            raise IrregularError
        uses = Counter(names)
        return {
            index: column
            for index, name in enumerate(names)
            # A blank or repeated name will change, perhaps to one that has choices.
            if not (self._reading.columns and (not name or uses[name] > 1))
            and name not in self._reading.columns
            and self._reading.decimal != ","
            and (column := PlainColumn.like(ends[index], self.lines))
        }

    def _ends(self) -> tuple[bytes, bytes]:
        """The first lines and the last."""
        source, start, last = self._source, self._blocks[0].start, self.lines - _END_LINES
        block = [block for block, row in self._first_row.items() if row <= last][-1]
        head = source.read(start, source.line_end(start, _END_LINES))
        return head, source.read(source.line_end(block.start, last - self._first_row[block]))

    def _convert(self, plain: Mapping[int, PlainColumn]) -> list[RawColumn]:
        names = self._dialect.names

        def convert(block: Block) -> dict[int, Arrow]:
            text = self._split(block, range(len(names)))
            if blank_rows(list(text.values())).any():
                raise IrregularError
            for index, column in plain.items():
                column.fill(self._first_row[block], pa.chunked_array([text.pop(index)]))
            return _compact(text)

        text = _joined(in_parallel(convert, self._blocks))
        if failed := [index for index, column in plain.items() if column.failed]:
            text |= self._text(failed)
        return [
            RawColumn(name, text[index]) if index in text else _numbers(name, plain[index])
            for index, name in enumerate(names)
        ]

    def _text(self, columns: Sequence[int]) -> dict[int, Arrow]:
        return _joined(
            in_parallel(lambda block: _compact(self._split(block, columns)), self._blocks)
        )

    def _split(self, block: Block, columns: Sequence[int]) -> dict[int, Arrow]:
        return self._splitter.split(self._source.read(block.start, block.end), block.lines, columns)


def _compact(text: Mapping[int, Arrow]) -> dict[int, Arrow]:
    """Copy what is kept, so that the splitter reuses its memory: fresh pages cost more."""
    return {
        index: pa.concat_arrays([column], pa.system_memory_pool()) for index, column in text.items()
    }


def _joined(parts: Sequence[Mapping[int, Arrow]]) -> dict[int, Arrow]:
    return {index: pa.chunked_array([part[index] for part in parts]) for index in parts[0]}


def _numbers(name: str, column: PlainColumn) -> NumberColumn:
    return NumberColumn(name, column.values(), absent=column.absent, proven=column.proven)
