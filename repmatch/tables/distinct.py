"""A long column's distinct entries, found with fewer lookups than it has rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from repmatch.tables.source import Arrow

_FEWEST_ROWS = 200_000
_SAMPLE = 1000
# The most different runs that are still quick to look up.
_MOST_RUNS = 2500
# Stands for the length of the entries that fill up a chunk's last run.
_FILLER = 255
_FILLERS = np.full(8, _FILLER, np.uint8)


def distinct_entries(text: Arrow) -> Arrow:
    """What `pc.unique` gives for text without nulls: each entry once, in order of appearance."""
    is_long = isinstance(text, pa.ChunkedArray) and len(text) >= _FEWEST_ROWS
    if is_long and text.type == pa.large_string():
        usual = len(pc.unique(text[:_SAMPLE]))
        run = next((run for run in (8, 4, 2) if usual**run <= _MOST_RUNS), None)
        if run and (entries := _in_distinct_runs(text, run)) is not None:
            return pc.unique(entries)
    return pc.unique(text)


def _in_distinct_runs(text: Arrow, run: int) -> Arrow | None:
    """Neighbours lie end to end in memory, so `run` of them can be looked up as one.

    None if a run is long, or if equal runs divide differently, as "ab", "c" and "a", "bc" do.
    """
    runs, lengths = [], []
    for chunk in filter(len, text.chunks):
        offsets = _offsets(chunk)
        low_bytes = offsets.astype(np.uint8)
        lengths += [low_bytes[1:] - low_bytes[:-1], _FILLERS[: -len(chunk) % run]]
        runs.append(_divided(chunk, np.concatenate([offsets[:-1:run], offsets[-1:]])))
    encoded = pc.dictionary_encode(pa.chunked_array(runs)).chunks
    distinct = encoded[-1].dictionary
    if np.diff(_offsets(distinct)).max() >= _FILLER:
        return None
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded], dtype=np.intp)
    divisions = np.concatenate(lengths).view(f"u{run}")
    of_run = np.empty(len(distinct), divisions.dtype)
    of_run[codes] = divisions
    if (of_run.take(codes) != divisions).any():
        return None
    sizes = of_run.view(np.uint8)
    return _divided(distinct, np.r_[0, sizes[sizes != _FILLER].cumsum(dtype=np.int64)])


def _offsets(text: Arrow) -> NDArray[np.int64]:
    return np.frombuffer(text.buffers()[1], np.int64, len(text) + 1, 8 * text.offset)


def _divided(text: Arrow, offsets: NDArray[np.int64]) -> Arrow:
    """The same bytes, divided at other offsets."""
    buffers = [None, pa.py_buffer(offsets), text.buffers()[2]]
    return pa.Array.from_buffers(text.type, len(offsets) - 1, buffers)
