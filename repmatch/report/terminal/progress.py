"""One line on a terminal that says what a run is doing. A pipe or a file gets nothing."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_TICK_SECONDS = 0.2
_COUNTED = "{desc}: {n} of {total} {unit} |{bar:20}| {elapsed}{postfix}"
_UNCOUNTED = "{desc}… {elapsed}{postfix}"


@contextmanager
def showing_stage(
    name: str,
    count: Callable[[], tuple[int, int]] | None = None,
    unit: str = "levels",
    detail: Callable[[], str] = str,
) -> Iterator[None]:
    """Show `name` and a clock while the block runs. `count` gives the work done, and all of it."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()
    with tqdm(desc=name, unit=unit, bar_format=_UNCOUNTED, leave=False, dynamic_ncols=True) as line:

        def tick() -> None:
            while True:
                done, total = count() if count else (0, 0)
                if total:
                    line.n, line.total, line.bar_format = done, total, _COUNTED
                line.set_postfix_str(detail().removeprefix(name))
                if finished.wait(_TICK_SECONDS):
                    return

        # The work stays in the main thread, which is the one that Ctrl-C reaches.
        ticker = threading.Thread(target=tick, name="repmatch-progress", daemon=True)
        ticker.start()
        try:
            yield
        finally:
            finished.set()
            ticker.join()
