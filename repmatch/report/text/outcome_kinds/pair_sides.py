"""The pairs counted by which unit fared how, for outcomes that have no boxplot."""

from dataclasses import dataclass

import pandas as pd

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.scales import ScaleEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.report.text import captions

_COMPARE = "tell the levels apart: compare the coloured bars."


@dataclass(frozen=True, eq=False)
class PairSides:
    """`names` words the columns of `counts`: the level's side, the reference's, then the rest."""

    counts: pd.DataFrame
    names: dict[str, str]
    title: str
    caption: str


def pair_sides(effects: OutcomeEffects) -> PairSides | None:
    """None for a plain number."""
    if isinstance(effects, SurvivalEffects):
        names = {"level_first": "Level's unit first", "reference_first": "Reference's unit first"}
        if effects.first_events["together"].any():
            names["together"] = "Same time"
        return PairSides(
            effects.first_events,
            names | {"unknown": "Neither seen first"},
            "Pairs, by who had the event first",
            f"Only pairs with an event while both units were still followed {_COMPARE}",
        )
    if isinstance(effects, ScaleEffects):
        names = {"level_higher": "Level's unit higher", "reference_higher": "Reference's higher"}
        return PairSides(
            effects.higher,
            names | {"equal": "Same step"},
            "Pairs, by who is higher",
            f"Only pairs whose two units are at different steps {_COMPARE}",
        )
    if not effects.binary:
        return None
    names = {"level_only": "Level's unit only", "reference_only": "Reference's unit only"}
    return PairSides(
        effects.pair_counts,
        names | {"both": "Both", "neither": "Neither"},
        "Pairs, by who has this event",
        captions.PAIR_COUNTS,
    )
