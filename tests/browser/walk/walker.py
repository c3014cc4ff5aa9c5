"""The steps of the walk, and the checks after each."""

import hashlib
import json
import random
import re
import sys
import urllib.request
from collections import Counter
from contextlib import closing, contextmanager
from pathlib import Path

from tests.browser.driver import SHOWN, App, free_port, serving
from tests.browser.sharing import as_file
from tests.browser.walk import rules
from tests.conftest import ROOT

PAGES = ["Design"] * 4 + ["Template", "Effects"] * 3 + ["Data", "Match", "Sensitivity", "Share"]
# These leave the study, or wait for the solver twenty times.
NOT_CLICKED = re.compile("Make a link|Delete|Match again|Browse|Upload|NHEFS|earthquake", re.I)
TYPED = {
    "cuts": ["2, 4", "3", "30, 50", "5, 1", "many"],
    "missing_codes": ["", "99", "1", "45, 46", "north"],
    "quantiles": [2, 3, 4, 1, ""],
    "alpha": [0.05, 0.1, 0.95, 7],
    "horizon": [2, 3, 500, -1, ""],
    "size": [20, 25, 35, 0],
    "time_limit": [5, 20, 0],
    "mean_tolerance": [0.05, 0.2, 0],
    "min": ["", "1", "30", "x"],
    "max": ["", "70", "x"],
    "shares": ["", "40\n60", "30\n30\n40", "what"],
    "header_row": [1, 2, ""],
    "ids": ["", "1, 2, 3"],
}
_CONTROLS = f"""main => [...main.querySelectorAll('.stElementContainer[class*="st-key-"]')]
    .filter(box => box.querySelector('input:not([type=file]), textarea') && box.checkVisibility())
    .map(box => ({{
        css: [...box.classList].find(name => name.startsWith('st-key-')),
        shown: ({SHOWN})(box),
        enabled: !box.querySelector('input, textarea').disabled,
    }}))"""
_BUTTONS = """main => [...main.querySelectorAll('.stButton button')].map((button, at) => ({
    at, usable: button.checkVisibility() && !button.disabled,
    words: button.querySelector('[data-testid=stMarkdownContainer]').textContent,
    key: button.closest('.stElementContainer').className,
}))"""


class WalkError(AssertionError):
    pass


@contextmanager
def walking(browser, study, seed, checkout=ROOT):
    port = free_port()
    command = (sys.executable, str(Path(__file__).with_name("probe.py")))
    with (
        serving({"PROBE_PORT": str(port)}, command=command, cwd=checkout) as server,
        closing(App(browser, server.url)) as app,
    ):
        yield Walker(app, port, study, seed)
        assert "Traceback" not in server.log()


class Walker:
    """It keeps its own list of the study's states, against which Undo and Redo are checked."""

    def __init__(self, app, port, study, seed):
        self.app, self.port, self.random = app, port, random.Random(seed)
        self.files = study.files
        self.steps, self.checked, self.touched = [], 0, Counter()
        app.page.set_default_timeout(30_000)
        app.open("Data").upload(as_file(*self.files[0]))
        app.go("Design")
        app.tick("Settings file")
        app.upload(as_file("settings.toml", study.settings.to_toml().encode()), "Load settings")
        self.now = self.probe()
        self.states, self.position = [self.state], 0
        self.step(self.run)

    def probe(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{self.port}") as answer:
            return json.load(answer)

    @property
    def state(self):
        return self.now["settings"], self.now["file"]

    @property
    def file(self):
        return next(f for f in self.files if hashlib.sha256(f[1]).hexdigest() == self.now["file"])

    def walk(self, steps):
        for _ in range(steps):
            self.step(self.next_move())

    def next_move(self):
        is_stuck = self.app.main.get_by_test_id("stAlertContentError").count()
        weights = {
            self.choose: 34 if self.controls() else 0,
            self.choose_and_leave: 4 if self.controls() else 0,
            self.hide_or_reveal: 16,
            self.click: 9,
            self.merge: 2,
            self.switch_page: 14,
            self.run: 6,
            self.reload: 2,
            self.back: 2,
            self.undo: 35 if is_stuck else 7,
            self.redo: 3,
            self.replace_file: 2,
        }
        return self.random.choices(list(weights), list(weights.values()))[0]

    def step(self, move):
        """A move returns the paths that it names, or None if it has checked the study itself."""
        before = self.now
        self.steps.append(move.__name__)
        self.is_step = False
        named = move()
        if move not in (self.choose, self.choose_and_leave, self.switch_page, self.run):
            self.app.settle()
        self.now = self.probe()
        self.check_controls()
        if named is None:
            self.require(self.state == self.states[self.position], "it led to another study")
            return
        settings = [{**each["settings"], "file": each["file"]} for each in (before, self.now)]
        unnamed = rules.unnamed_changes(*settings, named, self.are_losses_stated())
        self.require(not unnamed, f"it also changed {unnamed}")
        if self.is_step or self.state != self.states[self.position]:
            self.states = [*self.states[: self.position + 1], self.state]
            self.position += 1

    def require(self, condition, fault):
        if not condition:
            raise WalkError(f"Step {len(self.steps)}, {self.steps[-1]}: {fault}.")

    def note(self, detail):
        self.steps[-1] += f" {detail}"

    def are_losses_stated(self):
        stated = self.app.page.get_by_text("also cleared").count()
        return bool(stated or self.app.main.locator(".st-key-lost-choices").count())

    def controls(self):
        """The visible controls that stand for something in the study."""
        known = {
            "st-key-" + re.sub(r"[^\w-]", "-", key.strip(), flags=re.A): control
            for key, control in self.now["controls"].items()
        }
        found = self.app.main.evaluate(_CONTROLS)
        return [{**box, "study": known[box["css"]]} for box in found if box["css"] in known]

    def check_controls(self):
        for control in self.controls():
            name, wanted, shown = (
                control["study"]["name"],
                control["study"]["shown"],
                control["shown"],
            )
            if control["study"]["kind"] == "number_input":
                shown = float(shown) if shown else None
            is_refused = name.endswith("typed") and name in self.now["refused"]
            self.require(is_refused or shown == wanted, f"{name} shows {shown!r}, not {wanted!r}")
            self.checked += 1

    def choose(self, then=None):
        if not (controls := [control for control in self.controls() if control["enabled"]]):
            return []
        # Those that have been tried least come first.
        weights = [1 / (1 + self.touched[c["study"]["name"]]) for c in controls]
        control = self.random.choices(controls, weights)[0]
        name, kind = control["study"]["name"], control["study"]["kind"]
        self.touched[name] += 1
        box = self.app.main.locator(f".{control['css']}")
        if kind in ("checkbox", "toggle"):
            wanted = not control["shown"]
            box.get_by_test_id("stWidgetLabel").locator("p").click()
        elif kind == "radio":
            option = self.random.choice(box.get_by_test_id("stRadioOption").all())
            wanted = option.text_content()
            option.click()
        elif kind in ("selectbox", "multiselect"):
            wanted = self.pick(box, control["shown"])
        else:
            wanted = self.type(box, name, kind)
        self.note(f"{name} = {wanted!r}")
        before = self.now["settings"]
        if then is not None:
            then()
        self.app.settle()
        self.now = self.probe()
        self.check_taken(name, control["shown"], wanted, before, has_left=then is not None)
        return rules.named_by_control(name)

    def check_taken(self, name, was, wanted, before, has_left):
        """No edit may be swallowed: it is taken, or it is refused in so many words."""
        if wanted in (was, "") or str(wanted) == was or name.startswith("view."):
            return
        is_refused = self.now["refused"] or "was not taken" in self.app.text()
        # Reading a file that cannot be read so is refused on the Data page alone.
        if is_refused or (has_left and name.startswith("reading.")):
            return
        self.require(self.now["settings"] != before, "the edit was swallowed")
        for control in self.controls():
            if control["study"]["name"] == name and isinstance(wanted, bool | list):
                self.require(control["shown"] == wanted, f"{name} went on to {control['shown']}")

    def pick(self, box, shown):
        if isinstance(shown, list) and shown and self.random.random() < 0.45:
            gone = self.random.choice(shown)
            box.get_by_label(f"Remove {gone}", exact=True).click()
            return [each for each in shown if each != gone]
        field = box.locator("input")
        # A list closes if the page scrolls, and the event comes a frame later.
        field.evaluate("input => input.scrollIntoView({block: 'center'})")
        self.app.page.wait_for_timeout(150)
        field.click()
        self.app.page.get_by_role("listbox").wait_for()
        options = self.app.page.get_by_role("option").all_text_contents()
        options = [
            o for o in options if not re.match("Select (all|\\d+ matches)|No (results|options)", o)
        ]
        if not options:
            field.blur()
            return shown
        choice = self.random.choice(options)
        self.app.page.get_by_role("option", name=choice, exact=True).click()
        self.app.page.evaluate("document.activeElement.blur()")
        return [*shown, choice] if isinstance(shown, list) else choice

    def type(self, box, name, kind):
        usual = [0, 1, 2, 3] if kind == "number_input" else ["", "A *title*", "days"]
        options = next((TYPED[part] for part in re.split(r"\.|max_", name) if part in TYPED), usual)
        text = self.random.choice(options)
        field = box.locator("input, textarea")
        field.fill(str(text))
        field.blur()
        return text

    def choose_and_leave(self):
        """Without waiting for the page to be drawn again."""
        page = self.random.choice(PAGES)
        return self.choose(lambda: self.app.sidebar.get_by_role("link", name=page).click(delay=80))

    def hide_or_reveal(self):
        folds = self.app.main.locator("summary:visible, [role=tab]:visible").all()
        if folds:
            fold = self.random.choice(folds)
            self.note(fold.inner_text().split("\n")[-1])
            fold.click()
        return []

    def click(self):
        buttons = [b for b in self.app.main.evaluate(_BUTTONS) if b["usable"]]
        buttons = [b for b in buttons if not NOT_CLICKED.search(b["words"] + b["key"])]
        if not (buttons := [b for b in buttons if "example-" not in b["key"]]):
            return []
        button = self.random.choice(buttons)
        self.note(button["words"])
        self.app.main.locator(".stButton button").nth(button["at"]).click()
        if button["words"] == "Go back to the last file":
            self.position -= 1
            return None
        self.is_step = button["words"].startswith(("Go on without them", "They hold here too"))
        self.wait_for_match()
        return rules.named_by_button(button["words"], button["key"])

    def merge(self):
        if not (
            forms := self.app.main.locator("[data-testid=stForm]:visible")
            .filter(has_text="Merge")
            .all()
        ):
            return []
        form, chosen = self.random.choice(forms), []
        for _ in range(self.random.choice([1, 2])):
            chosen = self.pick(form.get_by_test_id("stMultiSelect"), [])
        self.note(chosen)
        form.get_by_label("New name").fill(self.random.choice(["", "both", "high"]))
        form.get_by_role("button", name="Merge or rename").click()
        return rules.named_by_button("Merge or rename", "")

    def switch_page(self):
        self.note(page := self.random.choice(PAGES))
        self.app.go(page)
        return []

    def run(self):
        self.app.go("Design")
        self.now = self.probe()
        self.check_controls()
        run = self.app.main.get_by_role("button", name="Run the study")
        if run.count() and run.is_enabled():
            run.click()
            self.wait_for_match()
        return []

    def wait_for_match(self):
        self.app.settle()
        self.app.main.locator(".st-key-following").wait_for(state="detached", timeout=180_000)

    def reload(self):
        self.app.page.reload()
        self.app.main.locator("h1").wait_for()
        return []

    def back(self):
        if self.app.page.evaluate("navigation.canGoBack"):
            self.app.page.go_back()
            self.app.main.locator("h1").wait_for()
        return []

    def undo(self, button="Undo", steps=-1):
        found = self.app.sidebar.get_by_role("button", name=button)
        if 0 <= self.position + steps < len(self.states) and found.count() and found.is_enabled():
            found.click()
            self.position += steps
        return

    def redo(self):
        return self.undo("Redo", 1)

    def replace_file(self):
        name, content = self.random.choice(self.files)
        self.note(name)
        self.app.go("Data")
        had_notice = self.app.main.locator(".st-key-lost-choices").count()
        self.app.upload(as_file(name, content))
        self.is_step = True
        # While the notice stands, a file that fits them brings the lost choices back.
        return [".*"] if had_notice else ["file", "reading/.*"]
