"""Start the app on loopback and drive it as a user would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass

from playwright.sync_api import expect

from tests.conftest import ROOT

PATIENCE_MS = 1000 * int(os.environ.get("PATIENCE_SECONDS", 90))
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# What a control shows, from its container.
SHOWN = """box => {
    const input = box.querySelector('input, textarea');
    if (box.querySelector('[data-testid=stMultiSelect]'))
        return [...box.querySelectorAll('button[aria-label^="Remove "]')]
            .map(button => button.ariaLabel.slice('Remove '.length));
    if (input.type === 'radio')
        return box.querySelector('input:checked')?.closest('label').textContent ?? '';
    return input.type === 'checkbox' ? input.checked : input.value;
}"""
expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log_file: object

    def log(self):
        self.log_file.seek(0)
        return self.log_file.read().decode(errors="replace")


@contextmanager
def serving(env=None, port=None, command=(sys.executable, "-m", "repmatch"), cwd=ROOT, prefix=""):
    port = port or free_port()
    with tempfile.TemporaryFile("ab+") as log, tempfile.TemporaryDirectory() as store:
        process = subprocess.Popen(
            [*command, "--port", str(port), "--no-browser"],
            cwd=cwd,
            env={**os.environ, "REPMATCH_STORE": store, **(env or {})},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        server = Server(f"http://127.0.0.1:{port}{prefix}", process, log)
        try:
            _wait_until_up(server)
            yield server
        except Exception:
            print(server.log())
            raise
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _wait_until_up(server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert server.process.poll() is None, server.log()
        try:
            with direct.open(f"{server.url}/_stcore/health", timeout=5):
                return
        except OSError:
            time.sleep(0.1)
    raise AssertionError(f"The app did not start:\n{server.log()}")


class App:
    """One visitor. Each action waits until the page has been redrawn."""

    def __init__(self, browser, url, scheme="light", width=1280, height=900):
        self.url = url
        self.context = browser.new_context(
            viewport={"width": width, "height": height},
            color_scheme=scheme,
            # The nginx that the tests start has a certificate of their own making.
            ignore_https_errors=True,
        )
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")

    def close(self):
        self.context.close()

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        self.main.locator("h1").wait_for()
        self.settle()
        return self

    def settle(self):
        """Wait until no script has been running for a moment, then check for faults."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('[data-testid=stApp]');
                const following = document.querySelector('.st-key-following');
                if (app?.dataset.testScriptState !== 'notRunning' && !following
                    || document.querySelector('[data-testid=stSkeleton]'))
                    window.busyAt = performance.now();
                // What is inside an expander moves while it opens, so a click could miss.
                if (document.getAnimations().some(a => a.effect.target?.tagName === 'DETAILS'))
                    return false;
                return performance.now() - (window.busyAt ??= performance.now()) > 400;
            }""",
            polling=25,
        )
        assert self.page.get_by_test_id("stException").count() == 0
        assert "a fault of its own" not in self.text()

    def text(self):
        return self.main.inner_text()

    def sees(self, text):
        expect(self.main).to_contain_text(text)
        self.settle()

    def go(self, name):
        self.sidebar.get_by_role("link", name=name).click()
        expect(self.page).to_have_title(re.compile(f"^{name}"))
        self.settle()

    def click(self, name, role="button", exact=False):
        self.main.get_by_role(role, name=name, exact=exact).first.click()
        self.settle()

    def undo(self, button="Undo"):
        self.sidebar.get_by_role("button", name=button).click()
        self.settle()

    def redo(self):
        self.undo("Redo")

    def tick(self, label):
        """Click a checkbox, toggle, radio option or expander by its words."""
        self.main.get_by_text(label, exact=True).locator("visible=true").first.click()
        self.settle()

    def field(self, label):
        widget = self.main.get_by_test_id("stElementContainer").filter(
            has=self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
        )
        return widget.locator("input, textarea").first

    def shown(self, label):
        """A box's text, a multiselect's choices, or whether a checkbox is ticked."""
        return self.field(label).evaluate(
            f"input => ({SHOWN})(input.closest('.stElementContainer'))"
        )

    def choose(self, label, *options):
        """Pick from a select box, or add to a multiselect. `age` also finds `age: Age in years`."""
        for option in options:
            field = self.field(label)
            field.click()
            field.fill(option)
            name = re.compile(f"^{re.escape(option)}(: .*)?$".replace("/", r"\/"))
            self.page.get_by_role("option", name=name).first.click()
            # Escape would close a multiselect's list, but clear a select box.
            # The choice may have removed the box itself.
            self.page.evaluate("document.activeElement.blur()")
            self.settle()

    def type(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).blur()
        self.settle()

    def upload(self, path, label=None):
        uploaders = self.main.get_by_test_id("stFileUploader")
        uploader = uploaders.first if label is None else uploaders.filter(has_text=label)
        with self.page.expect_response(re.compile("upload_file")):
            uploader.locator("input[type=file]").set_input_files(path)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.main.get_by_role("button", name=name).first.click()
        return started.value.path().read_bytes()

    def table(self, heading):
        """The rows, heading first, of the first visible table that has this column."""
        column = self.page.get_by_role("columnheader", name=heading, exact=True)
        table = self.main.locator("table.rm-table:visible").filter(has=column).first
        return table.evaluate("t => [...t.rows].map(r => [...r.cells].map(c => c.textContent))")

    def screenshot(self, path):
        """The whole page: Streamlit scrolls inside the window, so the window is made tall."""
        size = self.page.viewport_size
        height = self.main.evaluate("main => main.scrollHeight")
        self.page.set_viewport_size({**size, "height": min(max(height, size["height"]), 6000)})
        self.page.wait_for_timeout(500)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)
