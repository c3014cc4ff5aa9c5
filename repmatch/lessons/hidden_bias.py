"""Hidden bias: balance stays perfect while the estimate goes wrong, and what Γ says about it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.analysis.pairs.signed_rank import shift_limits
from repmatch.lessons import school
from repmatch.lessons.school import Estimate
from repmatch.pipeline import Pipeline

MOST_GAMMA = 6.0

_MOTIVATION_POINTS = 15
_TRAITS = {
    "Grade A or B": ("grade", school.GRADES[-2:]),
    "High income": ("income", school.INCOMES[-1:]),
    "Motivated (hidden)": ("motivated", (True,)),
}


@dataclass(frozen=True, eq=False)
class HiddenBias:
    """Tutoring has no effect here.

    `shares` has a row per trait and a column per matched level. `intervals` has the `low` and
    `high` ends at each `gamma`; `explaining_gamma` is where they first hold zero, if not at 1.
    """

    gamma: float
    shares: pd.DataFrame
    estimate: Estimate
    intervals: pd.DataFrame
    explaining_gamma: float | None

    @property
    def takeaway(self) -> str:
        found = f"Balance on grade and income is perfect, and matching estimates {self.estimate}"
        if self.explaining_gamma is None:
            return f"{found}, which holds the true effect of zero."
        if self.gamma == 1:
            return f"{found}. There is no hidden bias: about 1 sample in 20 misses zero by chance."
        enough = "is enough" if self.gamma > self.explaining_gamma else "had help from chance"
        return (
            f"{found}, though the truth is zero. The sensitivity analysis warns that a hidden bias "
            f"of Γ = {self.explaining_gamma:.2f} could explain this away; the real one, "
            f"Γ = {self.gamma:g}, {enough}. Data can say how much bias it would take, never how "
            "much there is."
        )


def hidden_bias(gamma: float, seed: int) -> HiddenBias:
    """Unmeasured motivation raises scores, and multiplies the odds of tutoring by `gamma`."""
    random = np.random.default_rng(seed)
    students = school.enrol(random)
    motivated = random.random(len(students)) < 0.5
    log_odds = 0.5 * school.standing(students) + math.log(gamma) * (motivated - 0.5)
    table = school.examine(students, random, log_odds=log_odds, effect=0)
    table = table.assign(motivated=motivated, score=table["score"] + _MOTIVATION_POINTS * motivated)
    study = Pipeline(table, school.SETTINGS)
    estimate, effects = school.estimate_of(study), study.effects.all[0]

    matched = {
        level: table.iloc[study.pairing.sets.rows[level].to_numpy()] for level in school.LEVELS
    }
    shares = {
        level: {name: units[column].isin(kept).mean() for name, (column, kept) in _TRAITS.items()}
        for level, units in matched.items()
    }
    untutored, tutored = (units["score"].to_numpy() for units in matched.values())
    gammas = np.geomspace(1, MOST_GAMMA + 0.5, 25)
    low, high = shift_limits(tutored - untutored, gammas, effects.tail)
    explaining = float(effects.table["critical_gamma_simultaneous"].iloc[0])
    return HiddenBias(
        gamma=gamma,
        shares=pd.DataFrame(shares),
        estimate=estimate,
        intervals=pd.DataFrame({"gamma": gammas, "low": low, "high": high}),
        explaining_gamma=None if math.isnan(explaining) else explaining,
    )
