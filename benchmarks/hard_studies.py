"""Coverage of the all-data estimate in surveys, with products of covariates, and with dropout.

    python -m benchmarks.hard_studies [--runs N] [--only WORD]

Each scenario is crossed with a number, a risk and a time to event. The truth comes from a million
units of the same population, each seen at both levels. Prints the table of docs/validation.md, and
exits with 1 if a cell misses its target.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import repmatch
from repmatch.analysis.all_data.plans import run_here
from repmatch.analysis.survival.cox import Cox
from repmatch.pipeline import Pipeline

Generator = np.random.Generator
HORIZON, EFFECT = 4.0, 0.3
CELLS = [
    *(("number", "mean_difference"), ("risk", "risk_difference"), ("time", "risk_difference")),
    *(("time", "rmst_difference"), ("time", "hazard_ratio")),
]


def people(random: Generator, size: int) -> pd.DataFrame:
    """`pull` is the log odds of the level, `base` and `effect` make the outcome, `loss` dropout."""
    age, sex = random.normal(size=size), random.integers(2, size=size)
    known = {"age": age, "sex": sex, "pull": 0.6 * age + 0.4 * sex - 0.2}
    return pd.DataFrame(known).assign(base=0.6 * age + 0.3 * sex, effect=EFFECT, loss=0.0)


def with_modifier(random: Generator, size: int) -> pd.DataFrame:
    poor = random.random(size) < 0.15
    return people(random, size).assign(effect=np.where(poor, 1.2, 0.1), chance=0.1 + 0.7 * poor)


def by_covariates(random: Generator, size: int) -> pd.DataFrame:
    data = people(random, size)
    return data.assign(chance=np.where(data["age"] > 0.5, 0.45, 0.1))


def in_villages(random: Generator, size: int) -> pd.DataFrame:
    """Two villages of each stratum, in a study; as many as it takes, in the population."""
    count = 30 if size < 100_000 else size // 10
    village, data = random.integers(count, size=size), people(random, size)
    stratum, own = village // 2 % 15, random.normal(size=(3, count))[:, village]
    return data.assign(
        stratum=stratum,
        village=village % 2,
        chance=0.1 + 0.02 * stratum,
        pull=data["pull"] + 0.7 * own[0],
        base=data["base"] + 0.05 * (stratum - 7) + 0.25 * own[1],
        effect=EFFECT + 0.15 * own[2],
    )


def in_few_kinds(random: Generator, size: int) -> pd.DataFrame:
    data = people(random, size)
    age = data["age"].round().clip(-1, 1)
    return data.assign(age=age, pull=0.6 * age, base=0.6 * age + 0.3 * data["sex"])


def with_product(random: Generator, size: int, others: int = 0) -> pd.DataFrame:
    data = people(random, size)
    product = data["age"] * (data["sex"] - 0.5)
    noise = {f"z{number}": random.normal(size=size) for number in range(others)}
    return data.assign(pull=data["pull"] + product, base=data["base"] + 0.6 * product, **noise)


def with_dropout(random: Generator, size: int) -> pd.DataFrame:
    data = people(random, size)
    return data.assign(base=0.9 * data["age"], loss=0.15 * np.exp(0.9 * data["age"]))


def at_sites(random: Generator, size: int) -> pd.DataFrame:
    site, data = random.integers(60, size=size), people(random, size)
    own = np.random.default_rng(0).normal(size=60)[site]
    return data.assign(
        site=[f"s{code}" for code in site] if size < 100_000 else "",
        pull=data["pull"] + 0.7 * own,
        base=data["base"] + 0.6 * own,
    )


def with_varying_effect(random: Generator, size: int) -> pd.DataFrame:
    data = people(random, size)
    return data.assign(effect=EFFECT + 0.6 * data["age"])


@dataclass(frozen=True)
class Scenario:
    """`size` units are made. Any `chance` then samples them, and is undone by their weights."""

    name: str
    population: Callable[[Generator, int], pd.DataFrame]
    size: int = 1500
    analysis: dict = field(default_factory=dict)
    by_outcome: bool = False
    losing_level: int | None = None
    target_size: int = 0
    least: float = 0.92


WEIGHTS = {"weights": "weight"}
SCENARIOS = [
    Scenario("None of these", people),
    Scenario("Sampled by a hidden effect modifier", with_modifier, 7500, WEIGHTS),
    Scenario("Sampled by the outcome", people, 7500, WEIGHTS, by_outcome=True),
    Scenario("Sampled by a covariate", by_covariates, 7500, WEIGHTS),
    Scenario(
        "15 strata of 2 villages",
        in_villages,
        7500,
        WEIGHTS | {"strata": "stratum", "cluster": "village"},
    ),
    Scenario("Rows with a count", in_few_kinds, analysis={"counts": "count"}),
    Scenario("Age × sex confounds", with_product),
    Scenario("The same, among ten covariates", partial(with_product, others=8)),
    Scenario("The old drop out", with_dropout),
    Scenario("They do in one level", with_dropout, losing_level=1),
    Scenario("Sixty sites, 1,000 units", at_sites, 1000, least=0.9),
    Scenario("A target file of 60", with_varying_effect, target_size=60),
]


def observed(data: pd.DataFrame, level: np.ndarray, scenario: Scenario, random: Generator):
    size, score = len(data), data["base"] + level * data["effect"]
    loses = (level == scenario.losing_level) | (scenario.losing_level is None)
    with np.errstate(divide="ignore"):
        lost = random.exponential(size=size) / (data["loss"] * loses)
    event = random.exponential(size=size) / (0.1 * np.exp(score))
    return data.assign(
        level=level,
        number=score + random.normal(size=size),
        risk=(random.random(size) < special.expit(score - 1.5)).astype(int),
        event=event,
        end=np.minimum(lost, random.uniform(HORIZON, 2 * HORIZON, size)),
    )


def timed(data: pd.DataFrame) -> pd.DataFrame:
    died = data["event"] <= data["end"]
    return data.assign(time=np.minimum(data["event"], data["end"]), died=died.astype(int))


def truth_of(scenario: Scenario) -> dict[tuple[str, str], float]:
    random = np.random.default_rng(2**31)
    everyone = scenario.population(random, 1_000_000)
    scores = np.array([everyone["base"], everyone["base"] + everyone["effect"]])
    rates = 0.1 * np.exp(scores)
    risks = -np.expm1(-rates * HORIZON)
    trial = observed(everyone, np.arange(len(everyone)) % 2, scenario, random)
    # The marginal ratio is that of a trial with as much censoring, unrelated to the outcome.
    trial = timed(trial.assign(end=trial.groupby("level")["end"].transform(random.permutation)))
    columns = trial["time"].to_numpy(), trial["died"].to_numpy() == 1, trial["level"].to_numpy()
    ratio = np.exp(Cox(*columns, np.ones(len(trial))).log_ratios[1])
    means = (scores, special.expit(scores - 1.5), risks, risks / rates)
    return dict(zip(CELLS, [*(np.diff(m.mean(axis=1))[0] for m in means), ratio], strict=True))


def sampled(data: pd.DataFrame, outcome: str, scenario: Scenario, random: Generator):
    if scenario.by_outcome:
        case = {"number": data["number"] > 2, "risk": data["risk"], "time": data["died"]}[outcome]
        data = data.assign(chance=np.where(case, 0.45, 0.09))
    if "chance" in data:
        return data[random.random(len(data)) < data["chance"]].assign(weight=1 / data["chance"])
    if "counts" in scenario.analysis:
        data = data.assign(number=data["number"].round(1), time=data["time"].round(2))
        kept = ["age", "sex", "level", outcome, *(["died"] if outcome == "time" else [])]
        return data.groupby(kept).size().reset_index(name="count")
    return data


def one_run(scenario: Scenario, seed: int) -> dict[tuple[str, str], tuple[float, float, float]]:
    """The estimate and its limits."""
    random = np.random.default_rng(seed)
    data = scenario.population(random, scenario.size)
    level = (random.random(len(data)) < special.expit(data["pull"].to_numpy())).astype(int)
    data, found = timed(observed(data, level, scenario, random)), {}
    covariates = list(data.filter(regex=r"^(age|sex|site|z\d)$"))
    target = scenario.population(random, scenario.target_size) if scenario.target_size else None
    for outcome in ("number", "risk", "time"):
        times = {"time": {"status": "died", "horizon": HORIZON}} if outcome == "time" else {}
        settings = repmatch.Settings(
            exposure={"column": "level"},
            covariates=[{"column": column} for column in covariates],
            outcomes=[outcome],
            target={} if target is None else {"file": "target.csv"},
            analysis=scenario.analysis | {"survival": times},
        )
        study = Pipeline(sampled(data, outcome, scenario, random), settings, target)
        study.all_data.runner = lambda *_: run_here
        # The intervals of `study.estimates`, without the time that its curves would take.
        fit = study.all_data.fit(0)
        for family, own in {study.design.outcomes[0].family: fit, **fit.others}.items():
            sides = np.array([[1], [0]])
            row = family.contrasts(own.estimates, sides, 0.05, None)[family.measure]
            found[outcome, family.measure] = row.estimate[0], row.low[0], row.high[0]
    return found


def report(scenario: Scenario, runs: int) -> bool:
    truth, found = truth_of(scenario), [one_run(scenario, seed) for seed in range(runs)]
    cells, is_met = [], True
    for cell in CELLS:
        _, low, high = np.array([run[cell] for run in found], dtype=float).T
        covered = np.mean((low <= truth[cell]) & (truth[cell] <= high))
        cells.append(f"{100 * covered:.1f} ({np.median(high - low):.3f})")
        is_met &= covered >= scenario.least
    print(f"| {scenario.name} | {' | '.join(cells)} |", flush=True)
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--only", nargs="*", default=[""], help="words in the scenarios' names")
    options = parser.parse_args()
    print("| Scenario | Number | Risk | Risk by the horizon | Restricted mean | Hazard ratio |")
    print("|---|" + "--:|" * len(CELLS))
    chosen = [each for each in SCENARIOS if any(word in each.name for word in options.only)]
    met = [report(scenario, options.runs) for scenario in chosen]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
