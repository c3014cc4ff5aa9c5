"""An ordered scale in plain words and as a table, for the caller to escape."""

import math

import pandas as pd

from repmatch.analysis.scales import ScaleEffects, ScaleEstimates
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import BLANK
from repmatch.settings import label_of

SHARES = (
    "Each level is weighted to resemble the target. The mean scores also use an outcome model, so "
    "they can differ a little from the means of these shares."
)


def shares_of(results: Results, effects: ScaleEffects) -> pd.DataFrame | None:
    """None until the all-data estimate is made."""
    for found in results.all_data.outcomes if results.all_data else ():
        if isinstance(found, ScaleEstimates) and found.name == effects.name:
            return found.shares
    return None


def scoring(effects: ScaleEffects) -> str:
    steps = ", ".join(f"{label_of(score)} = “{step}”" for step, score in effects.steps.to_numpy())
    return f"“{effects.name}” is an ordered scale, scored {steps}."


def shares_table(shares: pd.DataFrame) -> pd.DataFrame:
    """A row per level and a column per step, in percent."""
    rows = [
        [level, *(BLANK if math.isnan(share) else f"{share:.1%}" for share in own)]
        for level, own in shares.groupby("level", sort=False)["share"]
    ]
    steps = shares[["score", "step"]].drop_duplicates().to_numpy()
    return pd.DataFrame(rows, columns=["Level", *(f"{step} ({label_of(n)})" for n, step in steps)])
