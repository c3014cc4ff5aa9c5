"""The studies that are walked: each with its settings, and files that may replace its own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch import Settings
from tests.analysis.survival.studies import cohort, timed
from tests.many_levels import clinics, profile_settings
from tests.studies import confounded, settings_for


@dataclass(frozen=True)
class Walked:
    data: pd.DataFrame
    settings: Settings

    @property
    def files(self):
        """Names and contents: the file itself, two corrections, and a file with other units."""
        data, random = self.data, np.random.default_rng(0)
        corrected = data.assign(age=data["age"].where(data.index % 9 > 0, data["age"] + 3))
        strangers = data.apply(lambda column: random.permutation(column.to_numpy()))
        tables = [
            ("study.csv", data),
            ("study.csv", corrected.iloc[7:]),
            ("renamed.csv", data.rename(columns={"sex": "gender"})),
            ("other.csv", strangers),
        ]
        return [(name, table.to_csv(index=False).encode()) for name, table in tables]


def numeric():
    data = confounded(500).drop(columns="id")
    random = np.random.default_rng(1)
    data = data.assign(
        amount=(
            data["dose"].map({"low": 1, "medium": 3, "high": 5}) + random.normal(size=500)
        ).round(1),
        ill=np.where(data["y"] > 4.5, "yes", "no"),
        ward=random.integers(0, 60, 500),
    )
    data.loc[::25, "y"] = np.nan
    exposure = {"column": "amount", "quantiles": 3}
    return Walked(data, settings_for(exposure, outcomes=["y", "ill"], template={"max_size": 40}))


def survival():
    settings = timed(["time", "y"], event=1).changed_in("template", max_size=40)
    return Walked(cohort(450, competing=True).drop(columns="id"), settings)


def profile():
    settings = profile_settings(outcomes=["event", "y"]).changed_in("template", max_size=30)
    return Walked(clinics().iloc[450:].reset_index(drop=True), settings)


STUDIES = {"numeric": numeric, "survival": survival, "profile": profile}
