"""Coverage of the pairs' mean difference when units come in clusters.

    python -m benchmarks.clustered_pairs [RUNS]

Each run draws clusters, and then pairs whose two units agree on one covariate.
"""

import sys
from dataclasses import dataclass

import numpy as np

from repmatch.analysis.pairs.clustered import clustered_mean
from repmatch.analysis.pairs.comparison import mean_interval


@dataclass(frozen=True)
class Scenario:
    """`spread` is the SD of the clusters' effects; a unit's own noise has an SD of 1."""

    exposed: int
    unexposed: int
    spread: float = 0.5
    pairs: int = 300
    unequal: bool = False
    spanning: bool = False
    cluster_covariate: bool = False
    risk: bool = False


SCENARIOS = {
    "3 + 3 clusters": Scenario(3, 3),
    "6 + 6": Scenario(6, 6),
    "6 + 6, no cluster effect": Scenario(6, 6, spread=0),
    "6 + 6, weak cluster effect": Scenario(6, 6, spread=0.15),
    "6 + 6, unequal sizes": Scenario(6, 6, unequal=True),
    "6 + 6, paired on a cluster's trait": Scenario(6, 6, cluster_covariate=True),
    "6 + 6, binary": Scenario(6, 6, risk=True),
    "3 + 30": Scenario(3, 30),
    "20 + 20": Scenario(20, 20),
    "20 + 20, weak cluster effect": Scenario(20, 20, spread=0.2),
    "20 + 20, unequal sizes": Scenario(20, 20, unequal=True),
    "75 + 75 people, repeated rows": Scenario(75, 75, spread=3, cluster_covariate=True),
    "6 spanning both levels": Scenario(6, 6, spanning=True),
    "12 spanning both levels": Scenario(12, 12, spanning=True),
    "40 spanning both levels, unequal": Scenario(40, 40, spanning=True, unequal=True),
}


def draw_pairs(scenario: Scenario, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Differences whose true mean is zero, and the clusters of both sides."""
    count = scenario.exposed + scenario.unexposed * (not scenario.spanning)
    effects, traits = scenario.spread * random.normal(size=count), random.normal(size=count)
    sizes = random.lognormal(0, 0.8 * scenario.unequal, count)
    covariate = np.sort(random.normal(size=scenario.pairs))
    outcomes, clusters = [], []
    for own in (np.arange(scenario.exposed), np.arange(count - scenario.unexposed, count)):
        cluster = random.choice(own, scenario.pairs, p=sizes[own] / sizes[own].sum())
        if scenario.cluster_covariate:
            cluster = cluster[np.argsort(traits[cluster])]
        # In a cluster that spans levels, the exposure's effect is its own too.
        extra = scenario.spanning * scenario.spread * random.normal(size=count)
        outcome = covariate + (effects + extra)[cluster] + random.normal(size=scenario.pairs)
        outcomes.append(1.0 * (outcome > 1.9) if scenario.risk else outcome)
        clusters.append(cluster)
    return outcomes[0] - outcomes[1], np.array(clusters)


def coverage(scenario: Scenario, runs: int, seed: int = 0) -> tuple[float, float]:
    """The share of 95% intervals that hold the truth: allowing for clusters, and ignoring them."""
    random, held = np.random.default_rng(seed), []
    for _ in range(runs):
        differences, clusters = draw_pairs(scenario, random)
        found = clustered_mean(differences, *clusters)
        allowing = (-np.inf, np.inf) if found is None else found.limits(0.025)
        ignoring = mean_interval(differences, 0.025)[1:]
        held.append([low <= 0 <= high for low, high in (allowing, ignoring)])
    return tuple(np.mean(held, axis=0))


if __name__ == "__main__":
    print("| Clusters | Allowing for them | Ignoring them |\n|---|---|---|")
    for name, scenario in SCENARIOS.items():
        shares = coverage(scenario, int(sys.argv[1]) if sys.argv[1:] else 1500)
        print(f"| {name} | {shares[0]:.1%} | {shares[1]:.1%} |")
