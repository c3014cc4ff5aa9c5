"""Time and peak memory of reading a clean CSV, against pandas.read_csv.

    python -m benchmarks.reading [--rows 1200000] [--repeats 7]

Each reading runs in a fresh process, after the imports. Exits with 1 if reading takes over three
times as long as pandas, or grows faster than the rows.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from repmatch.tables import read_table

READERS = {"pandas": pd.read_csv, "repmatch": read_table}
MOST_TIMES_PANDAS = 3
# Ten times the rows may cost this many times the time or memory, and still count as linear.
MOST_GROWTH = 13


def write_table(path: Path, kind: str, rows: int) -> None:
    rng = np.random.default_rng(1)
    words = np.array(["north", "south", "east", "west", "central coast"])
    makers = {
        "code": lambda: rng.integers(0, 11, rows),
        "decimal": lambda: rng.normal(50, 10, rows).round(6),
        "word": lambda: words[rng.integers(0, len(words), rows)],
    }
    kinds = ["code"] * 9 + ["decimal"] * 6 + ["word"] * 4 if kind == "mixed" else [kind] * 19
    columns = {"id": np.arange(rows)} | {f"x{i}": makers[k]() for i, k in enumerate(kinds)}
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def peak_mb() -> float:
    # Linux carries ru_maxrss over from the parent process, but not VmHWM.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure_here(reader: str, path: str) -> None:
    before, cpu, wall = peak_mb(), time.process_time(), time.perf_counter()
    READERS[reader](path)
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, peak_mb() - before]))


def measure(path: Path, repeats: int) -> np.ndarray:
    """Each reader's median wall seconds, CPU seconds and added MB.

    The readers take turns, so that a change in the machine's speed falls on both.
    """
    command = [sys.executable, "-m", "benchmarks.reading", "--measure"]
    runs = [
        [json.loads(subprocess.check_output([*command, reader, path])) for reader in READERS]
        for _ in range(repeats)
    ]
    return np.median(runs, axis=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_200_000)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure_here(*options.measure)
        return 0
    print(
        "| 20 columns | Rows | pandas, CPU s | repmatch, CPU s | "
        "Ratio | Peak MB added | Clock ratio |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        for kind in ("mixed", "code", "decimal", "word"):
            costs = []
            for rows in (options.rows // 10, options.rows):
                write_table(path, kind, rows)
                theirs, ours = measure(path, options.repeats)
                costs.append(ours)
                print(
                    f"| {kind} | {rows:,} | {theirs[1]:.2f} | {ours[1]:.2f} "
                    f"| {ours[1] / theirs[1]:.1f} | {ours[2]:,.0f} | {ours[0] / theirs[0]:.1f} |",
                    flush=True,
                )
            if ours[0] > MOST_TIMES_PANDAS * theirs[0]:
                missed.append(f"{kind}: over {MOST_TIMES_PANDAS} times pandas")
            if (costs[1] > MOST_GROWTH * costs[0]).any():
                missed.append(f"{kind}: growth is not linear")
    print("", *missed, sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
