"""The Effects and Sensitivity pages against the library, on the NHEFS example."""

import sys

import pytest

from repmatch.examples import EXAMPLES
from repmatch.report.text import effect_text as text
from repmatch.report.text import sensitivity_text
from repmatch.report.text.all_data_tables import all_data_table
from repmatch.report.text.findings import Contrasts
from repmatch.study import full_results_of, pipeline_of, run
from tests.browser.driver import serving
from tests.browser.sharing import estimates, open_file, open_study, visiting
from tests.fixtures.make_v1 import FOLDER
from tests.studies import confounded, settings_for


def rows(table):
    return [list(table.columns), *table.to_numpy().tolist()]


@pytest.fixture
def study(app):
    app.open().click("NHEFS")
    app.sees("Among the whole sample")
    settings = EXAMPLES["nhefs"].settings()
    return run(EXAMPLES["nhefs"].load(), settings)


def test_each_choice_changes_the_numbers_as_it_does_in_the_library(app, study):
    def agrees(study, outcome):
        results = full_results_of(study)
        effects = results.effects[outcome]
        assert app.table("Unadjusted") == rows(text.estimates_table(results, effects))
        assert app.table("Effective size") == rows(all_data_table(Contrasts.of(results, effects)))

    agrees(study, 0)
    app.tick("Outcomes, clusters, interval method and α")
    app.tick("Friedman (the paper's)")
    app.type("Significance level, α", 0.9)
    app.choose("Reference level", "Moderate")
    app.page.get_by_text("the reference level, so the pairs and the effects are new.").wait_for()
    settings = study.settings.changed_in("analysis", method="friedman", alpha=0.9)
    study = study.revise(settings.changed_in("exposure", reference="Moderate"))
    agrees(study, 0)

    app.choose("Outcome", "Died by 1992")
    assert "You changed" not in app.page.locator("body").inner_text()
    app.choose("Event", "0")
    study = study.revise(study.settings.changed_in("analysis", events={"death": "0"}))
    agrees(study, 1)

    app.go("Sensitivity")
    results, deaths = full_results_of(study), pipeline_of(study).effects.all[1]
    assert app.table("Critical Γ, one-sided") == rows(
        sensitivity_text.critical_table(results, deaths)
    )
    app.main.get_by_role("slider").press("ArrowRight")
    app.settle()
    assert app.table("Excludes zero") == rows(sensitivity_text.ranges_table(results, deaths, 1.3))


def test_another_reference_gives_the_librarys_numbers(app):
    data = confounded()
    settings = settings_for(covariates="sex region")
    open_study(app.open(), run(data, settings))
    app.choose("Reference level", "high")
    other = settings.changed_in("exposure", reference="high")
    shown = app.table("Unadjusted")
    assert shown == estimates(run(data, other))

    app.click("Match again 20 times")
    app.sees("In 20 other matches")
    app.tick("Outcomes, clusters, interval method and α")
    app.choose("Clusters", "region")
    app.sees("allowing for clusters of “region”")
    assert "other matches" not in app.text()
    assert app.table("Unadjusted") == estimates(
        run(data, other.changed_in("analysis", cluster="region"))
    )
    app.go("Sensitivity")
    app.sees("Γ cannot allow for clusters of “region”")
    assert "significant" not in app.text()


def test_a_released_study_keeps_its_numbers_and_its_estimate_can_be_cancelled(browser):
    slow = (sys.executable, "-m", "tests.browser.slow_estimate")
    with serving(command=slow) as server, visiting(browser, server.url) as app:
        open_file(app.open(), (FOLDER / "results_v1.repmatch").read_bytes())
        app.sees("had no all-data estimate, so it has none")
        saved = app.table("Unadjusted")
        open_file(app.open(), (FOLDER / "full_v1.repmatch").read_bytes())
        app.sees("Work out the all-data estimate")
        assert app.table("Unadjusted") == saved

        app.main.get_by_role("button", name="Work out the all-data estimate").click()
        app.main.get_by_text("Working out the all-data estimate").wait_for()
        assert app.table("Unadjusted") == saved
        app.click("Cancel")
        app.sees("The all-data estimate is not finished")
        app.click("Resume")
        app.sees("Effective size")


def test_restricting_to_observed_outcomes_asks_for_a_new_match(app, study):
    app.sees("balance is no longer exact")
    app.tick("Outcomes, clusters, interval method and α")
    app.tick("Match only units whose outcomes are observed")
    app.sees("The last match was cleared")
    app.go("Design")
    app.click("Run the study")
    app.sees("Among the whole sample (with every outcome observed)")
    assert "Dropped" not in app.table("Unadjusted")[0]
