"""NHEFS: exercise, later weight change and death among US smokers."""

from importlib.metadata import distribution

import pandas as pd

from repmatch.examples.example import Example
from repmatch.settings import AnalysisSettings, Exposure
from repmatch.settings.survival import SurvivalSettings

_LABELS = {
    "seqn": "Participant number",
    "exercise": "Recreational exercise, 1971",
    "sex": "Sex",
    "race": "Race",
    "age": "Age in 1971 (years)",
    "education": "Education",
    "smokeintensity": "Cigarettes a day, 1971",
    "smokeyrs": "Years of smoking",
    "wt71": "Weight in 1971 (kg)",
    "ht": "Height (cm)",
    "active": "Activity on a usual day, 1971",
    "cholesterol": "Cholesterol in 1971 (mg/100 ml)",
    "qsmk": "Quit smoking by 1982",
    "sbp": "Systolic blood pressure in 1982 (mm Hg)",
    "wt82_71": "Weight change, 1971 to 1982 (kg)",
    "death": "Died by 1992",
}
_MONTHS, _FIRST_YEAR, _MONTHS_FOLLOWED = "months_to_death", 83, 120

# The codebook's codes, each column's in the order that a reader expects: less before more.
_VALUE_LABELS = {
    "exercise": {2: "Little or none", 1: "Moderate", 0: "Much"},
    "sex": {0: "Male", 1: "Female"},
    "race": {0: "White", 1: "Black or other"},
    "education": {
        1: "8th grade or less",
        2: "Some high school",
        3: "High school",
        4: "Some college",
        5: "College or more",
    },
    "active": {2: "Inactive", 1: "Moderately active", 0: "Very active"},
    "qsmk": {0: "No", 1: "Yes"},
}
_ORDERED = {"exercise", "education", "active"}


def _load() -> pd.DataFrame:
    # Importing causaldata would import statsmodels, which takes seconds.
    file = distribution("causaldata").locate_file("causaldata/nhefs/nhefs.dta")
    frame = pd.read_stata(str(file), columns=[*_LABELS, "yrdth", "modth"])
    # Everyone was alive at the visit of 1982, and deaths were traced to the end of 1992.
    died_in = 12 * (frame.pop("yrdth") - _FIRST_YEAR) + frame.pop("modth")
    frame[_MONTHS] = died_in.where(frame["death"] == 1, _MONTHS_FOLLOWED)
    for column, names in _VALUE_LABELS.items():
        frame[column] = pd.Categorical(
            frame[column].astype(int).map(names),
            categories=list(names.values()),
            ordered=column in _ORDERED,
        )
    counted = ["seqn", "age", "smokeintensity", "smokeyrs", "death", _MONTHS]
    frame = frame.astype(dict.fromkeys(counted, "int64"))
    labels = _LABELS | {_MONTHS: "Time to death, from 1983 (months)"}
    frame.attrs = {"labels": labels, "credit": NHEFS.credit}
    return frame


NHEFS = Example(
    key="nhefs",
    title="Exercise, weight and survival (NHEFS)",
    description=(
        "Real data on 1,629 US smokers, first examined in 1971–75. Did those who exercised more "
        "gain less weight by 1982, or live longer?"
    ),
    credit=(
        "NHANES I Epidemiologic Follow-up Study (NHEFS), US National Center for Health "
        "Statistics. Extract by Hernán and Robins for Causal Inference: What If, from Nick "
        "Huntington-Klein's causaldata package."
    ),
    load=_load,
    exposures={3: Exposure(column="exercise")},
    covariates=("sex", "race", "age", "education", "smokeintensity", "smokeyrs", "wt71"),
    outcomes=("wt82_71", "death", _MONTHS),
    analysis=AnalysisSettings(
        survival={_MONTHS: SurvivalSettings(status="death", event="1", unit="months")}
    ),
)
