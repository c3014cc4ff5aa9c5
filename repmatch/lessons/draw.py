"""The draw: equally good matches disagree, and the all-data estimate has no draw in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.lessons import school
from repmatch.lessons.school import Estimate, points
from repmatch.pipeline import Pipeline
from repmatch.pipeline.stages.redraws import REDRAWS

TRUE_EFFECT = 2.0
STUDENTS = 2000


@dataclass(frozen=True, eq=False)
class Draws:
    """`matches` has the pairs' effects, a row for each draw."""

    pairs: int
    matches: pd.DataFrame
    all_data: Estimate

    @property
    def takeaway(self) -> str:
        estimates, significant = self.matches["estimate"], self.matches["significant"].sum()
        return (
            f"All {len(self.matches)} matches are perfectly balanced, yet their estimates run from "
            f"{points(estimates.min())} to {points(estimates.max())}, and {significant} of them "
            f"{'is' if significant == 1 else 'are'} significant: each uses only "
            f"{2 * self.pairs} of the {STUDENTS:,} students. Weighting them all gives "
            f"{self.all_data}, whatever the draw. Never pick the match that you like best."
        )


def draws(pairs: int, seed: int) -> Draws:
    """Match one school again and again, taking `pairs` students from each level."""
    random = np.random.default_rng(seed)
    students = school.enrol(random, STUDENTS)
    log_odds = 0.8 * school.standing(students)
    table = school.examine(students, random, log_odds=log_odds, effect=TRUE_EFFECT)
    study = Pipeline(table, school.SETTINGS.changed_in("template", size=pairs))
    found = study.all_data.run(0).differences.iloc[0]
    all_data = Estimate(*(float(found[name]) for name in ("estimate", "low", "high")))
    return Draws(pairs, study.redraws.run(REDRAWS), all_data)
