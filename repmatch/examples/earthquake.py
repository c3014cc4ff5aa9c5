"""A simulated earthquake study, shaped like that of Bennett, Vielma and Zubizarreta (2020).

The method's assumptions hold by construction. Each student's shaking is drawn independently,
given the covariates in the table and nothing else, and the outcomes are sums of one term per
covariate, the effect and noise. So fine balance removes all of the bias.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from repmatch.arrays import Floats
from repmatch.errors import SettingsError
from repmatch.examples.example import Example
from repmatch.settings import Exposure

_STUDENTS = 120_000
_SEED = 2010
_ATTENDANCE_PER_G = -12.0  # The effect: percentage points for each g of shaking.
_CONFOUNDING = 0.35  # How strongly disadvantage correlates with shaking, on the normal scale.
_CHANCE = float(np.sqrt(1 - _CONFOUNDING**2))
_WEAKEST, _RANGE, _SKEW = 0.02, 0.4, 1.3  # The distribution of shaking, in g.


@dataclass(frozen=True)
class _Covariate:
    """Cut, at the given shares, from a normal that loads on a family's means and on ability."""

    label: str
    means: float
    ability: float
    shares: dict[str, float] | None = None  # Left out: deciles.
    missing: float = 0.0


_SCHOOLING = {"Primary": 0.34, "Secondary": 0.42, "Technical": 0.12, "University": 0.12}
_FIFTHS = {"Low": 0.1, "Lower middle": 0.31, "Middle": 0.3, "Upper middle": 0.17, "High": 0.12}
_COVARIATES = {
    "female": _Covariate("Female", 0, 0.05, {"No": 0.49, "Yes": 0.51}),
    "indigenous": _Covariate("Indigenous", -0.3, 0, {"No": 0.91, "Yes": 0.09}, missing=0.03),
    "father_education": _Covariate("Father's education", 0.75, 0.1, _SCHOOLING, missing=0.05),
    "mother_education": _Covariate("Mother's education", 0.75, 0.15, _SCHOOLING, missing=0.02),
    "income": _Covariate("Household income", 0.8, 0, _FIFTHS, missing=0.02),
    "books": _Covariate(
        "Books at home", 0.55, 0.25, {"0–9": 0.25, "10–49": 0.45, "50–99": 0.18, "100+": 0.12}
    ),
    "prior_attendance": _Covariate("Attendance before (decile)", 0.15, 0.35),
    "prior_grades": _Covariate("Grades before (decile)", 0.1, 0.8),
    "prior_score": _Covariate("Test score before (decile)", 0.4, 0.75),
    "school_type": _Covariate(
        "School type", 0.7, 0.05, {"Public": 0.38, "Subsidised": 0.53, "Private": 0.09}
    ),
    "school_status": _Covariate("School's socioeconomic group", 0.85, 0.1, _FIFTHS),
    "school_score": _Covariate("School's mean test score (decile)", 0.65, 0.35),
    "catholic_school": _Covariate("Catholic school", 0.25, 0.1, {"No": 0.78, "Yes": 0.22}),
    "rural_school": _Covariate("Rural school", -0.45, 0, {"No": 0.94, "Yes": 0.06}),
}

# Weights on the standardised covariates.
_DISADVANTAGE = {
    "income": -1,
    "mother_education": -0.6,
    "school_status": -0.8,
    "prior_attendance": -0.8,
    "prior_score": -0.5,
    "rural_school": 0.5,
}
_ATTENDANCE = {"prior_attendance": 1.3, "income": 0.6, "school_status": 0.5, "prior_grades": 0.3}
_SCORE = {"prior_score": 42, "prior_grades": 18, "school_score": 16, "mother_education": 12}

_EXPOSURES = {
    3: Exposure(column="shaking", cuts=(0.08, 0.25)),
    5: Exposure(column="shaking", quantiles=5),
    10: Exposure(column="shaking", quantiles=10),
}


def simulate_earthquake(students: int = _STUDENTS, seed: int = _SEED) -> pd.DataFrame:
    """A row per made-up student: 14 covariates, the shaking, and two outcomes.

    Poorer students are shaken harder. Shaking lowers attendance in proportion to its strength,
    and has no effect on test scores.
    """
    return _simulate(students, seed)[0]


def true_effects(levels: int = 3, students: int = _STUDENTS, seed: int = _SEED) -> pd.DataFrame:
    """The mean effect on all the students of each level, against the lowest.

    There is a column per outcome, and a row for each of the levels 2, 3, … from low to high.
    """
    cuts = EARTHQUAKE.exposure(levels).cuts
    frame, expected = _simulate(students, seed)
    shaking = frame["shaking"].to_numpy()
    edges = np.array(cuts) if cuts else np.quantile(shaking, np.arange(1, levels) / levels)
    level = np.searchsorted(edges, shaking, side="right")
    # Weighting by the known chance of being in a level makes that level stand for everyone.
    bounds = np.r_[-np.inf, ndtri(((edges - _WEAKEST) / _RANGE) ** (1 / _SKEW)), np.inf]
    low, high = (ndtr((bounds[level + side] - expected) / _CHANCE) for side in (0, 1))
    dose = np.bincount(level, shaking / (high - low)) / np.bincount(level, 1 / (high - low))
    return pd.DataFrame(
        {"attendance": _ATTENDANCE_PER_G * (dose[1:] - dose[0]), "test_score": 0.0},
        index=pd.RangeIndex(2, levels + 1, name="level"),
    )


def _simulate(students: int, seed: int) -> tuple[pd.DataFrame, Floats]:
    """The table, and each student's expected shaking on the normal scale."""
    if students < 100:
        raise SettingsError(f"{students:,} students are too few to simulate. Ask for 100 or more.")
    random = np.random.default_rng(seed)
    means, ability = random.standard_normal((2, students))
    frame = pd.DataFrame({"student": np.arange(1, students + 1)})
    standardised = {}
    for name, covariate in _COVARIATES.items():
        frame[name], standardised[name] = _draw(covariate, means, ability, random)

    def total(weights: Mapping[str, float]) -> Floats:
        return sum((weight * standardised[n] for n, weight in weights.items()), np.zeros(students))

    disadvantage = total(_DISADVANTAGE)
    expected = _CONFOUNDING * disadvantage / disadvantage.std()
    shaking = _WEAKEST + _RANGE * ndtr(random.normal(expected, _CHANCE)) ** _SKEW
    # Bounded noise keeps attendance below 100 without a ceiling that would blunt the effect.
    attendance = 87 + total(_ATTENDANCE) + random.triangular(-7, 0, 7, students)
    frame["shaking"] = shaking.round(4)
    frame["attendance"] = (attendance + _ATTENDANCE_PER_G * shaking).round(2)
    frame["test_score"] = random.normal(500 + total(_SCORE), 50).round(1)
    frame.attrs = {"credit": EARTHQUAKE.credit, "simulated": True}
    frame.attrs["labels"] = {
        "student": "Student number",
        **{name: covariate.label for name, covariate in _COVARIATES.items()},
        "shaking": "Peak ground acceleration (g)",
        "attendance": "School attendance (%)",
        "test_score": "University entrance test score",
    }
    return frame, expected


def _draw(
    covariate: _Covariate, means: Floats, ability: Floats, random: np.random.Generator
) -> tuple["pd.Categorical | NDArray[np.int64]", Floats]:
    """The covariate's column, and its codes standardised, with missing at the mean."""
    noise = np.sqrt(1 - covariate.means**2 - covariate.ability**2)
    latent = random.normal(covariate.means * means + covariate.ability * ability, noise)
    shares = list(covariate.shares.values()) if covariate.shares else [0.1] * 10
    codes = np.searchsorted(ndtri(np.cumsum(shares[:-1])), latent)
    missing = random.random(len(codes)) < covariate.missing
    standardised = np.where(missing, 0, (codes - codes.mean()) / (codes.std() or 1))
    if not covariate.shares:
        return codes + 1, standardised
    kind = pd.CategoricalDtype(list(covariate.shares), ordered=len(shares) > 2)
    return pd.Categorical.from_codes(np.where(missing, -1, codes), dtype=kind), standardised


EARTHQUAKE = Example(
    key="earthquake",
    title="An earthquake and schooling (simulated)",
    description=(
        "Simulated data on 120,000 students, the poorer of whom were shaken harder. The truth is "
        "known: stronger shaking lowers attendance, and leaves test scores as they were."
    ),
    credit=(
        "Simulated by repmatch, after the study of Chile's 2010 earthquake by Bennett, Vielma "
        "and Zubizarreta (2020). No student in it is real."
    ),
    load=simulate_earthquake,
    exposures=_EXPOSURES,
    covariates=tuple(_COVARIATES),
    outcomes=("attendance", "test_score"),
)
