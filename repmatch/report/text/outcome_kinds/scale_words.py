"""An ordered scale in plain words and as a table, for the caller to escape."""

import math
from dataclasses import dataclass

import pandas as pd

from repmatch.analysis.kinds.scale import ScaleEffects, ScaleEstimates
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import BLANK
from repmatch.report.text.outcome_kinds.wording import COMPARE, Described, PairSides, Wording
from repmatch.settings import label_of

SHARES = (
    "Each level is weighted to resemble the target. The mean scores also use an outcome model, so "
    "they can differ a little from the means of these shares."
)


def shares_of(results: Results, effects: ScaleEffects) -> pd.DataFrame | None:
    """None until the all-data estimate is made."""
    for found in results.all_data_outcomes:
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


@dataclass(frozen=True)
class ScaleWording(Wording):
    effects: ScaleEffects

    @property
    def sides(self) -> PairSides:
        names = {"level_higher": "Level's unit higher", "reference_higher": "Reference's higher"}
        return PairSides(
            self.effects.higher,
            names | {"equal": "Same step"},
            "Pairs, by who is higher",
            f"Only pairs whose two units are at different steps {COMPARE}",
        )

    @property
    def reading(self) -> str:
        return scoring(self.effects)

    def methods(self, results: Results) -> list[str]:
        sentences = [f"{self.reading} We analysed the scores as numbers."]
        if results.all_data:
            sentences.append("Its shares at each step are weighted, with no outcome model.")
        return sentences

    def tables(self, results: Results) -> dict[str, Described]:
        tables = {}
        if (shares := shares_of(results, self.effects)) is not None:
            meaning = "Each level's share at each step, weighted to the target and unadjusted."
            tables["scale_shares"] = shares, meaning
        return tables | {"scale_pairs": (self.effects.higher, "Pairs, by who is higher.")}
