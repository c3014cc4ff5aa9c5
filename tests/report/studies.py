"""Studies that between them have every kind of result."""

from functools import cache

import numpy as np

import repmatch
from tests.analysis.survival.studies import cohort
from tests.studies import settings_for

STEPS = ["poor", "fair", "good"]


def varied_data():
    data = cohort(450)
    data["health"] = np.array(STEPS)[np.digitize(data["y"], [3, 5])]
    data["ward"] = np.arange(len(data)) % 15
    data.attrs["labels"] = {"y": "Score <b>", "age": "Age"}
    return data


@cache
def varied_study():
    """A number, a time to event and a scale, with subgroups and redraws."""
    analysis = {
        "survival": {"time": {"status": "status"}},
        "scales": {"health": STEPS},
        "subgroups": ["sex"],
    }
    chosen = settings_for(
        covariates="sex age",
        outcomes=["y", "time", "health"],
        analysis=analysis,
        template={"size": 40},
    )
    study = repmatch.run(varied_data(), chosen)
    study.redraws(2)
    return study


@cache
def profile_study():
    chosen = settings_for("ward", "sex", analysis={"compare": "average"}, template={"size": 10})
    data = varied_data()
    return repmatch.run(data.assign(y=data["y"] + 4 * (data["ward"] == 3)), chosen)


@cache
def clustered_study():
    chosen = settings_for(
        covariates="sex", outcomes=["status"], analysis={"cluster": "ward"}, template={"size": 40}
    )
    return repmatch.run(varied_data(), chosen)


def results_only(study, folder):
    repmatch.save(study, folder / "results.repmatch", with_data=False)
    return repmatch.load(folder / "results.repmatch")
