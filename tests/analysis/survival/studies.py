"""A small cohort with a time to an event, and its settings."""

import numpy as np

from tests.studies import confounded, settings_for


def cohort(units=900, seed=0, competing=False):
    """The hazard rises with dose and with age, and the old get a higher dose."""
    data, rng = confounded(units, seed), np.random.default_rng([seed, 1])
    dose = data["dose"].map({"low": 0, "medium": 1, "high": 2})
    event = rng.exponential(10 * np.exp(-0.4 * dose - (data["age"] - 50) / 50))
    other = rng.exponential(12, units) if competing else np.full(units, np.inf)
    endings = np.array([rng.uniform(2, 10, units), event, other])
    return data.assign(time=endings.min(axis=0).round(3), status=endings.argmin(axis=0))


def timed(outcomes=("time",), status="status", **choice):
    analysis = {"survival": {"time": {"status": status, **choice}}}
    return settings_for(covariates="sex age", outcomes=outcomes, analysis=analysis)
