"""What is on the screen is what is analysed."""

import pytest
from playwright.sync_api import expect

from repmatch import Settings
from repmatch.examples import EXAMPLES
from tests.analysis.survival.studies import cohort, timed
from tests.browser.steps import settings_of, start
from tests.many_levels import clinics, profile_settings
from tests.studies import confounded, settings_for

DATA = confounded(600)
SMALL = {"max_size": 40}


def test_an_examples_outcomes_and_cluster_show_on_design_and_stay(app):
    app.open().click("NHEFS")
    app.sees("Among the whole sample")
    app.tick("Outcomes, clusters, interval method and α")
    app.choose("Clusters", "seqn")
    app.go("Design")
    outcomes = list(EXAMPLES["nhefs"].outcomes)
    assert [shown.partition(":")[0] for shown in app.shown("Outcome columns")] == outcomes
    assert app.shown("Clusters").startswith("seqn")
    app.choose("Outcome columns", "sbp")
    settings = settings_of(app)
    assert (list(settings.outcomes), settings.analysis.cluster) == ([*outcomes, "sbp"], "seqn")


def test_a_switch_that_was_hidden_comes_back_as_it_is(app):
    start(app, DATA, settings_for(template=SMALL))
    app.go("Template")
    app.choose("Target population", "The units of one level (the effect on the treated)")
    assert "Adjust automatically" not in app.text()
    app.choose("Level", "high")
    assert app.shown("Adjust automatically") is True
    app.type("Seed", 2)
    assert not settings_of(app).template.strict


def test_the_event_outlasts_a_look_at_another_outcome(app):
    settings = profile_settings(outcomes=["event", "y"]).changed(template=SMALL)
    start(app, clinics(), settings, run=True)
    app.click("Table", "tab")
    before = app.table("Flag")
    app.choose("Outcome", "y")
    app.choose("Outcome", "event")
    app.click("Funnel plot", "tab")
    app.click("Table", "tab")
    assert (app.shown("Event"), app.table("Flag")) == ("1", before)


def test_the_reference_outlasts_a_swap_of_the_only_outcome_and_a_bad_horizon(app):
    start(app, cohort(450), timed().changed(template=SMALL), run=True)
    app.choose("Reference level", "high")
    app.tick("Outcomes, clusters, interval method and α")
    app.type("Horizon", 5000)
    assert "Reference level" not in app.text()
    app.type("Horizon", 3)
    assert app.shown("Reference level") == "high"
    app.tick("Outcomes, clusters, interval method and α")
    app.main.locator('button[aria-label="Remove time"]').click()
    app.sees("choose at least one outcome")
    app.choose("Outcome columns", "y")
    app.choose("Outcome", "y")
    assert app.shown("Reference level") == settings_of(app).exposure.reference == "high"


def test_a_file_has_what_was_typed_just_before_the_click(app):
    start(app, DATA, settings_for(template=SMALL), run=True)
    app.go("Share")
    for title in ("First thoughts", "Second thoughts"):
        app.field("Title").fill(title)
        assert f"<title>{title}" in app.download("Report (HTML)").decode()
        app.settle()
    app.go("Design")
    app.tick("Settings file")
    app.tick("Merge, rename, reorder or drop levels")
    app.field("Codes that mean missing").fill("medium")
    typed = Settings.from_toml(app.download("Download the settings"))
    assert typed.exposure.missing_codes == ("medium",)


def test_refused_cuts_hold_the_run_back_and_are_not_left_behind_unsaid(app):
    start(app, DATA, settings_for({"column": "age", "cuts": [40, 60]}, "sex", template=SMALL))
    run = app.main.get_by_role("button", name="Run the study")
    app.field("Cuts, from low to high").fill("60, 30")
    run.click()
    app.sees("An entry on this page was not taken")
    expect(run).to_be_disabled()
    assert app.shown("Cuts, from low to high") == "60, 30"
    app.click("Discard that entry")
    assert app.shown("Cuts, from low to high") == "40, 60"
    expect(run).to_be_enabled()
    app.field("Cuts, from low to high").fill("60, 30")
    app.sidebar.get_by_role("link", name="Template").click(delay=100)
    app.sees("An entry on the last page was not taken")


@pytest.mark.parametrize("typed", [1, ""])
def test_a_number_that_cannot_be_taken_does_not_stay_on_screen(app, typed):
    start(app, DATA, settings_for({"column": "age", "quantiles": 3}, "sex"))
    app.type("Number of levels", typed)
    assert app.shown("Number of levels") == "3"


def test_no_quick_edit_is_swallowed(app):
    start(app, DATA, settings_for(covariates="sex"))
    app.tick("Bins and options for each covariate")
    # None of these waits for the page.
    field = app.field("Covariate columns")
    for column in ("region", "age"):
        field.fill(column)
        app.page.get_by_role("option", name=column, exact=True).click()
    field.blur()
    for label in ("High priority", "Pairs must agree exactly on it"):
        app.main.get_by_text(label, exact=True).click()
    app.sidebar.get_by_role("link", name="Template").click(delay=100)
    app.sees("Target population")
    sex = {"column": "sex", "priority": True, "exact": True}
    assert settings_of(app) == settings_for(covariates=[sex, "region", "age"])
