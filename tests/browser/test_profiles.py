"""A profile by point and click, from an upload to one level's page and a shared link."""

import repmatch
from repmatch.report.text.profiles import secondary, words
from repmatch.study import pipeline_of
from tests.browser.sharing import follow, make_link, visiting
from tests.browser.test_effects import rows
from tests.browser.test_main_job import design
from tests.many_levels import clinics, profile_settings


def test_many_levels_run_from_an_upload_to_a_shared_profile(app, browser, tmp_path):
    design(app, tmp_path, clinics(), "clinic", ("age", "sex"))
    app.click("Run the study")
    app.sees("1 is above it (“bad”) and 1 is below it (“good”)")
    app.sees("Not comparable (1)")
    data = repmatch.read_table(tmp_path / "study.csv")
    stage = pipeline_of(repmatch.Study(data, profile_settings(subgroups=["sex"]))).secondary
    table = words.profile_table(stage.profile(0))

    app.click("Table", "tab")
    assert app.table("Flag") == rows(table)
    app.type("Find a level", "GOO")
    assert app.table("Flag") == rows(table[table["Level"] == "good"])
    app.click("One level", "tab")
    app.choose("Level to look at", "bad")
    app.sees(words.sets_finding(stage.profile_with_sets(0), "bad"))
    app.tick("Further questions: every pair of levels, subgroups")
    app.choose("Estimate the effects within each category of", "sex")
    app.sees(secondary.subgroup_finding(stage.questions(0), "clinic", "sex"))

    app.go("Share")
    link, _ = make_link(app)
    with visiting(browser, app.url) as reader:
        follow(reader, link).click("Table", "tab")
        shared = reader.table("Flag")
    assert [row for row in shared if row[0] != "lone"] == rows(table[table["Level"] != "lone"])
    assert next(row for row in shared if row[0] == "lone")[4:] == ["–"] * 5
