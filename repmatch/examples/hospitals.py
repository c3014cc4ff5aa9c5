"""Simulated hospitals: a few are truly good or bad, and others only look so from their case mix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from repmatch.examples.example import Example
from repmatch.settings import Exposure
from repmatch.settings.analysis import AnalysisSettings

_HOSPITALS = 50
_SEED = 2014
_SEVERITIES = ("Mild", "Moderate", "Severe")
_DIAGNOSES = {"Heart failure": 0.2, "Hip fracture": -0.2, "Pneumonia": 0.0, "Stroke": 0.4}


@dataclass(frozen=True)
class _Kind:
    """`care` adds to the log odds of death. `sickness` shifts the patients' frailty, in SDs."""

    numbers: tuple[int, ...]
    patients: int
    care: float = 0.0
    sickness: float = 0.0


_KINDS = {
    "truly good": _Kind((7, 23, 41), 1400, care=-0.85),
    "truly bad": _Kind((12, 30, 46), 1000, care=0.7),
    "healthy patients": _Kind((3, 19, 35), 1500, sickness=-0.7),
    "sick patients": _Kind((9, 27, 44), 1200, sickness=0.7),
    "no emergencies": _Kind((16,), 500, sickness=-0.5),
    "tiny": _Kind((38,), 7),
}


def hospital_truth() -> "pd.Series[str]":
    """What each hospital was made to be. Only the truly good and bad differ in their care."""
    kinds = {number: name for name, kind in _KINDS.items() for number in kind.numbers}
    numbers = range(1, _HOSPITALS + 1)
    names = pd.Index([f"Hospital {number:02d}" for number in numbers], name="level")
    return pd.Series([kinds.get(number, "ordinary") for number in numbers], names, name="truth")


def simulate_hospitals(seed: int = _SEED) -> pd.DataFrame:
    """A row per made-up patient: the hospital, six covariates, death and the length of stay."""
    random, truth = np.random.default_rng(seed), hospital_truth()
    kinds = [
        _KINDS.get(name)
        or _Kind((), int(random.integers(250, 1000)), sickness=random.normal(0, 0.12))
        for name in truth
    ]
    sizes = [round(kind.patients * random.uniform(0.8, 1.2)) for kind in kinds]
    hospital = np.repeat(np.arange(_HOSPITALS), sizes)
    care = np.array([kind.care for kind in kinds])[hospital]
    frailty = random.normal(np.array([kind.sickness for kind in kinds])[hospital])
    count = len(hospital)

    age = random.normal(72 + 6 * frailty, 8).clip(40, 100).round()
    male = random.random(count) < 0.48
    emergency = random.random(count) < expit(0.7 * frailty)
    emergency &= truth.to_numpy()[hospital] != "no emergencies"
    severity = np.searchsorted([-0.3, 1.0], random.normal(0.8 * frailty, 0.7))
    illnesses = random.binomial(3, expit(0.7 * frailty - 0.5))
    diagnosis = random.integers(len(_DIAGNOSES), size=count)
    risk = 0.035 * (age - 72) + 0.15 * male + 0.5 * emergency + 0.6 * severity + 0.25 * illnesses
    risk += np.array(list(_DIAGNOSES.values()))[diagnosis]
    died = random.random(count) < expit(risk + care - 3.5)
    stay = random.gamma(4, np.exp(0.2 * (risk + care)))

    frame = pd.DataFrame(
        {
            "hospital": pd.Categorical.from_codes(hospital, truth.index.rename(None)),
            "age": age.astype(np.int64),
            "sex": np.where(male, "Male", "Female"),
            "admission": np.where(emergency, "Emergency", "Planned"),
            "severity": pd.Categorical.from_codes(severity, pd.Index(_SEVERITIES), ordered=True),
            "illnesses": illnesses,
            "diagnosis": np.array(list(_DIAGNOSES))[diagnosis],
            "died": np.where(died, "Yes", "No"),
            "stay": stay.round(1),
        }
    )
    frame.attrs = {"credit": HOSPITALS.credit, "simulated": True}
    frame.attrs["labels"] = {
        "hospital": "Hospital",
        "age": "Age",
        "sex": "Sex",
        "admission": "Admission",
        "severity": "Severity on arrival",
        "illnesses": "Other illnesses",
        "diagnosis": "Diagnosis",
        "died": "Death within 30 days",
        "stay": "Length of stay (days)",
    }
    return frame


HOSPITALS = Example(
    key="hospitals",
    title="Fifty hospitals (simulated)",
    description=(
        "Simulated data on deaths in 50 hospitals. The truth is known: three give better care and "
        "three worse, and six more only look so, because of who their patients are."
    ),
    credit=(
        "Simulated by repmatch. No hospital or patient in it is real. Truly good: 07, 23, 41. "
        "Truly bad: 12, 30, 46. They only look good: 03, 19, 35; or bad: 09, 27, 44."
    ),
    load=simulate_hospitals,
    exposures={_HOSPITALS: Exposure(column="hospital")},
    covariates=("age", "sex", "admission", "severity", "illnesses", "diagnosis"),
    outcomes=("died", "stay"),
    analysis=AnalysisSettings(compare="average"),
)
