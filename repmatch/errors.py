"""Errors a user can cause. Each message gives the problem, then the remedy, as plain text."""

from collections.abc import Iterable


class RepmatchError(Exception):
    """Base of every error a user can cause."""


class ReadError(RepmatchError):
    """A file, or a column of it, cannot be read safely."""


class SettingsError(RepmatchError):
    """The settings are incomplete, contradict each other or do not fit the data."""


class DataError(RepmatchError):
    """The values given cannot support the calculation asked for."""


class LimitError(RepmatchError):
    """The input is larger than this installation allows."""


class WorkerError(RepmatchError):
    """A worker process failed, or none is free."""


class CancelledError(RepmatchError):
    """The user stopped the work."""


def quoted(values: Iterable[object], most: int = 5) -> str:
    """The first few values in quotes, for a message."""
    items = list(values)
    shown = ", ".join(f"“{item}”" for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def plural(count: float, noun: str) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(count, noun)}"
