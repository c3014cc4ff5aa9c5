"""Time and memory of the all-data estimate, for both outcomes of the earthquake example.

    python -m benchmarks.all_data_speed [--rows N]

The aims, at ten levels: 60 times one dense X'X of the same size, time that grows linearly, and
under 2 GB for 1.2 million rows. CPU seconds and memory include the workers. Memory is the peak
above what the data and the idle workers hold.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from benchmarks.design import cpu_seconds
from benchmarks.measuring import peak_mb, print_table, timed
from repmatch.examples import EXAMPLES, Example
from repmatch.examples.earthquake import EARTHQUAKE, simulate_earthquake
from repmatch.pipeline import Pipeline
from repmatch.workers import shut_down


def clocked(work: Callable[[], object]) -> tuple[float, float]:
    began = cpu_seconds()
    return timed(work)[1], cpu_seconds() - began


def binned(rows: int, levels: int = 10) -> Pipeline:
    settings = EARTHQUAKE.settings(10)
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


def one_product(rows: int) -> float:
    """The seconds of the fastest of three, with every core."""
    matrix = np.random.default_rng(0).random((rows, binned(3000).all_data.inputs.features.width))
    return min(timed(lambda: matrix.T @ matrix)[1] for _ in range(3))


def example_seconds(example: Example) -> float:
    """From loading its data to every result, with warm workers and without drawing a page."""
    return timed(lambda: Pipeline(example.load(), example.settings()).full_results)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=600_000)
    rows, found = parser.parse_args().rows, []
    for size, levels in [(rows // 5, 10), (rows, 10), (2 * rows, 10), (2 * rows, 500)]:
        wall, cpu, memory = estimate(size, levels)
        numbers = f"{wall:.1f}", f"{wall / one_product(size):.0f}", f"{cpu:.1f}", f"{memory:,.0f}"
        found.append([f"{size:,}", levels, *numbers])
    headings = ["Rows", "Levels", "Seconds", "Times X'X", "CPU seconds", "MB"]
    print_table("The all-data estimate", headings, found)
    warm()
    times = [[each.title, f"{example_seconds(each):.1f}"] for each in EXAMPLES.values()]
    print_table("The examples", ["Example", "Seconds"], times)


if __name__ == "__main__":
    main()
