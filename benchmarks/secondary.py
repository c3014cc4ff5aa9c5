"""Size of the trend and subgroup tests, and coverage of their intervals and of every pair's.

    python -m benchmarks.secondary [--runs N] [--only WORD ...] [--no-trees]

Each run draws 1,200 units whose dose, cut into three levels, rises with two confounders. The
subgroups hold 55%, 30% and 15% of them. It is analysed as a `Study` does it, but in this process.
`--no-trees` skips the trial of boosted trees, which takes most of the time.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

import repmatch
from benchmarks.measuring import print_table
from repmatch.analysis.all_data import trees
from repmatch.analysis.all_data.plans import run_here
from repmatch.pipeline import Pipeline

UNITS, SCHOOLS = 1200, 40
SHARES = np.array([0.55, 0.3, 0.15])
DOSES = np.array([0.0, 1.0, 3.0])

Random = np.random.Generator


@dataclass(frozen=True)
class Scenario:
    """`untreated` makes the outcome from the confounders' sum and the school. `slopes` are the
    effects of a unit of dose, by subgroup."""

    name: str
    untreated: Callable[[Random, np.ndarray, np.ndarray], np.ndarray]
    slopes: tuple[float, float, float] = (0, 0, 0)
    clustered: bool = False


SCENARIOS = [
    Scenario("Normal", lambda r, signal, _: r.normal(signal)),
    Scenario("Log-normal", lambda r, signal, _: signal + r.lognormal(size=UNITS)),
    Scenario("10% event", lambda r, signal, _: r.random(UNITS) < special.expit(signal - 2.5)),
    Scenario(
        f"Dose given to {SCHOOLS} clusters",
        lambda r, signal, school: r.normal(signal + r.normal(0, 0.5, SCHOOLS)[school]),
        clustered=True,
    ),
    Scenario("Effects that differ", lambda r, signal, _: r.normal(signal), (0.05, 0.15, 0.3)),
]


def one_run(scenario: Scenario, random: Random) -> list[bool]:
    group, school = random.choice(3, UNITS, p=SHARES), random.integers(SCHOOLS, size=UNITS)
    x = random.normal(size=UNITS)
    signal = 0.5 * x + 0.3 * group
    level = np.digitize(random.normal(0.6 * signal), [-0.3, 0.6])
    if scenario.clustered:
        level = school % 3
        x, signal = x + 0.2 * level, signal + 0.1 * level
    slopes = np.array(scenario.slopes)
    y = scenario.untreated(random, signal, school) + slopes[group] * DOSES[level]
    data = pd.DataFrame({"dose": DOSES[level], "x": x, "group": group, "school": school, "y": y})
    settings = repmatch.Settings(
        exposure={"column": "dose"},
        covariates=[{"column": "x"}, {"column": "group"}],
        outcomes=["y"],
        analysis={"subgroups": ["group"], "cluster": "school" if scenario.clustered else None},
    )
    study = Pipeline(data, settings)
    study.all_data.runner = lambda *_: run_here
    found, slope = study.secondary.questions(0), SHARES @ slopes

    def holds(table: pd.DataFrame, truths: object) -> bool:
        return ((table["low"] <= truths) & (truths <= table["high"])).all()

    def steps(table: pd.DataFrame) -> pd.Series:
        return table["level"].astype(float) - table["reference"].astype(float)

    pairs, subgroups = found.pairs.head(3), found.subgroups
    return [
        found.trend["significant"].any(),
        found.interactions["significant"].any(),
        holds(found.trend, slope),
        holds(subgroups, slopes[subgroups["category"].astype(int)] * steps(subgroups)),
        holds(pairs, slope * steps(pairs)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--no-trees", action="store_true")
    chosen = parser.parse_args()
    if chosen.no_trees:
        trees.worth_growing = lambda *_: None

    def row(scenario: Scenario) -> list[str]:
        random = np.random.default_rng(19)
        shares = np.mean([one_run(scenario, random) for _ in range(chosen.runs)], axis=0)
        return [scenario.name, *(f"{share:.1%}" for share in shares)]

    header = ["Outcome", "Trend test rejects", "Subgroup test rejects"]
    header += ["Slope covered", "All subgroups covered", "All pairs covered"]
    scenarios = [each for word in chosen.only for each in SCENARIOS if word in each.name]
    print_table(f"{chosen.runs} runs each", header, map(row, scenarios))


if __name__ == "__main__":
    main()
