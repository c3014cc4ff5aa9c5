"""Many hosted visitors at once, each with different data: errors, mix-ups and memory.

    python -m benchmarks.visitors [--visitors 20] [--rows 50000]

Starts a server on loopback and drives it in Chromium. Every visitor takes each step before any is
waited for. Exits with 1 if anyone sees an error, or numbers or rows that are not their own.
"""

import argparse
import io
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Browser, expect, sync_playwright

import repmatch
from repmatch.storage.store import Store
from repmatch.storage.study_file import read_study
from tests.browser.driver import CHROMIUM_FLAGS, App, find_chromium, free_port, serving
from tests.browser.sharing import estimates
from tests.studies import confounded, settings_for

UNUSED_COLUMNS = 14
PATIENCE_MS = 180_000
# Ending a visit takes a few seconds, and its downloads go after two more clean-ups.
SECONDS_TO_FREE = 40


class Visitor:
    """Each has their own rows, ids, effect and title."""

    def __init__(self, browser: Browser, url: str, folder: Path, number: int, rows: int) -> None:
        data = confounded(rows + number, seed=number)
        data["id"] = f"v{number}-" + data["id"]
        data["y"] += number * (data["dose"] == "high")
        unused = np.random.default_rng(number).normal(size=(len(data), UNUSED_COLUMNS)).round(3)
        self.data_file, self.settings_file = folder / f"{number}.csv", folder / f"{number}.toml"
        data.join(pd.DataFrame(unused).add_prefix("x")).to_csv(self.data_file, index=False)
        self.settings_file.write_text(settings_for(title=f"Visitor {number}").to_toml())
        self.study = repmatch.run(repmatch.read_table(self.data_file), self.settings_file)
        self.app = App(browser, url)
        self.app.page.set_default_timeout(PATIENCE_MS)
        self.app.open("Data")

    def upload(self, path: Path) -> None:
        self.app.main.locator("input[type=file]").last.set_input_files(path)

    def press(self, name: str) -> None:
        self.app.main.get_by_role("button", name=name).first.click()

    def go(self, name: str) -> None:
        self.app.page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()

    def wait_for(self, text: str) -> None:
        expect(self.app.main).to_contain_text(text, timeout=PATIENCE_MS)
        self.app.settle()


def work_together(visitors: list[Visitor], store: Store) -> list[str]:
    """From upload to link. Returns what was not the visitor's own."""
    for visitor in visitors:
        visitor.upload(visitor.data_file)
    for visitor in visitors:
        visitor.wait_for(f"{len(visitor.study.data):,} rows")
        visitor.go("Design")
    for visitor in visitors:
        visitor.wait_for("Settings file")
        visitor.app.tick("Settings file")
        visitor.upload(visitor.settings_file)
    for visitor in visitors:
        visitor.wait_for("Run the study")
    for visitor in visitors:
        visitor.press("Run the study")

    faults = []
    for visitor in visitors:
        visitor.wait_for("the matched pairs alone give")
        if visitor.app.table("Unadjusted") != estimates(visitor.study):
            faults.append(f"{visitor.study.settings.title}: the estimates on screen")
        visitor.go("Share")
    for visitor in visitors:
        visitor.press("Make a link")
    for visitor in visitors:
        visitor.wait_for("Send this link")
        token = visitor.app.main.locator("code").first.inner_text().partition("=")[2]
        if not read_study(store.read(token)).results.effects_table.equals(
            visitor.study.effects_table
        ):
            faults.append(f"{visitor.study.settings.title}: the link's estimates")
        matched = pd.read_csv(io.BytesIO(visitor.app.download(re.compile("CSV$"))))
        if matched["id"].tolist() != visitor.study.matched["id"].tolist():
            faults.append(f"{visitor.study.settings.title}: the downloaded rows")
    return faults


def megabytes(processes: Iterable[psutil.Process]) -> float:
    return sum(process.memory_info().rss for process in processes) / 2**20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=20)
    parser.add_argument("--rows", type=int, default=50_000)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        store, secrets, port = Store(folder / "links", 2**30), folder / "secrets.toml", free_port()
        secrets.touch()
        env = {
            "REPMATCH_URL": f"http://127.0.0.1:{port}",
            "REPMATCH_STORE": str(store.folder),
            "STREAMLIT_SECRETS_FILES": str(secrets),
        }
        server = stack.enter_context(serving(env, port))
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        process = psutil.Process(server.process.pid)

        def arrive(numbers: range) -> list[Visitor]:
            return [Visitor(browser, server.url, folder, n, options.rows) for n in numbers]

        # One goes first, so that the libraries are loaded before anything is measured.
        faults = work_together(arrive(range(1)), store)
        base = megabytes([process])
        visitors = arrive(range(1, options.visitors + 1))
        started = time.monotonic()
        faults += work_together(visitors, store)
        seconds, busy = time.monotonic() - started, megabytes([process])
        workers, load = process.children(), os.getloadavg()[0]
        print(
            f"{len(visitors)} visitors, each with about {options.rows:,} rows and "
            f"{visitors[0].study.data.shape[1]} columns "
            f"({visitors[0].data_file.stat().st_size / 2**20:.1f} MB of CSV)\n"
            f"Upload to link, for all:  {seconds:.0f} s, browsers included (load {load:.1f})\n"
            f"Server with one visitor:  {base:.0f} MB\n"
            f"Server with all:          {busy:.0f} MB\n"
            f"Per visitor:              {(busy - base) / len(visitors):.1f} MB\n"
            f"{len(workers)} workers:                {megabytes(workers):.0f} MB",
            flush=True,
        )
        secrets.write_text("REPMATCH_IDLE_SECONDS = 1")
        for visitor in visitors:
            visitor.wait_for("This visit has ended")
        time.sleep(SECONDS_TO_FREE)
        print(f"Server once all are idle: {megabytes([process]):.0f} MB")
        faults += [server.log()] if "Traceback" in server.log() else []
    print("\n".join(faults) or "No errors and no mix-ups.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
