"""Time to event: coverage, the paired test's size, and time with many rows and levels.

    python -m benchmarks.survival coverage [RUNS]
    python -m benchmarks.survival pairs [DESIGNS]
    python -m benchmarks.survival speed

Two normal covariates affect both the level and the time. A Gaussian copula makes each level's
times exponential in the whole population, so every true value is known. Censoring differs by level.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from repmatch import Settings
from repmatch.analysis.all_data.families import RISKS
from repmatch.analysis.all_data.plans import carry_out, run_here
from repmatch.analysis.all_data.risks import risk_intervals
from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.hazard_ratios import hazard_ratios
from repmatch.analysis.survival.paired_test import PrenticeWilcoxon
from repmatch.analysis.survival.pseudo_values import fitting_times
from repmatch.analysis.survival.tables import survival_tables
from repmatch.design.outcomes.follow_up import read_follow_up
from repmatch.pipeline import Pipeline

HORIZON, ALPHA, LEVELS = 4.0, 0.05, ["a", "b", "c"]
LONGEST_FOLLOW_UP = np.array([15.0, 9.0, 6.0])
# The shares of the copula's variance that come from the covariates and from a cluster.
CONFOUNDING, CLUSTERING = 0.36, 0.1


@dataclass(frozen=True)
class Design:
    units: int = 1200
    shifts: tuple = (0, 0, 0)
    clusters: int = 0
    target: str | None = None


@dataclass(frozen=True)
class Times:
    rate: float = 0.12
    ratios: tuple = (1, 1.4, 0.7)
    competing: float = 0


SMALL = (0, -0.5, -2.5)
SCENARIOS = {
    Design(): {
        "1,200 units": Times(),
        "A 5% event": Times(rate=0.0128),
        "A competing event": Times(competing=0.1),
    },
    Design(shifts=SMALL): {"A level of about 85": Times()},
    Design(shifts=SMALL, target="c"): {"That level as target, no effect": Times(ratios=(1, 1, 1))},
    Design(clusters=30): {"30 clusters, each at one level": Times()},
}


def units_of(design, rng):
    x, z = rng.normal(size=(2, design.units))
    cluster = np.arange(design.units) % max(design.clusters, 1)
    pull = np.outer((x + z) / np.sqrt(2), [-0.5, 0, 0.5]) + design.shifts
    level = np.argmax(pull + rng.gumbel(size=pull.shape), axis=1)
    if design.clusters:
        cluster = 3 * rng.integers(design.clusters // 3, size=design.units) + level
    return pd.DataFrame({"x": x, "z": z, "level": np.array(LEVELS)[level], "cluster": cluster})


def event_times(units, design, times, level, rng):
    shared = CLUSTERING * bool(design.clusters)
    frailty = (
        np.sqrt(CONFOUNDING / 2) * (units["x"] + units["z"]).to_numpy()
        + np.sqrt(shared) * rng.normal(size=units["cluster"].max() + 1)[units["cluster"]]
        + np.sqrt(1 - CONFOUNDING - shared) * rng.normal(size=len(units))
    )
    return -special.log_ndtr(frailty) / (times.rate * np.array(times.ratios)[level])


def followed(units, design, times, rng):
    level = units["level"].map(LEVELS.index).to_numpy()
    other = rng.exponential(1 / max(times.competing, 1e-12), len(units))
    ends = [rng.uniform(0, LONGEST_FOLLOW_UP[level]), event_times(units, design, times, level, rng)]
    data = units.assign(time=np.min([*ends, other], axis=0), status=np.argmin([*ends, other], 0))
    return read_follow_up(data, "time", settings_of(design))


def settings_of(design):
    return Settings(
        exposure={"column": "level"},
        covariates=[{"column": "x"}, {"column": "z"}],
        outcomes=["time"],
        target={"level": design.target} if design.target else {},
        analysis={
            "survival": {"time": {"status": "status", "event": 1, "censored": [0]}},
            "cluster": "cluster" if design.clusters else None,
        },
    )


def truth(design, times):
    rates = times.rate * np.array(times.ratios)
    total = rates + times.competing
    means = -np.expm1(-total * HORIZON) / total
    risks = rates * means
    if design.target:
        rng = np.random.default_rng(0)
        units = units_of(Design(2_000_000, design.shifts), rng).query("level == @design.target")
        drawn = event_times(units, design, times, np.zeros(len(units), int), rng)
        risks, means = (
            np.full(3, np.mean(drawn <= HORIZON)),
            np.full(3, drawn.clip(0, HORIZON).mean()),
        )
    return {
        "risks": risks,
        "risk_difference": risks[1:] - risks[0],
        "risk_ratio": risks[1:] / risks[0],
        "rmst_difference": means[1:] - means[0],
        "hazard_ratio": rates[1:] / rates[0],
    }


def one_run(follow_up, inputs, weights, true):
    fit = carry_out(fitting_times(follow_up, HORIZON, inputs, weights, keep_influence=False))
    found, sides = {"risks": risk_intervals(fit.estimates, ALPHA)}, np.array([[1, 2], [0, 0]])
    for family, own in {RISKS: fit, **fit.others}.items():
        found |= family.contrasts(own.estimates, sides, ALPHA, None)
    covered = {
        name: bool(np.all((found[name].low <= value) & (value <= found[name].high)))
        for name, value in true.items()
    }
    drift_p = hazard_ratios(fit.cohort, 0, ALPHA)[1]
    return covered | {"false drift note": bool((drift_p < DRIFT_LEVEL).any())}


def coverage(runs=300):
    """The share of runs in which all of a measure's intervals hold. A blank one is a miss."""
    rows = {}
    for number, (design, outcomes) in enumerate(SCENARIOS.items()):
        true = {name: truth(design, times) for name, times in outcomes.items()}
        found = {name: [] for name in outcomes}
        for run in range(runs):
            rng = np.random.default_rng([number, run])
            units = units_of(design, rng)
            stage = Pipeline(units.assign(time=1, status=1), settings_of(design)).all_data
            stage.runner = lambda *_: run_here
            for name, times in outcomes.items():
                follow_up = followed(units, design, times, rng)
                found[name].append(one_run(follow_up, stage.inputs, stage.weights(), true[name]))
        rows |= {name: 100 * pd.DataFrame(each).mean() for name, each in found.items()}
    print(pd.DataFrame(rows).T.round(1).to_string())


def pairs(designs=40, draws=50):
    """With no effect: how often either paired test rejects, with and without the match."""
    design, rejected = Design(), {}
    for number in range(designs):
        rng = np.random.default_rng([9, number])
        units = units_of(design, rng)
        study = Pipeline(units.assign(time=1, status=1), settings_of(design))
        sets = study.pairing.sets.rows[LEVELS].to_numpy()
        unmatched = [
            rng.choice(rows, len(sets), False) for rows in study.design.sample.levels.values()
        ]
        for name, rate in {"Common event": 0.12, "A 5% event": 0.0128}.items():
            for _ in range(draws):
                follow_up = followed(units, design, Times(rate, (1, 1, 1)), rng)
                for kind, rows in {"matched": sets, "random": np.transpose(unmatched)}.items():
                    both = [rows[:, [level, 0]] for level in (1, 2)]
                    tests = [
                        PrenticeWilcoxon(follow_up.times[r], follow_up.endings[r] == 1)
                        for r in both
                    ]
                    least = min(test.bound(np.ones(1))[0] for test in tests)
                    rejected.setdefault((name, f"{kind} pairs"), []).append(4 * least < ALPHA)
    print((100 * pd.DataFrame(rejected).mean()).round(1).to_string())


def speed():
    """CPU seconds for one analysis: curves, bands, restricted means and hazard ratios."""
    for units, count in [(10_000, 3), (100_000, 3), (10_000, 200), (100_000, 200)]:
        rng = np.random.default_rng(0)
        data = pd.DataFrame(
            {"time": rng.exponential(5, units), "status": rng.integers(2, size=units)}
        )
        follow_up = read_follow_up(data, "time", settings_of(Design()))
        levels = {str(level): np.arange(level, units, count) for level in range(count)}
        started = time.process_time()
        cohort = Cohort(follow_up, list(levels.values()), rng.lognormal(0, 0.5, units))
        survival_tables(follow_up, HORIZON, levels, "0", ALPHA, cohort)
        print(f"{units:>7,} rows, {count:>3} levels: {time.process_time() - started:.1f} s")


if __name__ == "__main__":
    {"coverage": coverage, "pairs": pairs, "speed": speed}[sys.argv[1]](*map(int, sys.argv[2:]))
