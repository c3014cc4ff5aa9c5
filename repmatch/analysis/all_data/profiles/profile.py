"""One outcome's profile: every level against the average of all, as summaries."""

from dataclasses import dataclass

import pandas as pd

from repmatch.analysis.all_data.profiles.funnel import FUNNELS, Funnel

ABOVE, BELOW, UNCLEAR, TOO_FEW = FLAGS = ("above", "below", "unclear", "too few")


@dataclass(frozen=True, eq=False)
class Profile:
    """It holds no unit's row, but a tiny level's figures are withheld before it is shared.

    Attributes
    ----------
    spread
        The SD of the compared levels' true values, by the model that shrinks them. NaN if too few
        levels are compared.
    table
        A row per level. `low` and `high` are simultaneous, and leave the `average` out exactly
        when the `flag` is above or below. A level that is not `comparable` has the flag "too few",
        as too few of its units are like the target's. `precision` is its place in the funnel.
        Rank 1 is the lowest. `note` explains whatever is blank. An outcome's other measures, each
        against the average, have their `measure_columns`.
    sets
        A row per matched level, from `compare_within_sets`. It has no rows before the match.
    horizon
        For a time to event, whose risk is profiled: by when, worded to follow "by".
    """

    name: str
    event: str | None
    measure: str
    alpha: float
    cluster: str | None
    average: float
    unit_variance: float
    spread: float
    table: pd.DataFrame
    sets: pd.DataFrame
    horizon: str = ""

    @property
    def limits(self) -> type[Funnel]:
        return FUNNELS[self.measure]

    @property
    def compared(self) -> pd.DataFrame:
        """The levels that can be flagged and ranked."""
        return self.table[self.table["flag"] != TOO_FEW]

    @property
    def funnel(self) -> Funnel:
        tail = self.alpha / (2 * max(1, len(self.compared)))
        return self.limits(self.average, self.unit_variance, tail)
