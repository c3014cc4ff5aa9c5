"""The measures by which a level is compared with another."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    """How a difference is written, and a level's own value. Its `factor` applies to both."""

    name: str
    factor: int = 1
    short: str = ""
    in_words: str = ""
    level_name: str = "Mean"
    level_sign: str = ""
    difference_name: str = "Difference"


OUTCOME, TIME, RATIO = Units("outcome"), Units("time"), Units("ratio")
POINTS = Units("proportion", 100, "points", " percentage points", "Risk", "%", "Risk difference")


@dataclass(frozen=True)
class Measure:
    label: str
    units: Units

    @property
    def null(self) -> float:
        """Its value where the levels do not differ."""
        return 1.0 if self.units is RATIO else 0.0


# Study files and public tables hold these names.
MEASURES = {
    "mean_difference": Measure("Mean difference", OUTCOME),
    "shift": Measure("Hodges–Lehmann estimate", OUTCOME),
    "risk_difference": Measure("Risk difference", POINTS),
    "risk_ratio": Measure("Risk ratio", RATIO),
    "odds_ratio": Measure("Odds ratio", RATIO),
    "rmst_difference": Measure("Restricted mean difference", TIME),
    "hazard_ratio": Measure("Hazard ratio", RATIO),
}


def measure_columns(measure: str) -> list[str]:
    """In a table that has a row for the leading measure alone: its estimate and its limits."""
    return [measure, f"{measure}_low", f"{measure}_high"]


def units_of(measure: str) -> Units:
    return MEASURES[measure].units
