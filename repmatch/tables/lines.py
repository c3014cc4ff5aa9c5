"""UTF-8 text as blocks of whole lines, which are fetched when they are needed."""

from dataclasses import dataclass

import numpy as np

from repmatch.tables.content import Content
from repmatch.tables.parallel import in_parallel

_LINE_FEED, _RETURN = b"\n\r"


@dataclass(frozen=True)
class Block:
    start: int
    end: int
    lines: int
    # Whether it is valid UTF-8, with no NUL and no carriage return but in Windows' line ends.
    is_clean: bool


class Lines:
    """The text from the byte `start` on. Positions count bytes from the start of the content."""

    def __init__(self, content: Content, start: int, block_bytes: int) -> None:
        self._content, self.start, self._block_bytes = content, start, block_bytes
        _keep_freed_memory(block_bytes)
        ends = [start]
        while ends[-1] < len(content):
            ends.append(self.line_end(ends[-1] + block_bytes))
        self.blocks = in_parallel(lambda i: self._survey(*ends[i : i + 2]), range(len(ends) - 1))

    @property
    def is_ended(self) -> bool:
        """Whether the last line has its line end."""
        return self._content[-1:] == b"\n"

    def read(self, start: int, end: int | None = None) -> bytes:
        """Some lines, with plain line ends."""
        text = self._content[start:end]
        return text.replace(b"\r\n", b"\n") if _RETURN in text else text

    def line_end(self, position: int, lines: int = 1) -> int:
        """Just after the line feed that ends so many lines, from the one that holds this byte."""
        step = 2**12
        while lines and (ahead := self._content[position : position + step]):
            feeds = np.flatnonzero(np.frombuffer(ahead, np.uint8) == _LINE_FEED)
            if len(feeds) >= lines:
                return position + int(feeds[lines - 1]) + 1
            position, lines = position + step, lines - len(feeds)
            step = min(2 * step, self._block_bytes)
        return min(position, len(self._content))

    def blocks_from(self, start: int) -> list[Block]:
        return [
            block if block.start >= start else self._survey(start, block.end)
            for block in self.blocks
            if block.end > start
        ]

    def _survey(self, start: int, end: int) -> Block:
        text = self._content[start:end]
        characters = np.frombuffer(text, np.uint8)
        # Whatever lies beyond the usual size is one line, which may be enormous.
        lines = int(np.count_nonzero(characters[:-1][: self._block_bytes] == _LINE_FEED)) + 1
        is_clean = 0 not in text and (text.isascii() or decodes(text, "utf-8"))
        if is_clean and _RETURN in text:
            following = characters.take(np.flatnonzero(characters == _RETURN) + 1, mode="clip")
            is_clean = bool((following == _LINE_FEED).all())
        return Block(start, end, lines, is_clean)


def decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _keep_freed_memory(block_bytes: int) -> None:
    """Once glibc has freed a piece this large, it reuses smaller ones instead of remapping them."""
    bytes(12 * block_bytes)
