"""The one threshold below which readers get no figure and no name."""

from typing import Any

FEWEST_UNITS = 5


def are_too_few(units: Any) -> Any:
    """Of counts or effective sizes. Equal weights can add up to a hair under their number."""
    return units < FEWEST_UNITS - 1e-9
