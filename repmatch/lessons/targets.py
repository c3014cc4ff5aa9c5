"""Whose effect: when effects vary, the answer depends on the target population."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.lessons import school
from repmatch.lessons.school import Estimate, points
from repmatch.pipeline import Pipeline
from repmatch.settings import Filter, TargetSettings

# Each target: the column that defines it, and the values it keeps.
TARGETS = {
    "Grades D and E": ("grade", school.GRADES[:2]),
    "The untutored": ("tutoring", school.LEVELS[:1]),
    "Everyone": ("grade", school.GRADES),
    "The tutored": ("tutoring", school.LEVELS[1:]),
    "Grades A and B": ("grade", school.GRADES[-2:]),
}
_MEAN_EFFECT = 5.0


@dataclass(frozen=True, eq=False)
class WhoseEffect:
    """`grades` has each grade's `share` of the target and its true `effect`."""

    target: str
    grades: pd.DataFrame
    truths: dict[str, float]
    estimate: Estimate

    @property
    def takeaway(self) -> str:
        least, most = min(self.truths.values()), max(self.truths.values())
        moral = (
            "Tutoring helps everyone equally here, so every target has the same answer."
            if most - least < 1e-9
            else f"The same school gives true answers from {points(least)} to {points(most)}. "
            "None is wrong: each answers a different question, so always name the target."
        )
        return (
            f"For the target “{self.target}” the true mean effect is "
            f"{points(self.truths[self.target])} points, and matching estimates {self.estimate}. "
            f"{moral}"
        )


def whose_effect(target: str, variation: float, seed: int) -> WhoseEffect:
    """Grade E students gain `variation` points more from tutoring than grade A students."""
    random = np.random.default_rng(seed)
    students = school.enrol(random)
    standing = school.standing(students)
    effect = _MEAN_EFFECT - variation * standing / 2
    table = school.examine(students, random, log_odds=1.3 * standing, effect=effect)
    table["effect"] = effect
    members = {name: table[table[column].isin(kept)] for name, (column, kept) in TARGETS.items()}
    column, kept = TARGETS[target]
    if column == "tutoring":
        chosen = TargetSettings(level=kept[0])
    else:
        chosen = TargetSettings(filters=(Filter(column=column, values=kept),))
    study = Pipeline(table, school.SETTINGS.changed(target=chosen))
    grades = pd.DataFrame(
        {
            "share": members[target]["grade"].value_counts(normalize=True, sort=False),
            "effect": table.groupby("grade")["effect"].mean(),
        }
    )
    truths = {name: float(units["effect"].mean()) for name, units in members.items()}
    return WhoseEffect(target, grades, truths, school.estimate_of(study, mean=True))
