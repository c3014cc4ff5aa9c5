"""Profiles of many levels: false flags, power and speed.

    python -m benchmarks.profiles flags CHEM97.csv [--runs N] [--only WORD]
    python -m benchmarks.profiles power CHEM97.csv [--runs N]
    python -m benchmarks.profiles speed

The first two keep the file's 131 authorities, their schools and their pupils' covariates, and
simulate the outcome. The weights and the match use no outcome, so each is made once. `flags` exits
with 1 if more than 7% of studies flag a level in any scenario.
"""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import psutil
from scipy import optimize, special

import repmatch
from benchmarks.measuring import print_table
from repmatch.analysis.all_data.plans import carry_out
from repmatch.analysis.all_data.profiles.flags import profile_of, with_sets
from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.summary import Fitted
from repmatch.analysis.outcomes import prepare_outcome
from repmatch.pipeline import Pipeline

MOST_FLAGGED = 0.07
PLANTED, FEWEST_IN_PLANTED = 6, 100


class Authorities:
    """The real case mixes, and the profile of any outcome on them."""

    def __init__(self, path: str, cluster: str | None = None) -> None:
        self.data = data = repmatch.read_table(path)
        settings = repmatch.Settings(
            exposure={"column": "lea", "ordered": False},
            covariates=[{"column": name} for name in ("gender", "age", "gcsescore")],
            analysis={"compare": "average", "cluster": cluster},
        )
        self.study = Pipeline(data, settings)
        self.level = self.study.design.sample.exposure.codes
        grades = (data["gcsescore"] - data["gcsescore"].mean()) / data["gcsescore"].std()
        bent = 0.04 * grades.clip(-3, 3) ** 2
        self.signal = (0.8 * grades + bent + 0.2 * (data["gender"] == "M")).to_numpy()

    def events(self, random: np.random.Generator, risk: float, shift: object = 0) -> np.ndarray:
        start = optimize.brentq(lambda a: special.expit(a - self.signal).mean() - risk, -20, 20)
        return 1.0 * (random.random(len(self.level)) < special.expit(start - self.signal + shift))

    def noise(self, random: np.random.Generator) -> np.ndarray:
        return random.normal(size=len(self.level))

    def by_school(self, random: np.random.Generator, spread: float) -> np.ndarray:
        return random.normal(0, spread, self.data["school"].max() + 1)[self.data["school"]]

    def profile(self, values: np.ndarray) -> Profile:
        """As `study.profile` makes it, but in this process."""
        design, stage = self.study.design, self.study.all_data
        outcome = prepare_outcome(pd.Series(values), "y")
        fit = carry_out(outcome.fitting(stage.inputs, stage.weights()))
        given = list(design.sample.levels), stage.inputs, fit, stage.support().levels
        summary = outcome.summarise(Fitted(*given, bool(stage.products()), design.reference, 0.05))
        cluster = design.settings.analysis.cluster
        return profile_of(summary, fit, stage.inputs, values, cluster)


@dataclass(frozen=True)
class Scenario:
    name: str
    simulate: Callable[[Authorities, np.random.Generator], np.ndarray]
    cluster: str | None = None
    share_of_runs: float = 1 / 3


SCENARIOS = [
    Scenario("Normal outcome", lambda a, r: a.signal + a.noise(r), share_of_runs=1),
    Scenario("10% event", lambda a, r: a.events(r, 0.1), share_of_runs=1),
    Scenario("2% event", lambda a, r: a.events(r, 0.02)),
    Scenario("Log-normal outcome", lambda a, r: np.exp(0.3 * a.signal + a.noise(r))),
    Scenario(
        "Normal outcome; schools differ, and are the clusters",
        lambda a, r: a.signal + a.by_school(r, 0.5) + a.noise(r),
        "school",
    ),
]


def false_flags(path: str, runs: int, only: str) -> bool:
    shares = []

    def row(scenario: Scenario) -> list[object]:
        authorities, random = Authorities(path, scenario.cluster), np.random.default_rng(19)
        count = round(runs * scenario.share_of_runs)
        found = [authorities.profile(scenario.simulate(authorities, random)) for _ in range(count)]
        flagged = sum(each.table["flag"].isin(["above", "below"]).any() for each in found)
        shares.append(flagged / count)
        return [scenario.name, count, len(found[0].compared), f"{flagged / count:.1%}"]

    chosen = [scenario for scenario in SCENARIOS if only in scenario.name]
    header = ["No true differences", "Studies", "Levels compared", "Studies with any flag"]
    print_table("False flags", header, map(row, chosen))
    return max(shares) <= MOST_FLAGGED


def power(path: str, runs: int) -> None:
    """Each study has new outliers, half of them higher and half lower."""
    authorities = Authorities(path)
    sets, sizes = authorities.study.pairing.sets.rows, np.bincount(authorities.level)
    print(f"The match: {len(sets)} sets of {sets.shape[1]} levels.")
    kinds = {
        "0.5 SD of the noise": lambda r, at: authorities.signal + 0.5 * at + authorities.noise(r),
        "10% event, odds times or over 3": lambda r, at: authorities.events(r, 0.1, np.log(3) * at),
    }

    def row(name: str) -> list[object]:
        random, found, others = np.random.default_rng(6), [], 0
        for _ in range(runs):
            truth = np.zeros(len(sizes))
            large = np.flatnonzero(sizes >= FEWEST_IN_PLANTED)
            truth[random.choice(large, PLANTED, replace=False)] = np.resize([1, -1], PLANTED)
            values = kinds[name](random, truth[authorities.level])
            profile = with_sets(authorities.profile(values), values, sets)
            flags = profile.table["flag"].map({"above": 1, "below": -1}).fillna(0).to_numpy()
            matched = profile.table["level"].map(profile.sets.set_index("level")["direction"])
            table = pd.DataFrame(
                {"truth": truth, "flags": flags == truth, "sets": matched == truth}
            )
            found.append(table[truth != 0])
            others += flags[truth == 0].any()
        rates = pd.concat(found).groupby("truth").mean()
        cells = [f"{rates[way][1]:.0%} / {rates[way][-1]:.0%}" for way in ("flags", "sets")]
        return [name, *cells, f"{others / runs:.0%}"]

    header = ["Planted", "Profile finds, higher / lower", "Matched sets alone", "Any other flag"]
    print_table(f"Power in {runs} studies", header, map(row, kinds))


def many_levels(levels: int, units: int = 2000) -> pd.DataFrame:
    random, level = np.random.default_rng(levels), np.arange(levels).repeat(units)
    frailty = random.normal(random.normal(0, 0.2, levels)[level])
    data = pd.DataFrame({"level": level, "age": random.normal(70 + 5 * frailty, 8).round()})
    for number, categories in enumerate((2, 2, 3, 4, 5, 5, 10)):
        latent = special.ndtr(random.normal(0.5 * frailty, 0.85))
        data[f"x{number}"] = (categories * latent).astype(int)
    signal = 0.03 * data["age"] + 0.1 * data.filter(like="x").sum(axis="columns")
    return data.assign(y=random.normal(signal))


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU in this process and its workers."""

    def used() -> float:
        total = 0.0
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    began = time.perf_counter(), used()
    work()
    return time.perf_counter() - began[0], used() - began[1]


def speed(counts: list[int]) -> None:
    def row(levels: int) -> list[object]:
        data = many_levels(levels)
        settings = repmatch.Settings(
            exposure={"column": "level", "ordered": False},
            covariates=[{"column": name} for name in data.columns[1:-1]],
            outcomes=["y"],
        )
        costs = [
            cost(lambda: repmatch.Study(data, settings).profile),
            cost(lambda: Pipeline(data, settings).matching.run()),
        ]
        return [levels, *(f"{wall:.1f} s ({cpu:.1f} s)" for wall, cpu in costs)]

    # Once unseen, to start the workers.
    row(4)
    header = ["Levels", "Profile", "Template and match, without pairing"]
    print_table("Levels of 2,000 units: time (CPU time)", header, map(row, counts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["flags", "power", "speed"])
    parser.add_argument("chem97", nargs="?", help="Chem97 of the R package mlmRev, as CSV")
    parser.add_argument("--runs", type=int)
    parser.add_argument("--only", default="")
    parser.add_argument("--levels", type=int, nargs="+", default=[50, 100, 200, 400])
    chosen = parser.parse_args()
    if chosen.what == "speed":
        speed(chosen.levels)
    elif chosen.chem97 is None:
        parser.error("give the path of chem97.csv")
    elif chosen.what == "power":
        power(chosen.chem97, chosen.runs or 50)
    elif not false_flags(chosen.chem97, chosen.runs or 300, chosen.only):
        sys.exit(1)


if __name__ == "__main__":
    main()
