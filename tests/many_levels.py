"""A small study of many levels, with every kind of level that a profile must tell apart."""

import numpy as np
import pandas as pd

from tests.studies import settings_for


def clinics():
    """Only "good" and "bad" differ. "old" has older patients, and "children" has no adults."""
    random = np.random.default_rng(0)
    sizes = {f"clinic {number}": 150 for number in range(8)}
    sizes |= {"good": 200, "bad": 200, "old": 300, "children": 60, "small": 9, "lone": 1}
    clinic = pd.Series(np.repeat(list(sizes), list(sizes.values())))
    age = random.integers(5, 90, len(clinic))
    age = np.where(clinic == "old", np.maximum(age, random.integers(5, 90, len(clinic))), age)
    age = np.where(clinic == "children", 5 + age // 8, age)
    sex = random.choice(["F", "M"], len(clinic))
    y = random.normal(age / 20 + clinic.map({"good": -0.8, "bad": 0.8}).fillna(0))
    return pd.DataFrame({"clinic": clinic, "age": age, "sex": sex, "y": y, "event": 1 * (y > 4)})


def profile_settings(covariates="age sex", outcomes=("y",), **analysis):
    return settings_for("clinic", covariates, outcomes, analysis={"compare": "average", **analysis})
