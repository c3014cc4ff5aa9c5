"""Bias, family-wise coverage and width of the all-data estimate, on studies with known effects.

    python -m benchmarks.all_data_coverage [--runs N] [--matched-runs N] [--only WORD]

Every run is binned, weighted, fitted and summarised as `study.estimates` does it, but in this
process. The first few runs are also matched, for the pairs' widths and the test of disagreement.
Prints the table of docs/validation.md, and exits with 1 if a scenario covers less than 93%, or
if the one without overlap is not always warned of.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

import repmatch
from benchmarks import validation
from benchmarks.validation import Simulated, assign_levels, columns, percent
from repmatch.analysis.all_data.plans import run_here
from repmatch.pipeline import Pipeline
from repmatch.pipeline.cautions import disagreements

LEAST_COVERAGE = 0.93
EFFECTS = np.array([0, 0.25, 0.5])
# Each measure from the true risks of the levels, the reference's first.
RATIOS = {
    "risk_ratio": lambda risks: risks / risks[0],
    "odds_ratio": lambda risks: risks / (1 - risks) / (risks[0] / (1 - risks[0])),
}


@dataclass(frozen=True)
class Scenario:
    """`risks` are the true ones of a binary outcome, where they are known."""

    name: str
    simulate: Callable[[np.random.Generator], Simulated]
    covariates: list[dict]
    settings: dict = field(default_factory=dict)
    risks: np.ndarray | None = None
    overlaps: bool = True


def two_confounders(generator: np.random.Generator, odds: list[float]) -> pd.DataFrame:
    """A normal `x` and a binary `a`. The levels' sizes are roughly as `odds`."""
    x, a = generator.normal(size=1200), generator.integers(2, size=1200)
    pull = np.log(odds) + np.outer(x + a - 0.5, [-0.4, 0, 0.4])
    level = (pull + generator.gumbel(size=pull.shape)).argmax(axis=1)
    return pd.DataFrame({"level": level, "x": x, "a": a})


def small_level(generator: np.random.Generator) -> Simulated:
    data = two_confounders(generator, [20, 6, 1])
    untreated = 0.5 * data["x"] + 0.5 * data["a"] + generator.lognormal(size=len(data))
    return data.assign(**{"log-normal": untreated + EFFECTS[data["level"]]}), {
        "log-normal": EFFECTS
    }


def skewed_costs(generator: np.random.Generator) -> Simulated:
    """The small level costs half as much again, and so varies more."""
    data, factors = two_confounders(generator, [20, 6, 1]), np.array([1, 1.1, 1.5])
    logs = 0.3 * data["x"] + generator.normal(0, 1.5, len(data)) - (0.3**2 + 1.5**2) / 2
    return data.assign(costs=np.exp(logs) * factors[data["level"]]), {"costs": factors - 1}


RARE_RISKS = np.array([0.05, 0.05, 0.075])


def rare_event(generator: np.random.Generator) -> Simulated:
    data = two_confounders(generator, [8, 1, 2])
    # Each factor has mean 1 in the population.
    relative = (1 + 0.8 * np.tanh(data["x"])) * (0.6 + 0.8 * data["a"])
    event = generator.random(len(data)) < RARE_RISKS[data["level"]] * relative
    return data.assign(**{"5% event": event}), {"5% event": RARE_RISKS - RARE_RISKS[0]}


def missing_outcomes(generator: np.random.Generator) -> Simulated:
    """The effect grows with x, and so does the chance of being missing: 35% on average."""
    data = two_confounders(generator, [1, 1, 1])
    x, effects = data["x"], EFFECTS[data["level"]]
    outcome = x + data["a"] + effects * (1 + 2 * x) + generator.normal(size=len(data))
    lost = generator.logistic(size=len(data)) < 0.8 * x - 1 + 0.3 * data["level"]
    return data.assign(**{"varying effect": outcome.mask(lost)}), {"varying effect": EFFECTS}


def clustered(generator: np.random.Generator, count: int, spanning: bool = False) -> Simulated:
    """Clusters of unequal size, with a covariate of their own, hold a fifth of the variance."""
    sizes = generator.uniform(1, 3, count)
    cluster = generator.choice(count, 1200, p=sizes / sizes.sum())
    a = generator.integers(2, size=count)[cluster]
    x = generator.normal(size=1200)
    level = assign_levels(generator, x, 3) if spanning else cluster % 3
    x += 0.3 * level * (not spanning)
    shared = generator.normal(size=(count, 1)) + generator.normal(size=(count, 3))
    noise = generator.normal(size=1200) + np.sqrt(0.125) * shared[cluster, level]
    data = pd.DataFrame({"level": level, "x": x, "a": a, "cluster": cluster})
    outcome = x + 0.5 * a + EFFECTS[level] + noise
    return data.assign(**{"dose effect": outcome}), {"dose effect": EFFECTS}


def no_overlap(generator: np.random.Generator) -> Simulated:
    """The last level has no unit with x below 0, where the outcome curves."""
    data = two_confounders(generator, [1, 1, 1])
    data.loc[(data["x"] < 0) & (data["level"] == 2), "level"] = 0
    effects = np.where(data["level"] == 2, data["x"] ** 2 / 2, EFFECTS[data["level"]])
    outcome = data["x"] + effects + generator.normal(size=len(data))
    return data.assign(**{"curved effect": outcome}), {"curved effect": EFFECTS}


CLUSTERS = {"analysis": {"cluster": "cluster"}}
SCENARIOS = [
    Scenario("categorical", validation.categorical, columns("abc")),
    Scenario("normal, quintiles", validation.numeric, columns("x")),
    Scenario("skewed, quintiles", validation.skewed, columns("x")),
    Scenario("interacting, each balanced", validation.interacting, columns("ab")),
    Scenario("interacting, exact", validation.interacting, columns("ab", exact=True)),
    Scenario("a level of about 60", small_level, columns("xa")),
    Scenario("a level of about 60, log SD 1.5", skewed_costs, columns("xa")),
    Scenario("a level of about 100", rare_event, columns("xa"), risks=RARE_RISKS),
    Scenario("35% of outcomes missing", missing_outcomes, columns("xa")),
    Scenario("12 clusters", partial(clustered, count=12), columns("xa"), CLUSTERS),
    Scenario("40 clusters", partial(clustered, count=40), columns("xa"), CLUSTERS),
    Scenario(
        "12 clusters across levels",
        partial(clustered, count=12, spanning=True),
        columns("xa"),
        CLUSTERS,
    ),
    Scenario("no overlap", no_overlap, columns("xa"), overlaps=False),
]


def one_run(scenario: Scenario, seed: int, matched: bool) -> list[dict]:
    """A record for each outcome and measure."""
    data, truth = scenario.simulate(np.random.default_rng(seed))
    settings = repmatch.Settings(
        seed=seed,
        exposure={"column": "level", "reference": "0"},
        covariates=scenario.covariates,
        outcomes=list(truth),
        template={"max_size": validation.TEMPLATE_SIZE, "strict": True},
        **scenario.settings,
    )
    study = Pipeline(data, settings)
    study.all_data.runner = lambda *_: run_here
    records = []
    for position, (outcome, effects) in enumerate(truth.items()):
        found = study.all_data.run(position)
        for measure, rows in found.contrasts.groupby("measure", sort=False):
            if measure in RATIOS and scenario.risks is None:
                continue
            true = (RATIOS[measure](scenario.risks) if measure in RATIOS else effects)[1:]
            estimate, low, high = rows[["estimate", "low", "high"]].to_numpy().T
            record = {
                "outcome": outcome + f", {measure.replace('_', ' ')}" * (measure in RATIOS),
                "covered": bool(np.all((low <= true) & (true <= high))),
                "warned": rows["fragile"].any(),
                "trees": found.trees,
            }
            if measure not in RATIOS:
                record |= {"error": estimate - true, "width": np.mean(high - low)}
                record |= pairs_beside(study, position) if matched else {}
            records.append(record)
    return records


def pairs_beside(study: Pipeline, position: int) -> dict:
    try:
        effects = study.effects.on(position, gamma_tables=False)
    except repmatch.RepmatchError:
        return {}
    return {
        "pairs_width": (effects.table["mean_high"] - effects.table["mean_low"]).mean(),
        "disagreed": float(bool(disagreements(study.all_data.run(position), effects))),
    }


def report(scenario: Scenario, runs: int, matched_runs: int) -> bool:
    """Print a row for each outcome, and say whether all met their target."""
    records = [r for seed in range(runs) for r in one_run(scenario, seed, seed < matched_runs)]
    names = ["outcome", "covered", "warned", "trees", "error", "width", "pairs_width", "disagreed"]
    met = True
    for outcome, rows in pd.DataFrame(records, columns=names).groupby("outcome", sort=False):
        bias = width = pairs_width = disagreed = "–"
        if rows["width"].notna().any():
            errors = pd.DataFrame(rows["error"].tolist())
            worst = errors[errors.mean().abs().idxmax()]
            bias, width = (
                f"{worst.mean():+.3f} ± {worst.sem():.3f}",
                f"{rows['width'].median():.2f}",
            )
        if count := rows["disagreed"].count():
            pairs_width = f"{rows['pairs_width'].median():.2f}"
            disagreed = f"{rows['disagreed'].sum():.0f} of {count}"
        shares = (f"{100 * rows[flag].mean():.0f}" for flag in ("trees", "warned"))
        cells = [scenario.name, outcome, bias, percent(rows["covered"]), width, pairs_width]
        print(f"| {' | '.join([*cells, *shares, disagreed])} |", flush=True)
        met &= (
            rows["covered"].mean() >= LEAST_COVERAGE if scenario.overlaps else rows["warned"].all()
        )
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--matched-runs", type=int, default=20, help="how many are also matched")
    parser.add_argument("--only", default="", help="run the scenarios whose name holds this")
    options = parser.parse_args()
    print(
        "| Scenario | Outcome | Bias | Coverage % | Width | Pairs' width | Trees % | Warned % "
        "| Disagreed |"
    )
    print("|---|---|" + "--:|" * 7)
    chosen = [scenario for scenario in SCENARIOS if options.only in scenario.name]
    met = [report(scenario, options.runs, options.matched_runs) for scenario in chosen]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
