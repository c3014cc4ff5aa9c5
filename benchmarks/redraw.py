"""How long the app takes to answer a control, measured in Chromium.

    python -m benchmarks.redraw [--data FOLDER]

Opens the ten-level earthquake study (the paper's students, if given, with simulated outcomes) and
then each lesson. A time runs from the click or key to the frame after the page's script has ended.
"""

import argparse
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import WebSocket, sync_playwright

import repmatch
from benchmarks import instances
from benchmarks.measuring import print_table, timed
from repmatch.storage.study_file import study_bytes
from repmatch.study import pipeline_of
from repmatch.ui.learn.lessons import LESSONS
from tests.browser.driver import CHROMIUM_FLAGS, App, find_chromium, serving
from tests.browser.sharing import open_file, open_study
from tests.studies import settings_for

REPEATS = 4
_STOPWATCH = """() => {
    window.took = null;
    let began, quiet, ran = false;
    for (const kind of ["pointerup", "keydown"])
        addEventListener(kind, () => { if (!ran) began = performance.now(); }, true);
    const app = document.querySelector("[data-testid=stApp]");
    const afterFrame = then =>
        requestAnimationFrame(() => setTimeout(() => then(performance.now() - began)));
    const stop = took => { watch.disconnect(); window.took = took; };
    const watch = new MutationObserver(() => {
        clearTimeout(quiet);
        if (app.dataset.testScriptState !== "notRunning") ran = true;
        else if (ran) { watch.disconnect(); afterFrame(stop); }
        // A short script can start and end between two frames. Its last change then counts.
        else afterFrame(took => {
            clearTimeout(quiet);
            quiet = setTimeout(() => ran || stop(took), 3000);
        });
    });
    watch.observe(app, {
        attributeFilter: ["data-test-script-state"], childList: true, subtree: true
    });
}"""


class Stopwatch:
    def __init__(self, app: App) -> None:
        self.app, self.received = app, 0
        app.page.on("websocket", self._count)

    def _count(self, socket: WebSocket) -> None:
        def add(frame: str | bytes) -> None:
            self.received += len(frame)

        socket.on("framereceived", add)

    def row(
        self,
        name: str,
        move: Callable[[int], object],
        repeats: int = REPEATS,
        before: Callable[[], object] = lambda: None,
    ) -> list[str]:
        page, seconds, sizes = self.app.page, [], []
        psutil.cpu_times_percent()
        for turn in range(repeats):
            before()
            page.evaluate(_STOPWATCH)
            self.received = 0
            move(turn)
            seconds.append(page.wait_for_function("window.took").json_value() / 1000)
            self.app.settle()
            assert self.received, f"{name}: the server never answered"
            sizes.append(self.received / 1024)
        return [
            name,
            f"{statistics.median(seconds):.2f}",
            f"{max(seconds):.2f}",
            f"{max(sizes):,.0f}",
            # A virtual machine's host may give its cores to others, which slows everything.
            f"{getattr(psutil.cpu_times_percent(), 'steal', 0):.0f}%",
        ]


def early_rows(watch: Stopwatch, saved: bytes, matching: list[float]) -> Iterator[list[str]]:
    """A new reference as soon as the page is open. `matching` gets each match's time."""
    app, switch = watch.app, pick(watch.app, "Reference level", "10", "9")

    def reopen() -> None:
        app.go("Home")
        open_file(app, saved)

    def match_again() -> None:
        app.go("Template")
        app.type("Seed", 2 + len(matching))
        app.go("Match")
        table = app.main.get_by_text("Perfect balance: all 10 levels")
        button = app.main.get_by_role("button", name="Match")
        counts = app.main.get_by_text("Shares instead of counts")
        matching.append(timed(lambda: (button.click(), table.wait_for(), counts.wait_for()))[1])
        app.go("Effects")

    yield watch.row("At once, on first opening", switch, repeats=1)
    # A browser that has drawn the page before leaves the app less time.
    yield watch.row("At once, on reopening", switch, before=reopen)
    yield watch.row("At once, after matching", switch, before=match_again)


def results_rows(watch: Stopwatch) -> Iterator[list[str]]:
    app = watch.app
    yield watch.row("Effects: outcome", pick(app, "Outcome", "second", "first"))
    app.tick("Outcomes, clusters, interval method and α")
    methods = "Friedman (the paper's)", "Signed-rank (recommended)"
    yield watch.row("Effects: interval method", press(app, *methods))
    alpha = app.field("Significance level, α")
    yield watch.row("Effects: α", lambda turn: (alpha.fill(f"0.0{turn + 1}"), alpha.press("Enter")))
    yield watch.row("Effects: reference", pick(app, "Reference level", "2", "5", "7", "9"))
    yield watch.row("Effects: level", pick(app, "Level to put into words", "4", "6"))
    app.go("Sensitivity")
    yield watch.row("Sensitivity: outcome", pick(app, "Outcome", "second", "first"))
    # Before the slider far below: a list closes if the click on it has to scroll the page.
    yield watch.row("Sensitivity: level", pick(app, "Level to put into words", "3", "4"))
    yield watch.row("Sensitivity: Γ", nudge(app))
    app.go("Match")
    yield from balance_rows(watch)


def balance_rows(watch: Stopwatch) -> Iterator[list[str]]:
    """A row for each view, since the median of a slow view and a quick one would hide the slow."""
    app = watch.app

    def opened(view: str, leaving: str = "Flow of rows") -> list[str]:
        return watch.row(f"Match: {view}", press(app, view), before=lambda: app.tick(leaving))

    yield watch.row("Match: before or after", press(app, "Before matching", "After matching"))
    yield watch.row("Match: shares", press(app, "Shares instead of counts"))
    yield opened("Balance table")
    yield opened("Worst cases")
    yield opened("Love plot")
    # Ticked first, and unticked before each turn, so that only the larger figure is timed.
    every = "Show every category"
    app.tick(every)
    yield watch.row("Match: every category", press(app, every), before=lambda: app.tick(every))
    yield opened("Flow of rows", leaving="Balance table")


def press(app: App, *labels: str) -> Callable[[int], object]:
    return lambda turn: app.main.get_by_text(labels[turn % len(labels)], exact=True).first.click()


def pick(app: App, label: str, *options: str) -> Callable[[int], object]:
    def move(turn: int) -> None:
        app.field(label).click()
        app.page.get_by_role("option", name=options[turn % len(options)], exact=True).click()

    return move


def nudge(app: App) -> Callable[[int], object]:
    slider = app.main.get_by_role("slider").first
    return lambda turn: slider.press(("ArrowRight", "ArrowLeft")[turn % 2])


def lesson_rows(watch: Stopwatch) -> Iterator[list[str]]:
    for lesson in LESSONS:
        watch.app.open(f"Learn?lesson={lesson.address}")
        yield watch.row(lesson.title, nudge(watch.app))


def ten_levels(folder: Path | None) -> repmatch.Study:
    if folder is None:
        quake = instances.simulated_earthquake(120_000, 14)
    else:
        quake = instances.papers_earthquake(folder / "earthquake")
    students, rng = quake.students, np.random.default_rng(0)
    first, second = rng.normal(students["treatment10"] / 10, size=(2, len(students))).round(2)
    settings = settings_for("treatment10", quake.covariates, ["first", "second"])
    return repmatch.run(students.assign(first=first, second=second), settings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder holding earthquake/")
    options = parser.parse_args()
    study = ten_levels(options.data)
    saved = study_bytes(pipeline_of(study))
    with serving() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        app = App(browser, server.url)
        watch = Stopwatch(app)
        open_study(app.open(), study)
        header = ["Control", "Median s", "Slowest s", "Most kB sent", "Cores withheld"]
        matching: list[float] = []
        print_table("A reference chosen early", header, early_rows(watch, saved, matching))
        times = ", ".join(f"{seconds:.1f}" for seconds in matching)
        print(f"\nFrom the click on Match to the full balance table: {times} s.")
        print_table(f"Results pages, {len(study.data):,} rows", header, results_rows(watch))
        print_table("Lessons", header, lesson_rows(watch))


if __name__ == "__main__":
    main()
