"""Steps that the tests of links and of hosting have in common."""

import re
import time
from contextlib import closing, contextmanager
from functools import cache

from playwright.sync_api import expect

import repmatch
from repmatch.report.text.effect_text import estimates_table
from repmatch.storage.study_file import study_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.browser.driver import App
from tests.studies import confounded, settings_for

MARKER = "PLANTED-7f3a"
REFUSAL = "This link opens no study."


@cache
def finished_study(title="Doses"):
    data = confounded()
    data["id"] = MARKER + data["id"]
    return repmatch.run(data, settings_for().changed(title=title))


def estimates(study):
    results = full_results_of(study)
    table = estimates_table(results, results.effects[0])
    return [list(table.columns), *table.astype(str).to_numpy().tolist()]


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


@contextmanager
def visiting(browser, url, **options):
    with closing(App(browser, url, **options)) as app:
        # Nothing may leave this computer; the mock provider's pages ask for a style sheet.
        elsewhere = re.compile(r"^https?://(?!(127\.0\.0\.1|stats\.localhost):)")
        app.context.route(elsewhere, lambda route: route.abort())
        yield app


def open_file(app, content):
    """From the home page."""
    app.tick("Open a saved study")
    app.upload(as_file("study.repmatch", content))


def open_study(app, study):
    open_file(app, study_bytes(pipeline_of(study)))
    expect(app.page).to_have_title(re.compile("^Effects"))
    app.sees("Among the whole sample")


def make_link(app):
    """The new link and its key, from the Share page."""
    shown = app.main.locator("code")
    before = shown.count()
    app.click("Make a link")
    expect(shown).to_have_count(before + 2)
    return shown.all_inner_texts()[:2]


def follow(app, link):
    assert link.startswith(f"{app.url}/Share?link=")
    return app.open(link.removeprefix(f"{app.url}/"))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
