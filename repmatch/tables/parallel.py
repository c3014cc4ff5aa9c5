"""Threads for work that Arrow and NumPy do without holding Python's lock."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_parallel(
    work: Callable[[_Item], _Result], items: Iterable[_Item], most: int = 8
) -> list[_Result]:
    with ThreadPoolExecutor(min(pa.cpu_count(), most)) as pool:
        return list(pool.map(work, items))
