"""Version 0.1 took the later of two labels as the event, unless they were a plain yes and no."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from repmatch.analysis.outcomes import chosen_outcomes
from repmatch.pipeline import Results
from repmatch.settings import Settings


def settings_as_saved(saved: Mapping[str, Any], data: pd.DataFrame, results: Results) -> Settings:
    """Where today's default event is another, the saved one is written into the settings."""
    settings = Settings(**saved)
    if "accepted" in saved:
        return settings
    outcomes = zip(
        settings.outcomes, chosen_outcomes(data, settings), results.effects, strict=False
    )
    kept = {
        column: effects.event
        for column, outcome, effects in outcomes
        if effects.event in outcome.labels and effects.event != outcome.event
    }
    return settings.changed_in("analysis", events={**kept, **settings.analysis.events})
