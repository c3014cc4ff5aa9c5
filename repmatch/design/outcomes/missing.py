"""Which rows lack an outcome, whatever its kind."""

import numpy as np
import pandas as pd

from repmatch.arrays import Mask
from repmatch.design.outcomes.follow_up import read_follow_up
from repmatch.design.outcomes.scale import read_scale
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.settings import Settings


def lacks_outcome(data: pd.DataFrame, settings: Settings, name: str) -> Mask:
    """A censored time is not missing. One without its status or its start is."""
    if name in settings.analysis.survival:
        return ~read_follow_up(data, name, settings).observed
    if scale := read_scale(data, name, settings):
        return np.isnan(scale.scores)
    return outcome_column(data, settings, name).isna().to_numpy()
