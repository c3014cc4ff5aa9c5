"""Time and memory for all estimates, intervals and Γ curves of one outcome at ten levels.

    python -m benchmarks.inference

Each case runs in a fresh process, so its peak memory is its own, Python and libraries included.
Exits with 1 if a case misses its target.
"""

import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
import pandas as pd

from repmatch.analysis.outcomes import prepare_outcome

LEVELS = 10
REPEATS = 3
TARGET_SECONDS = {1_000: 0.5, 10_000: 5.0}
TARGET_MB = 500
CASES = [
    ("continuous", "signed_rank"),
    ("continuous", "friedman"),
    ("three decimals", "signed_rank"),
    ("whole numbers", "signed_rank"),
    ("binary", "signed_rank"),
]


def measure(sets: int, kind: str, method: str) -> tuple[float, float, float]:
    """Median wall seconds, median CPU seconds and peak MB."""
    # Effects of up to 2.7 SD give critical Γ in the hundreds, hence the longest list of Γ.
    values = np.random.default_rng(0).normal(size=(sets, LEVELS)) + 0.3 * np.arange(LEVELS)
    column = {
        "continuous": values,
        "three decimals": values.round(3),
        "whole numbers": values.round(),
        "binary": values > 1,
    }[kind]
    outcome = prepare_outcome(pd.Series(column.ravel()), kind)
    rows = pd.DataFrame(np.arange(values.size).reshape(values.shape)).rename(columns=str)
    level_rows = {level: rows[level].to_numpy() for level in rows}
    wall, cpu = [], []
    for _ in range(REPEATS):
        started = time.perf_counter(), time.process_time()
        outcome.in_pairs(rows, level_rows, reference="0", method=method)
        wall.append(time.perf_counter() - started[0])
        cpu.append(time.process_time() - started[1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return statistics.median(wall), statistics.median(cpu), megabytes


def main() -> int:
    print("| Matched sets | Outcome | Method | Seconds | CPU seconds | Peak MB | Target |")
    print("|--:|---|---|--:|--:|--:|---|")
    missed = False
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for sets, (kind, method) in product(TARGET_SECONDS, CASES):
            wall, cpu, megabytes = pool.submit(measure, sets, kind, method).result()
            met = wall <= TARGET_SECONDS[sets] and megabytes < TARGET_MB
            missed |= not met
            print(
                f"| {sets:,} | {kind} | {method} | {wall:.2f} | {cpu:.2f} | {megabytes:.0f} "
                f"| {'met' if met else 'missed'} |"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
