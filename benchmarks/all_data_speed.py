"""Time and memory of the all-data estimate, for one outcome of the earthquake example.

    python -m benchmarks.all_data_speed [--rows N]

The aims, at ten levels: at most five times the match and pairs, and at most twelve times the time
and memory for ten times the rows. CPU seconds and memory include the workers. Memory is the peak
above what the data and the idle workers hold.
"""

import argparse
import time
from collections.abc import Callable

from benchmarks.design import cpu_seconds
from benchmarks.measuring import peak_mb, print_table, timed
from repmatch.examples.earthquake import EARTHQUAKE, simulate_earthquake
from repmatch.pipeline import Pipeline
from repmatch.workers import shut_down


def clocked(work: Callable[[], object]) -> tuple[float, float]:
    began = cpu_seconds()
    return timed(work)[1], cpu_seconds() - began


def binned(rows: int, levels: int = 10) -> Pipeline:
    settings = EARTHQUAKE.settings(10).changed(outcomes=["attendance"])
    study = Pipeline(simulate_earthquake(rows), settings.changed_in("exposure", quantiles=levels))
    _ = study.design.target
    return study


def warm() -> None:
    """Fresh workers that have loaded the solver and the trees."""
    shut_down()
    for _ in range(2):
        small = binned(3000, levels=3)
        small.pairing.run()
        small.all_data.run_all()


def estimate(rows: int, levels: int) -> tuple[float, float, float]:
    """Seconds, CPU seconds and MB."""
    warm()
    study = binned(rows, levels)
    idle = peak_mb(lambda: time.sleep(0.05))
    memory = peak_mb(study.all_data.run_all) - idle
    return *clocked(binned(rows, levels).all_data.run_all), memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=120_000)
    rows = parser.parse_args().rows
    warm()
    pairs = clocked(binned(rows).pairing.run)
    sizes = [(rows, 10), (10 * rows, 10), (10 * rows, 500)]
    found = [estimate(*size) for size in sizes]
    print_table(
        "The all-data estimate",
        ["Work", "Rows", "Levels", "Seconds", "CPU seconds", "MB"],
        [
            ["Template, match and pairs", f"{rows:,}", 10, *(f"{t:.1f}" for t in pairs), ""],
            *(
                [
                    "All-data estimate",
                    f"{size:,}",
                    levels,
                    f"{wall:.1f}",
                    f"{cpu:.1f}",
                    f"{mb:,.0f}",
                ]
                for (size, levels), (wall, cpu, mb) in zip(sizes, found, strict=True)
            ),
        ],
    )
    usual, large = found[:2]
    ratios = usual[0] / pairs[0], usual[1] / pairs[1]
    print("\nAgainst the pairs: time × {:.1f}, CPU × {:.1f}.".format(*ratios))
    growth = [more / less for more, less in zip(large, usual, strict=True)]
    print("Ten times the rows: time × {:.1f}, CPU × {:.1f}, memory × {:.1f}.".format(*growth))


if __name__ == "__main__":
    main()
