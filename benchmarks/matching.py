"""Time matching, beside open-source solvers that are given the paper's program whole.

Run ``python -m benchmarks.matching``. It prints Markdown tables. The peers take about 50 minutes,
and everything else a few.
"""

import argparse
import json
import statistics
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks import instances
from benchmarks.measuring import peak_mb, print_table, timed
from benchmarks.peers import PEERS, PeerRun, run_peer
from repmatch import Settings, Study, match_level
from repmatch.examples.earthquake import EARTHQUAKE
from repmatch.study import pipeline_of
from repmatch.workers import shut_down, warm_up, worker_count

SEEDS = 5


@dataclass(frozen=True)
class Scale:
    students: int
    covariates: int
    size: int
    peer_limit: float
    levels: int | None
    grid: int
    many: tuple[int, int, int]


FULL = Scale(120_000, 14, size=1000, peer_limit=60, levels=None, grid=10, many=(200, 2000, 300))
TINY = Scale(3_000, 4, size=20, peer_limit=0.5, levels=1, grid=2, many=(3, 600, 20))


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.scale = options, TINY if options.tiny else FULL
        if options.data is None or options.tiny:
            self.quake = instances.simulated_earthquake(self.scale.students, self.scale.covariates)
        else:
            self.quake = instances.papers_earthquake(options.data / "earthquake")

    def levels(self) -> None:
        header = ["Level", "Units", "Imbalance", "Median s", "Slowest s", "Peak MB"]
        title = f"Each level, T = {self.scale.size:,}, over {SEEDS} seeds"
        print_table(title, [*header, *PEERS, "Times faster"], self._level_rows())

    def _level_rows(self):
        template, students = self.quake.template(self.scale.size), self.quake.students
        cases = [(name, n) for name in instances.EXPOSURES for n in sorted(set(students[name]))]
        for exposure, value in cases[: self.scale.levels]:
            case, level = f"{exposure} = {value}", self.quake.level(exposure, value)
            runs = [timed(partial(match_level, level, template, seed=s)) for s in range(SEEDS)]
            seconds = [taken for _, taken in runs]
            peers = [self._peer(peer, case, level, template) for peer in PEERS]
            charged = [self._charged(run) for run in peers if run is not None]
            yield [
                case,
                f"{len(level):,}",
                max(match.imbalance for match, _ in runs),
                f"{statistics.median(seconds):.3f}",
                f"{max(seconds):.3f}",
                f"{peak_mb(partial(match_level, level, template)):,.0f}",
                *map(_describe, peers),
                f"{min(charged) / statistics.median(seconds):,.0f}" if charged else "",
            ]

    def _peer(self, peer, case, level, template) -> PeerRun | None:
        """A saved run if there is one; else a new one, which is then saved."""
        if self.quake.folder is None:
            case = f"{case}, {self.scale.students} simulated"
        file, key = self.options.peers_from, {"case": case, "peer": peer}
        for line in file.read_text().splitlines() if file and file.exists() else []:
            saved = json.loads(line)
            if {name: saved.pop(name) for name in key} == key:
                return PeerRun(**saved)
        if self.options.no_new_peers:
            return None
        run = run_peer(peer, level, template, self.scale.peer_limit)
        if file:
            with file.open("a") as lines:
                print(json.dumps(key | asdict(run)), file=lines)
        return run

    def _charged(self, run: PeerRun) -> float:
        """A peer is charged only the processor time that it got, lest a busy machine flatter us."""
        return min(self.scale.peer_limit, run.seconds, run.cpu_seconds or run.seconds)

    def grid(self) -> None:
        steps = range(1, self.scale.grid + 1)
        units = self.quake.enlarged(self.scale.grid)
        levels = [units[: len(units) * step // self.scale.grid] for step in steps]
        templates = [self.quake.template(self.scale.size * step) for step in steps]
        cells = [[timed(partial(match_level, level, t)) for level in levels] for t in templates]
        print_table(
            "Seconds by template size (down) and level size (across)",
            ["T", *(f"{len(level):,}" for level in levels)],
            (
                [f"{len(template):,}", *(f"{seconds:.2f}" for _, seconds in row)]
                for template, row in zip(templates, cells, strict=True)
            ),
        )
        print(
            f"\nLargest imbalance {max(m.imbalance for row in cells for m, _ in row)}; "
            f"slowest {max(seconds for row in cells for _, seconds in row):.2f} s; peak memory "
            f"of the last cell {peak_mb(partial(match_level, units, templates[-1])):,.0f} MB."
        )

    def huge(self) -> None:
        template = self.quake.template(self.scale.size * self.scale.grid)

        def row(times):
            match = partial(match_level, self.quake.enlarged(times), template)
            runs = [timed(partial(match, seed=seed)) for seed in range(3)]
            return [
                f"{len(match.args[0]):,}",
                max(found.imbalance for found, _ in runs),
                f"{statistics.median(seconds for _, seconds in runs):.2f}",
                f"{peak_mb(match):,.0f}",
            ]

        print_table(
            f"Ten times the units, T = {len(template):,}, over 3 seeds",
            ["Units", "Imbalance", "Median s", "Peak MB"],
            map(row, (self.scale.grid, 10 * self.scale.grid)),
        )

    def study(self) -> None:
        print_table("Whole studies", ["Step", "Seconds", "Result"], self._study_rows())

    def _study_rows(self):
        ten_levels = partial(_study, self.quake.students, "treatment10", self.quake.covariates)
        size = self.scale.size
        for step, study in (
            (f"Best of 500 draws of {size:,}", ten_levels(size=size, method="draws")),
            ("Automatic size for 10 levels", ten_levels(max_size=size)),
        ):
            template, seconds = timed(lambda study=study: pipeline_of(study).templating.template)
            yield step, f"{seconds:.2f}", f"T = {template.size:,}"
        yield "Match, pair and tabulate 10 levels", *_matched(study)
        levels, units, size = self.scale.many
        covariates = EARTHQUAKE.covariates[: self.scale.covariates]
        study = _study(instances.many_levels(levels, units), "level", covariates, size=size)
        yield f"The same for {levels} simulated levels of {units:,}, T = {size}", *_matched(study)

    def hard(self) -> None:
        if self.quake.folder is None:
            print("\nThe hard cases need --data.")
            return
        header = ["Level", "T", "Imbalance", "Lower bound", "Proved", "Seconds"]
        print_table("Hard cases, with a limit of 15 s", header, self._hard_rows())

    def _hard_rows(self):
        for value, size in ((2, 5000), (1, 5000), (2, 8000)):
            level, template = self.quake.level("treatment10", value), self.quake.template(size)
            found, seconds = timed(partial(match_level, level, template, time_limit=15))
            yield _hard_row(f"treatment10 = {value}", size, found, seconds)
        patients = pd.read_csv(self.options.data / "rhc.csv")
        study = _study(patients, "swang1", instances.RHC_COVARIATES, size=500)
        study = study.revise(study.settings.changed_in("matching", time_limit=15))
        pipeline_of(study).matching.run()
        for level, found in pipeline_of(study).matching.selections.items():
            yield _hard_row(f"rhc.csv, {level}", 500, found, found.seconds)


SECTIONS = ("levels", "grid", "huge", "study", "hard")


def _describe(run: PeerRun | None) -> str:
    if run is None:
        return "not run"
    found = "nothing" if run.imbalance is None else run.imbalance
    if run.cpu_seconds is None:
        return f"{found}, killed at {run.seconds:.0f} s"
    starved = f" ({run.cpu_seconds:.1f} s of CPU)" if run.cpu_seconds < 0.8 * run.seconds else ""
    return f"{found} in {run.seconds:.1f} s{starved}, {run.peak_mb:,.0f} MB"


def _study(data, exposure, covariates, **template) -> Study:
    chosen = [{"column": name} for name in covariates]
    return Study(
        data, Settings(exposure={"column": exposure}, covariates=chosen, template=template)
    )


def _matched(study: Study) -> tuple[str, str]:
    """Timed from a finished template, as the Match button is."""
    _ = pipeline_of(study).templating.template
    _, seconds = timed(lambda: pipeline_of(study).design_results.balance.table())
    levels = study.solving
    return f"{seconds:.2f}", (
        f"{(levels['imbalance'] == 0).sum()} levels at imbalance 0, {levels['optimal'].sum()} "
        f"proved optimal; largest imbalance {levels['imbalance'].max()}"
    )


def _hard_row(name, size, found, seconds):
    proved = "yes" if found.optimal else "no"
    return name, f"{size:,}", found.imbalance, found.lower_bound, proved, f"{seconds:.2f}"


def _warm_workers() -> None:
    """Fresh workers, so that one section's memory is not charged to the next."""
    shut_down()
    warm_up()
    units = pd.DataFrame({"level": [*range(2 * worker_count())] * 4}).assign(covariate=0)
    pipeline_of(_study(units, "level", ["covariate"], size=2)).pairing.run()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder holding earthquake/ and rhc.csv")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--tiny", action="store_true", help="a few seconds, on simulated data")
    parser.add_argument(
        "--peers-from", type=Path, help="JSON lines of peer runs; new ones are added"
    )
    parser.add_argument("--no-new-peers", action="store_true", help="show only saved peer runs")
    options = parser.parse_args(arguments)
    if options.data and not (options.data / "earthquake" / "students.csv.gz").is_file():
        parser.error(f"{options.data} has no earthquake/students.csv.gz")
    benchmark = Benchmark(options)
    source = "Simulated" if benchmark.quake.folder is None else "The paper's"
    print(f"{source} data, {worker_count()} workers.")
    for section in options.only:
        _warm_workers()
        getattr(benchmark, section)()


if __name__ == "__main__":
    main()
