"""A corrected file, by point and click."""

from tests.browser.steps import settings_of, start, upload_table
from tests.studies import confounded, settings_for

DATA = confounded(600)
SETTINGS = settings_for(template={"max_size": 40})


def test_a_renamed_confounder_is_named_on_every_page_until_it_is_mapped(app):
    start(app, DATA, SETTINGS, run=True)
    was = app.table("Effective size")[-1][2]
    app.go("Data")
    corrected = DATA.assign(y=DATA["y"] + 5 * (DATA["dose"] == "high"))
    upload_table(app, corrected.rename(columns={"age": "years"}), "study v2.csv")
    app.sees(f"{(DATA['dose'] == 'high').sum()} in “y”")
    question = "“age”, a covariate, is missing. Is it now called something else?"
    for page in ("Design", "Template", "Effects", "Share", "Data"):
        app.go(page)
        assert question in app.text()
    app.page.reload()
    app.sees(question)
    app.choose(question, "years")
    assert "do not carry over" not in app.text()
    app.click("Run the study again")
    app.sees("Before and after “study v2.csv”")
    now = app.table("Effective size")[-1][2]
    assert ["high against low", "All the data", was, now] in app.table("Before")
    assert now != was
    assert settings_of(app).covariate_columns == ("sex", "region", "years")


def test_correcting_the_typo_that_was_doubted_blocks_nothing(app):
    start(app, DATA.assign(dose=DATA["dose"].mask(DATA.index < 2, "medum")), SETTINGS)
    app.click("Merge it with “medium”")
    app.go("Data")
    upload_table(app, DATA)
    app.sees("the merges and names in “dose” (“medum”)")
    app.click("Go on without them")
    # The typo made the order alphabetical, and so "high" the reference.
    assert settings_of(app).exposure == SETTINGS.exposure.changed(reference="high")
    assert app.main.get_by_role("button", name="Run the study").is_enabled()


def test_an_unrelated_file_is_asked_about_its_99s_again(app):
    def with_99s(data):
        return data.assign(y=data["y"].mask(data.index < 30, 99))

    start(app, with_99s(DATA), SETTINGS)
    app.click("Treat 99 as missing")
    app.go("Data")
    upload_table(app, with_99s(confounded(500, seed=1)), "another.csv")
    app.go("Design")
    app.sees("the missing codes of “y” (“99”)")
    app.sees("Treat 99 as missing")
    app.click("They hold here too")
    assert "Treat 99 as missing" not in app.text()
    assert settings_of(app).analysis.missing_codes == {"y": ("99",)}
