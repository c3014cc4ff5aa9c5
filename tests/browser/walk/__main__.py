"""Walk for longer: python -m tests.browser.walk --steps 200 --seeds 1 2 3"""

import argparse
import tempfile
from pathlib import Path

from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, find_chromium
from tests.browser.walk.ending import check_numbers
from tests.browser.walk.studies import STUDIES
from tests.browser.walk.walker import walking
from tests.conftest import ROOT

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=100)
parser.add_argument("--seeds", type=int, nargs="+", default=[1])
parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
parser.add_argument("--checkout", type=Path, default=ROOT, help="another release to walk")
options, faults = parser.parse_args(), 0

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
    for seed in options.seeds:
        for name in options.studies:
            with walking(browser, STUDIES[name](), f"{name} {seed}", options.checkout) as walker:
                try:
                    walker.walk(options.steps)
                    verdict = f"{check_numbers(walker)} tables agree with repmatch.run"
                except (AssertionError, Error) as fault:
                    picture = Path(tempfile.gettempdir(), f"walk-{name}-{seed}.png")
                    walker.app.screenshot(picture)
                    verdict, faults = f"{fault} {walker.steps[-8:]} See {picture}", faults + 1
                counts = f"{len(walker.steps)} steps, {walker.checked:,} controls read"
                print(
                    f"{name}, seed {seed}: {counts}, {len(walker.touched)} changed. {verdict}",
                    flush=True,
                )
raise SystemExit(bool(faults))
