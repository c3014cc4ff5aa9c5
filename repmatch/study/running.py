"""Run a whole study: at once, or in the background while a page shows its progress."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

import pandas as pd

from repmatch.errors import CancelledError, SettingsError
from repmatch.matching.sets import MOST_UNITS_AHEAD
from repmatch.settings import Settings
from repmatch.study.study import Study
from repmatch.tables import read_table

_MOST_OUTCOMES_AHEAD = 5
_estimating: WeakKeyDictionary[Study, threading.Thread] = WeakKeyDictionary()


def run(
    data: pd.DataFrame,
    settings: Settings | str | os.PathLike[str],
    *,
    target_data: pd.DataFrame | None = None,
) -> Study:
    """Bin, make the template, match every level, pair and estimate.

    Parameters
    ----------
    data
        A row per unit. It is not changed.
    settings
        A `Settings`, or the path of its TOML file.
    target_data
        The target's second table, if it has one. By default it is read from `target.file`, which
        is relative to the settings file.
    """
    folder = Path()
    if isinstance(settings, str | os.PathLike):
        folder, settings = Path(settings).parent, Settings.read(settings)
    if not isinstance(settings, Settings):
        raise SettingsError("The settings must be a repmatch.Settings, or the path of a TOML file.")
    if target_data is None and settings.target.file is not None:
        target_data = read_table(folder / settings.target.file, settings.target.reading)
    study = Study(data, settings, target_data)
    study.check()
    _ = study.results
    return study


def estimate_ahead(study: Study) -> threading.Thread:
    """Work out the first few outcomes' effects in the background, once, if the study is small."""

    def estimate() -> None:
        # Whoever asks for an outcome that fails here meets the same error, and is told.
        with suppress(Exception):
            if study.sets.rows.size <= MOST_UNITS_AHEAD:
                for position in range(min(len(study.outcomes), _MOST_OUTCOMES_AHEAD)):
                    study.effects_on(position)

    if study not in _estimating:
        _estimating[study] = thread = threading.Thread(target=estimate, daemon=True)
        thread.start()
    return _estimating[study]


class BackgroundMatch:
    """Matches a study in a thread. The study's `selections` fill in as levels finish."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.progress = study.progress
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
            self.study.match(self._cancel)
        except CancelledError:
            self._cancel.set()
        except Exception as error:
            # A thread cannot raise to the page, so the page reads the error from here.
            self.error = error
