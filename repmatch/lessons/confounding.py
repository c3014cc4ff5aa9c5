"""Why adjust: who is exposed differs, so a raw comparison misleads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.lessons import school
from repmatch.lessons.school import Estimate, points
from repmatch.pipeline import Pipeline

TRUE_EFFECT = 5.0


@dataclass(frozen=True, eq=False)
class Confounding:
    """`shares` has a row per level and grade, with `share_before` and `share_after`."""

    shares: pd.DataFrame
    unadjusted: float
    matched: Estimate

    @property
    def takeaway(self) -> str:
        if abs(self.unadjusted - TRUE_EFFECT) < 1:
            verdict = "close to the truth, because the two groups were much alike to begin with"
        elif self.unadjusted > TRUE_EFFECT:
            verdict = "too much, because the tutored were stronger students to begin with"
        elif self.unadjusted > 0:
            verdict = "too little, because the tutored were weaker students to begin with"
        else:
            verdict = "as if tutoring did harm, because the tutored were weaker to begin with"
        luck = (
            "which holds the truth"
            if self.matched.holds(TRUE_EFFECT)
            else "which misses the truth this time, as about 1 sample in 20 will"
        )
        return (
            f"The unadjusted comparison says {points(self.unadjusted)} points: {verdict}. "
            f"Matching says {self.matched}, {luck}."
        )


def confounding(strength: float, seed: int) -> Confounding:
    """At a `strength` of 1 the strongest students are mostly tutored; at −1, the weakest."""
    random = np.random.default_rng(seed)
    students = school.enrol(random)
    log_odds = 1.8 * strength * school.standing(students)
    table = school.examine(students, random, log_odds=log_odds, effect=TRUE_EFFECT)
    study = Pipeline(table, school.SETTINGS)
    matched = school.estimate_of(study)
    unadjusted = float(study.effects.all[0].table["unadjusted"].iloc[0])
    shares = study.matching.balance.categories.query("covariate == 'grade'")
    return Confounding(shares, unadjusted, matched)
