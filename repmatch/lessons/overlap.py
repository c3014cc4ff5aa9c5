"""Overlap: the further apart the levels are, the smaller the largest template."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.errors import DataError
from repmatch.lessons import school
from repmatch.pipeline import Pipeline
from repmatch.settings import TemplateSettings

LEVELS = ("No tutoring", "Some tutoring", "Much tutoring")
LEVEL_SIZE = 300
MOST_SEPARATION = 10

_SETTINGS = school.SETTINGS.changed(outcomes=(), template=TemplateSettings(strict=True))


@dataclass(frozen=True, eq=False)
class Overlap:
    """`counts` has a row per grade and a column per level. `largest` is 0 if no size works."""

    counts: pd.DataFrame
    largest: int

    @property
    def needed(self) -> float:
        """How many students of each grade the template takes from every level."""
        return self.largest / len(self.counts)

    @property
    def takeaway(self) -> str:
        level = self.counts.min().idxmin()
        grade, fewest = self.counts[level].idxmin(), self.counts[level].min()
        if not fewest:
            return (
                f"“{level}” has no grade {grade} student at all, so no template of any size can "
                "stand for the whole school. The honest way on is to change the question: target "
                "only the kinds of student found at every level."
            )
        return (
            f"The largest template has {self.largest} students, out of {LEVEL_SIZE} in each level. "
            f"A fifth of the school has grade {grade}, so a fifth of the template must too, and "
            f"“{level}” has only {fewest} to offer. The scarcest category sets the limit."
        )


def overlap(separation: int) -> Overlap:
    """At a `separation` of 0, levels are given at random; at the most, mainly by grade."""
    study = _study(separation)
    counts = pd.crosstab(study.data["grade"], study.data["tutoring"])
    try:
        return Overlap(counts, study.templating.template.size)
    except DataError:
        return Overlap(counts, 0)


def _study(separation: int) -> Pipeline:
    """Each grade is a fifth of the school. Students go to levels by grade, blurred by luck."""
    random = np.random.default_rng(0)
    grade = np.arange(len(LEVELS) * LEVEL_SIZE) % len(school.GRADES)
    luck = random.normal(size=len(grade))
    rank = np.argsort(np.argsort((0.04 + 0.007 * separation) * separation * grade + luck))
    table = pd.DataFrame(
        {
            "grade": school.labelled(grade, school.GRADES),
            "tutoring": school.labelled(rank // LEVEL_SIZE, LEVELS),
        }
    )
    return Pipeline(table, _SETTINGS.changed(covariates=_SETTINGS.covariates[:1]))
