"""The measures by which a level is compared with another."""

from dataclasses import dataclass
from typing import Literal

# A difference is in the outcome's own units, in a proportion or in time.
Units = Literal["outcome", "proportion", "time", "ratio"]


@dataclass(frozen=True)
class Measure:
    """The `units` decide how it is written, and to how many decimals."""

    label: str
    units: Units

    @property
    def null(self) -> float:
        """Its value where the levels do not differ."""
        return 1.0 if self.units == "ratio" else 0.0


# Study files and public tables hold these names.
MEASURES = {
    "mean_difference": Measure("Mean difference", "outcome"),
    "shift": Measure("Hodges–Lehmann estimate", "outcome"),
    "risk_difference": Measure("Risk difference", "proportion"),
    "risk_ratio": Measure("Risk ratio", "ratio"),
    "odds_ratio": Measure("Odds ratio", "ratio"),
    "rmst_difference": Measure("Restricted mean difference", "time"),
    "hazard_ratio": Measure("Hazard ratio", "ratio"),
}
