"""Match in the background while a page shows the progress."""

import threading

from repmatch.errors import CancelledError
from repmatch.pipeline.pipeline import Pipeline


class BackgroundMatch:
    """Matches and pairs in a thread. The `selections` fill in as levels finish."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self.error: Exception | None = None
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._match, name="repmatch-match", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self._cancel.set()
        self.wait(2)

    def _match(self) -> None:
        try:
            self._pipeline.pairing.run(self._cancel)
        except CancelledError:
            self._cancel.set()
        except Exception as error:
            # A thread cannot raise to the page, so the page reads the error from here.
            self.error = error
