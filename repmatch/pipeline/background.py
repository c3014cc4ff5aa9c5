"""Work in the background while a page shows the progress."""

import threading
from collections.abc import Callable

from repmatch.errors import CancelledError
from repmatch.pipeline.pipeline import Pipeline


class BackgroundJob:
    """Runs `work` in a thread, and gives it the event that asks it to stop."""

    def __init__(self, work: Callable[[threading.Event], object]) -> None:
        self.error: Exception | None = None
        self._cancel = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(work,), name="repmatch-job", daemon=True
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def cancel(self, wait: float = 2) -> None:
        self._cancel.set()
        self.wait(wait)

    def _run(self, work: Callable[[threading.Event], object]) -> None:
        try:
            work(self._cancel)
        except CancelledError:
            self._cancel.set()
        except Exception as error:
            # A thread cannot raise to the page, so the page reads the error from here.
            self.error = error


class BackgroundMatch(BackgroundJob):
    """Matches and pairs. The `selections` fill in as levels finish."""

    def __init__(self, pipeline: Pipeline) -> None:
        super().__init__(pipeline.pairing.run)
