"""A dozen small studies that between them use every kind of outcome, target and analysis.

They use public names alone, so that any release can run them.
"""

import numpy as np
import pandas as pd

from repmatch import Settings

STEPS = ["poor", "fair", "good", "excellent"]
PUBLIC_TABLES = [
    *("effects_table", "estimates", "level_means", "profile", "level_pairs", "trend", "subgroups"),
    *("subgroup_tests", "balance_table", "flow", "combinations"),
]


def survey(rows=600):
    rng = np.random.default_rng(25)
    age, female = rng.integers(20, 80, rows), rng.random(rows) < 0.5
    amount = np.round(np.exp((age - 50) / 80 + 0.2 * female + rng.normal(0, 0.6, rows)), 2)
    dose = np.digitize(amount, [0.8, 1.4])
    score = dose + age / 20 + female + rng.normal(size=rows)
    endings = [
        rng.uniform(200, 900, rows),
        rng.exponential(900 * np.exp(-0.4 * dose - (age - 50) / 50)),
        rng.exponential(2500, rows),
    ]
    status = np.argmin(endings, axis=0)
    tiny = np.select([np.arange(rows) < 2, np.arange(rows) < 6], ["two", "four"], "")
    arm = np.array(["none", "low", "high"])[dose]
    return pd.DataFrame(
        {
            "amount": amount,
            "dose": arm,
            "treated": np.where(dose > 0, "yes", "no"),
            "group": np.where(tiny == "", arm, tiny),
            "clinic": np.where(tiny == "", rng.choice(list("ABCDEFGHIJKL"), rows), tiny),
            "age": age,
            "sex": np.where(female, "female", "male"),
            "region": rng.choice(
                ["north", "south", "east", "isles"], rows, p=[0.4, 0.35, 0.245, 0.005]
            ),
            "weight": np.round(rng.lognormal(0, 0.4, rows), 3),
            "school": rng.integers(0, 40, rows),
            "score": np.round(score, 2),
            "gappy": np.where(rng.random(rows) < 0.15, np.nan, np.round(score, 1)),
            "visits": rng.poisson(0.4 + 0.2 * dose),
            "ill": np.where(score + rng.normal(size=rows) > 4.5, "yes", "no"),
            "health": np.array(STEPS)[np.digitize(score, [3, 4, 5])],
            "days": np.ceil(np.min(endings, axis=0)),
            "died": 1 * (status == 1),
            "ending": np.array(["alive", "stroke", "other death"])[status],
        }
    )


def _study(exposure, outcomes, **more):
    return Settings(
        exposure={"column": exposure} if isinstance(exposure, str) else exposure,
        covariates=[{"column": "sex"}, {"column": "region"}, {"column": "age", "quantiles": 3}],
        outcomes=outcomes.split(),
        **{"template": {"max_size": 50}, **more},
    )


_TIMED = {"survival": {"days": {"status": "died", "unit": "days"}}}
_COMPETING = {"survival": {"days": {"status": "ending", "event": "stroke", "censored": ["alive"]}}}
_SCALED = {"scales": {"health": STEPS}}

STUDIES = {
    "plain": _study("treated", "score ill"),
    "weights": _study("dose", "score ill", target={"weights": "weight"}),
    "survival": _study("dose", "days", analysis=_TIMED),
    "scale": _study("dose", "health", analysis=_SCALED),
    "profile": _study("clinic", "score ill", analysis={"compare": "average"}),
    "quantiles": _study(
        {"column": "amount", "quantiles": 6},
        "gappy visits",
        analysis={"method": "friedman", "alpha": 0.1},
        template={"max_size": 30},
    ),
    "clusters": _study(
        "dose", "score ill days health", analysis={"cluster": "school", **_TIMED, **_SCALED}
    ),
    "competing": _study(
        "treated", "days", analysis={**_COMPETING, "subgroups": ["sex"]}, target={"level": "yes"}
    ),
    "subgroups": _study(
        {"column": "dose", "reference": "high"},
        "score ill",
        analysis={"subgroups": ["sex", "region"]},
        target={"shares": {"sex": {"female": 60, "male": 40}}},
    ),
    "tiny": _study("group", "score ill days health", analysis=_TIMED | _SCALED),
    "overlap": _study("dose", "gappy", target={"overlap": True}, title="Near the edge"),
    "timed profile": _study("clinic", "days", analysis={"compare": "average", **_TIMED}),
    "design": _study("dose", "", target={"filters": [{"column": "age", "min": 30}]}),
}
