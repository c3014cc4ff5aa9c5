"""One Undo, no hidden second effect, and a true word on what is saved."""

import sys

import pytest
from playwright.sync_api import expect

from repmatch.pipeline.withholding import withhold
from repmatch.storage.study_file import results_bytes, study_bytes
from repmatch.study import full_results_of, pipeline_of
from tests.browser.proxies import HOST
from tests.browser.sharing import (
    as_file,
    finished_study,
    make_link,
    open_file,
    visiting,
    wait_until,
)
from tests.browser.steps import settings_of, start
from tests.studies import confounded, settings_for, with_absent_category

DATA = confounded(600)
SETTINGS = settings_for(template={"max_size": 40})
LEVELS = "Merge, rename, reorder or drop levels"


def test_a_remedy_a_reference_and_a_seed_are_three_steps(app):
    chosen = SETTINGS.changed_in("exposure", reference="high")
    start(app, with_absent_category(), chosen)
    app.go("Template")
    remedy = app.main.locator("[class*=st-key-remedy-]").filter(has_text="Merge").first
    remedy.get_by_role("button", name="Apply").dblclick()
    app.sees("with perfect balance")
    remedied = settings_of(app)
    app.choose("Reference level", "low")
    app.go("Template")
    app.type("Seed", 7)
    for words in ("the seed to 7", "the reference level to “low”", "the remedy “Merge"):
        expect(app.sidebar.get_by_text("Undo takes back")).to_contain_text(words)
        app.undo()
    assert settings_of(app) == chosen
    expect(app.sidebar.get_by_text("Redo repeats")).to_contain_text("the remedy")
    app.redo()
    assert settings_of(app) == remedied


def test_an_example_a_study_file_and_a_wrong_file_are_each_one_undo_away(app):
    start(app, DATA, SETTINGS, run=True)
    mine = app.table("Estimate")
    app.go("Home")
    app.click("NHEFS")
    app.sees("Recreational exercise")
    app.undo()
    assert app.table("Estimate") == mine
    app.go("Data")
    app.upload(as_file("study.repmatch", study_bytes(pipeline_of(finished_study()))))
    app.sees("Among the whole sample")
    assert app.table("Estimate") != mine
    app.undo()
    app.go("Data")
    app.upload(as_file("wrong.csv", b"a,b\n1,2\n3,4\n"))
    app.click("Go back to the last file")
    app.go("Effects")
    assert app.table("Estimate") == mine


def test_editing_the_levels_has_no_hidden_second_effect(app):
    start(app, DATA, SETTINGS)
    app.tick(LEVELS)
    app.choose("Order", "high")
    assert app.shown("Reference level") == "low"
    app.choose("Merge several, or rename one", "medium")
    app.type("New name", "high")
    app.click("Merge or rename")
    app.sees("Another category is already called “high”")
    app.choose("Merge several, or rename one", "medium")
    app.type("New name", "some")
    app.click("Merge or rename")
    app.choose("Drop levels", "some")
    app.click("Take merges and names apart")
    assert (app.shown("Drop levels"), app.shown("Reference level")) == (["medium"], "low")


def test_what_else_a_change_cleared_is_said_beside_it(app):
    named = {"level": "≥ 50", "name": "the old"}
    start(app, DATA, settings_for({"column": "age", "cuts": [50]}, "sex", target=named))
    app.type("Cuts, from low to high", "40")
    app.sees("This also cleared the level that is the target (“≥ 50”) and the target’s name")
    app.undo()
    assert settings_of(app).target.name == "the old"


def test_a_reference_without_pairs_keeps_the_match_and_a_large_alpha_is_doubted(app):
    start(app, DATA.assign(dose=DATA["dose"].mask(DATA.index < 5, "unsure")), SETTINGS, run=True)
    app.choose("Reference level", "unsure")
    app.sees("Next: could hidden bias explain this?")
    assert "cleared" not in app.sidebar.inner_text()
    app.tick("Outcomes, clusters, interval method and α")
    app.type("Significance level, α", 0.95)
    app.sees("the intervals are 5% intervals")
    app.click("Use α = 0.05")
    assert app.shown("Significance level, α") == "0.05"


@pytest.mark.skipif(sys.platform != "linux", reason="hosting is tested on Linux")
def test_not_saved_is_true_after_the_link_is_deleted_and_beside_another_study(browser, server):
    with visiting(browser, server.url.replace("127.0.0.1", HOST)) as app:
        unsaved = app.page.get_by_text("Not saved")
        start(app, DATA, SETTINGS, run=True)
        app.go("Share")
        app.tick("Results and the data")
        make_link(app)
        expect(unsaved).to_have_count(0)
        app.click("Delete now")
        expect(unsaved).to_be_visible()

        app.go("Home")
        app.click("NHEFS")
        expect(app.sidebar).to_contain_text("An earlier study of yours")
        app.undo()
        app.go("Home")
        open_file(app, results_bytes(withhold(full_results_of(finished_study()))))
        app.sees("Your own study is lost")
        asked = []
        app.page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
        app.page.evaluate("setTimeout(() => location.reload())")
        wait_until(lambda: app.page.wait_for_timeout(50) or asked)
        assert asked == ["beforeunload"]
