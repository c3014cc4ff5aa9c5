"""Bias and family-wise coverage of the whole pipeline, on simulated studies with known effects.

    python -m benchmarks.validation [--runs N] [--only WORD]

Each run draws fresh data and passes it to `repmatch.run`, which bins, makes the template,
matches, pairs and estimates. Scenarios of one design are outcomes of the same studies. Prints
the tables of docs/validation.md, and exits with 1 if the default method covers too seldom in a
scenario whose confounding it balances, or if combinations are warned of too seldom or too often.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import repmatch
from repmatch.study import results_of

UNITS_PER_LEVEL = 400
TEMPLATE_SIZE = 150
# Shares of runs with the warning about a combination: where one confounds, and where none does.
LEAST_WARNED, MOST_WARNED = 0.9, 0.1

# The table, and each outcome's true effect at every level.
Simulated = tuple[pd.DataFrame, dict[str, np.ndarray]]


@dataclass(frozen=True)
class Design:
    name: str
    simulate: Callable[[np.random.Generator], Simulated]
    covariates: list[dict]
    runs: int
    least_coverage: float = 0
    strict: bool = False
    interacts: bool = False


def assign_levels(generator: np.random.Generator, risk: np.ndarray, levels: int) -> np.ndarray:
    """Higher risk makes higher levels likelier (a multinomial logit)."""
    pull = np.outer((risk - risk.mean()) / risk.std(), np.linspace(-0.5, 0.5, levels))
    return (pull + generator.gumbel(size=pull.shape)).argmax(axis=1)


def confounded(generator: np.random.Generator, levels: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Three correlated categorical confounders, and their sum of effects, with SD about 1."""
    units = UNITS_PER_LEVEL * levels
    latent = generator.normal(size=(units, 3)) + 0.6 * generator.normal(size=(units, 1))
    a, b, c = (
        np.digitize(column, cuts)
        for column, cuts in zip(latent.T, ([0], [-0.5, 0.5], [-0.8, 0, 0.8]), strict=True)
    )
    risk = 0.8 * a + np.array([0, 0.7, 1])[b] + np.array([0, 0.2, 0.9, 1.2])[c]
    level = assign_levels(generator, risk, levels)
    return pd.DataFrame({"level": level, "a": a, "b": b, "c": c}), risk


def categorical(generator: np.random.Generator) -> Simulated:
    data, risk = confounded(generator, 4)
    level, noise = data["level"].to_numpy(), generator.normal(size=(4, len(data)))
    truth = {
        "no effect": np.zeros(4),
        "dose effect": np.array([0, 0.25, 0.5, 1]),
        "unequal spreads": np.array([0, 0.25, 0.5, 1]),
        "heavy ties": np.array([0, 0, 0, 1]),
        "binary": np.array([0, 0, 0.1, 0.2]),
    }
    untreated = {
        "no effect": risk + noise[0],
        "dose effect": risk + noise[1],
        "unequal spreads": risk + noise[2] * np.array([1, 3, 0.3, 0.3])[level],
        "heavy ties": np.clip(np.round(0.8 * risk + 0.6 * noise[3]), 0, 3),
    }
    outcomes = {name: values + truth[name][level] for name, values in untreated.items()}
    outcomes["binary"] = generator.random(len(data)) < 0.1 + 0.15 * risk + truth["binary"][level]
    return data.assign(**outcomes), truth


def numeric(generator: np.random.Generator) -> Simulated:
    """One confounder, whose outcome is linear in it. Quintiles hide the tails of a skewed one."""
    normal = generator.normal(size=UNITS_PER_LEVEL * 3)
    level = assign_levels(generator, normal, 3)
    return _with_outcome(generator, pd.DataFrame({"level": level, "x": normal}), normal)


def skewed(generator: np.random.Generator) -> Simulated:
    values = generator.lognormal(size=UNITS_PER_LEVEL * 3)
    level = assign_levels(generator, values, 3)
    return _with_outcome(generator, pd.DataFrame({"level": level, "x": values}), values)


def interacting(generator: np.random.Generator) -> Simulated:
    """Confounding by a combination, which equal counts of each covariate alone do not remove."""
    a, b = generator.integers(2, size=(2, UNITS_PER_LEVEL * 3))
    risk = 1.0 * (a == b)
    data = pd.DataFrame({"level": assign_levels(generator, risk, 3), "a": a, "b": b})
    return _with_outcome(generator, data, risk)


def _with_outcome(
    generator: np.random.Generator, data: pd.DataFrame, risk: np.ndarray
) -> Simulated:
    effects = np.array([0, 0.25, 0.5])
    outcome = risk + effects[data["level"]] + generator.normal(size=len(data))
    return data.assign(**{"dose effect": outcome}), {"dose effect": effects}


def columns(names: str, **options: object) -> list[dict]:
    return [{"column": name, **options} for name in names]


DESIGNS = [
    Design("categorical", categorical, columns("abc"), 1000, least_coverage=0.94),
    Design("normal, default", numeric, columns("x"), 500, least_coverage=0.93),
    Design("skewed, default", skewed, columns("x"), 500, least_coverage=0.93),
    Design("normal, quintiles", numeric, columns("x"), 500, strict=True),
    Design("skewed, quintiles", skewed, columns("x"), 500, strict=True),
    Design("skewed, quintiles and mean", skewed, columns("x", mean_tolerance=0.01), 500),
    Design("interacting, each balanced", interacting, columns("ab"), 500, interacts=True),
    Design("interacting, exact", interacting, columns("ab", exact=True), 500, least_coverage=0.94),
]


def one_run(design: Design, seed: int) -> pd.DataFrame:
    """A row per outcome and level: each estimate's error, and whether each interval covers."""
    data, truth = design.simulate(np.random.default_rng(seed))
    settings = repmatch.Settings(
        seed=seed,
        exposure={"column": "level"},
        covariates=design.covariates,
        outcomes=list(truth),
        template={"max_size": TEMPLATE_SIZE, "strict": design.strict},
    )
    study = repmatch.run(data, settings)
    table, matched = study.effects_table, study.matched
    true = np.concatenate([effects[1:] for effects in truth.values()])
    friedman = pd.concat(
        repmatch.contrasts(
            matched.pivot(index="match_set", columns="level", values=name), method="friedman"
        )
        for name in truth
    ).reset_index()
    return pd.DataFrame(
        {
            "run": seed,
            "outcome": table["outcome"],
            "level": table["level"],
            "error": table["estimate"] - true,
            "unadjusted": table["unadjusted"] - true,
            "signed_rank": (table["low"] <= true) & (true <= table["high"]),
            "friedman": (friedman["low"] <= true) & (true <= friedman["high"]),
            "mean": (table["mean_low"] <= true) & (true <= table["mean_high"]),
            "balanced": table["perfect_balance"],
            "warned": any("unbinned mean" in warning for warning in results_of(study).warnings),
            "combination": study.combinations["beyond_chance"].any(),
        }
    )


def percent(hits: pd.Series) -> str:
    share = hits.mean()
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / len(hits)):.1f}"


def report(design: Design, runs: int) -> bool:
    """Print a row for each of the design's scenarios, and say whether all met their target."""
    found = pd.concat(one_run(design, seed) for seed in range(runs))
    met = True
    for outcome, rows in found.groupby("outcome", sort=False):
        levels = rows.groupby("level")
        worst = levels.get_group(levels["error"].mean().abs().idxmax())["error"]
        unadjusted = max(levels["unadjusted"].mean(), key=abs)
        methods = ["signed_rank", "friedman", "mean"]
        flags = ["balanced", "warned", "combination"]
        held = rows.groupby("run")[[*methods, *flags]].all()
        cells = [
            design.name,
            outcome,
            f"{runs:,}",
            f"{unadjusted:+.3f}",
            f"{worst.mean():+.3f} ± {worst.sem():.3f}",
            *(percent(held[method]) for method in methods),
            *(f"{100 * held[flag].mean():.0f}" for flag in flags),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        met &= held["signed_rank"].mean() >= design.least_coverage
        warned = held["combination"].mean()
        met &= warned >= LEAST_WARNED if design.interacts else warned <= MOST_WARNED
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, help="runs of every design, in place of its own number")
    parser.add_argument("--only", default="", help="run the designs whose name holds this")
    options = parser.parse_args()
    print(
        "| Confounders | Outcome | Runs | Unadjusted bias | Matched bias | `signed_rank` % "
        "| `friedman` % | Mean difference % | Balanced % | Warned of a mean % "
        "| Of a combination % |"
    )
    print("|---|---|" + "--:|" * 9)
    chosen = [design for design in DESIGNS if options.only in design.name]
    met = [report(design, options.runs or design.runs) for design in chosen]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
