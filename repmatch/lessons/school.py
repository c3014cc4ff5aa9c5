"""The made-up school that most lessons share: does tutoring raise an exam score?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.pipeline import Pipeline
from repmatch.settings import Covariate, Exposure, Settings, TemplateSettings

GRADES = ("E", "D", "C", "B", "A")
INCOMES = ("Low", "Middle", "High")
LEVELS = ("Not tutored", "Tutored")
STUDENTS = 6000
SETTINGS = Settings(
    exposure=Exposure(column="tutoring"),
    covariates=(Covariate(column="grade"), Covariate(column="income")),
    outcomes=("score",),
    template=TemplateSettings(size=400, strict=True),
)


@dataclass(frozen=True)
class Estimate:
    """An effect with its 95% interval."""

    value: float
    low: float
    high: float

    def holds(self, truth: float) -> bool:
        return self.low <= truth <= self.high

    def __str__(self) -> str:
        return f"{points(self.value)} (95% interval {points(self.low)} to {points(self.high)})"


def points(value: float) -> str:
    return f"{value:z.1f}".replace("-", "−")


def enrol(random: np.random.Generator, students: int = STUDENTS) -> pd.DataFrame:
    """Students with an earlier grade and a family income, which go together."""
    grade = random.integers(len(GRADES), size=students)
    income = random.binomial(len(INCOMES) - 1, 0.3 + 0.1 * grade)
    return pd.DataFrame({"grade": labelled(grade, GRADES), "income": labelled(income, INCOMES)})


def labelled(codes: NDArray[np.integer[Any]], labels: tuple[str, ...]) -> "pd.Categorical[Any]":
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(list(labels), ordered=True))


def standing(students: pd.DataFrame) -> Floats:
    """The earlier grade as a number, from −1 for E to 1 for A."""
    return np.asarray(students["grade"].cat.codes, dtype=np.float64) / 2 - 1


def examine(
    students: pd.DataFrame, random: np.random.Generator, *, log_odds: Floats, effect: Floats | float
) -> pd.DataFrame:
    """Add who is tutored, and the scores. The same seed gives the same luck at any setting."""
    tutored = random.logistic(size=len(students)) < log_odds
    usual = 55 + 12 * standing(students) + 2 * students["income"].cat.codes.to_numpy()
    return students.assign(
        tutoring=labelled(tutored.astype(np.int8), LEVELS),
        score=usual + effect * tutored + random.normal(0, 6, len(students)),
    )


def estimate_of(study: Pipeline, *, mean: bool = False) -> Estimate:
    """Tutoring's effect: the Hodges–Lehmann shift, or the mean difference."""
    columns = ("mean_difference", "mean_low", "mean_high") if mean else ("estimate", "low", "high")
    return Estimate(*(float(study.effects.all[0].table[column].iloc[0]) for column in columns))
