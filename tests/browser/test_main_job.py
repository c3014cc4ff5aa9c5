"""From an upload to Γ, by point and click, with the numbers on screen checked."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import repmatch
from repmatch.study import pipeline_of, results_of
from tests.browser.driver import App, serving
from tests.browser.slow_match import start_endless_match
from tests.studies import confounded, settings_for, with_absent_category


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def shown_as(text):
    """Anything that rounds to the number on screen."""
    return pytest.approx(number(text), abs=0.5001 * 10 ** -len(text.partition(".")[2]))


def design(
    app, folder, data, exposure="dose", covariates=("sex", "region", "age"), outcomes=("y",)
):
    data.to_csv(folder / "study.csv", index=False)
    app.open("Data").upload(folder / "study.csv")
    app.sees(f"{len(data):,} rows")
    app.go("Design")
    app.choose("Exposure column", exposure)
    app.choose("Covariate columns", *covariates)
    app.choose("Outcome columns", *outcomes)


def test_every_page_shows_the_librarys_numbers(app, tmp_path):
    design(app, tmp_path, confounded())
    study = repmatch.run(repmatch.read_table(tmp_path / "study.csv"), settings_for())
    sizes = [
        [level, f"{len(rows):,}"] for level, rows in pipeline_of(study).design.sample.levels.items()
    ]
    assert app.table("Level")[1:] == sizes
    app.tick("Settings file")
    chosen = repmatch.Settings.from_toml(app.download("Download the settings"))
    assert chosen == settings_for()

    app.click("step by step", "link")
    app.sees(f"Every level can match a template of {results_of(study).size} with perfect balance")
    app.click("Table", "tab")
    assert [int(row[4]) for row in app.table("Template units")[1:]] == list(
        pipeline_of(study).templating.template.counts
    )

    app.click("Next: match", "link")
    app.click("Match")
    app.sees("Perfect balance")
    assert [row[2:5] for row in app.table("Imbalance")[1:]] == [
        ["0", "0", "yes: perfect balance"]
    ] * 3
    counts = [[int(cell) for cell in row[2:]] for row in app.table("Template")[1:]]
    assert counts == study.balance_table.iloc[:, 2:].to_numpy().tolist()
    downloaded = pd.read_csv(io.BytesIO(app.download("matched data")), dtype={"id": str})
    pd.testing.assert_frame_equal(downloaded, study.matched)
    app.click("Love plot", "tab")
    assert "region" in app.main.locator(".js-plotly-plot").inner_html()
    app.click("Unbinned numbers", "tab")
    means = study.matched.groupby("match_level")["age"].mean()
    for row in app.table("KS distance")[1:]:
        assert means[row[1]] == shown_as(row[3])
    app.click("Worst cases", "tab")
    assert [row[0] for row in app.table("Worst pair")[1:]] == ["sex", "region", "age"]
    app.click("Flow of rows", "tab")
    assert app.table("Eligible")[-1] == ["All rows", "1,500", "1,500", f"{len(study.matched):,}"]

    app.click("Next: estimate", "link")
    app.sees("Among the whole sample")
    effects = study.effects_table.set_index("level")
    for level, estimate, interval, *_ in app.table("Estimate")[1:]:
        shown = [shown_as(text) for text in (estimate, *interval.split(" to "))]
        assert effects.loc[level, ["estimate", "low", "high"]].tolist() == shown

    app.click("hidden bias", "link")
    app.sees("Critical Γ")
    for level, _, _, one_sided, simultaneous, *_ in app.table(re.compile("^Critical Γ"))[1:]:
        assert effects.loc[level, "critical_gamma"] == shown_as(one_sided)
        assert effects.loc[level, "critical_gamma_simultaneous"] == shown_as(simultaneous)

    # Choices survive the trip, and a change clears what hangs on it.
    app.go("Design")
    app.choose("Reference level", "high")
    app.page.get_by_text("cleared the pairs and the effects. The match stays.").wait_for()
    app.go("Effects")
    assert [row[0] for row in app.table("Estimate")[1:]] == ["low", "medium"]
    app.go("Template")
    app.type("Seed", 2)
    app.go("Sensitivity")
    app.sees("The last match was cleared when you changed the seed. First match the levels")
    assert app.main.locator("table").count() == 0


def test_one_button_leads_from_the_design_to_a_result(app, tmp_path):
    design(app, tmp_path, confounded(), "age", ["sex"])
    app.tick("Typed cuts")
    app.type("Cuts, from low to high", "40, 500")
    app.sees("The cuts leave level “≥ 500” of “age” empty")
    app.type("Cuts, from low to high", "40, sixty")
    app.sees("“sixty” is not a plain number")
    assert app.field("Cuts, from low to high").input_value() == "40, sixty"
    app.type("Cuts, from low to high", "40, 60")
    assert [row[0] for row in app.table("Level")[1:]] == ["< 40", "40 to < 60", "≥ 60"]
    assert "≥ 60" in app.main.locator(".js-plotly-plot .legend").text_content()
    app.click("Run the study")
    app.sees("Among the whole sample")
    assert [row[0] for row in app.table("Estimate")[1:]] == ["40 to < 60", "≥ 60"]


def test_remedies_lead_from_an_impossible_design_to_perfect_balance(app, tmp_path):
    design(app, tmp_path, with_absent_category())
    app.choose("Reference level", "high")
    app.click("Run the study")
    app.sees("category “east” of “region” (26% of the target) is absent from level “high”")

    def apply(words):
        remedy = app.main.locator("[class*=st-key-remedy-]").filter(has_text=words).first
        remedy.get_by_role("button", name="Apply").click()
        expect(app.sidebar).to_contain_text("Undo takes back the remedy")
        app.settle()

    apply("out of the target")
    app.sees("It stands for the whole sample, except where region is east")
    app.undo()
    app.sees("is absent from level")
    apply("Merge")
    app.sees("with perfect balance. It stands for the whole sample.")
    app.click("Next: match", "link")
    app.click("Match")
    app.sees("Perfect balance")
    assert any("east or" in row[1] for row in app.table("Template"))


def test_each_kind_of_target_by_point_and_click(app, tmp_path):
    data = confounded()
    design(app, tmp_path, data, covariates=["sex"])
    app.go("Template")

    def men(name):
        app.sees(f"It stands for {name}")
        app.click("Table", "tab")
        return next(row[2] for row in app.table("Template units") if row[1] == "male")

    def share(rows):
        return f"{(rows['sex'] == 'male').mean():.1%}"

    app.choose("Target population", "The units of one level (the effect on the treated)")
    app.choose("Level", "high")
    assert men("the units whose dose is high") == share(data[data["dose"] == "high"])

    app.go("Design")
    app.tick("Who is included (everyone), and added columns")
    app.choose("Rules on", "age", "region")
    app.type("age is at least", 500)
    app.sees("No row with an exposure is left")
    app.type("age is at least", 50)
    app.choose("region is one of", "east")
    app.go("Template")
    name = "the units whose dose is high (where age is at least 50; region is “east”)"
    assert men(name) == share(data.query("age >= 50 and region == 'east' and dose == 'high'"))
    for _ in range(4):
        app.undo()

    app.choose("Target population", "A population with shares that I type or paste")
    app.type("sex", "female\t70%\nmale\t30%")
    assert men("a population with the typed shares") == "30.0%"

    pd.DataFrame({"gender": ["male", "female"], "w": ["1,000", "3,000"]}).to_csv(
        tmp_path / "b.csv", index=False
    )
    app.choose("Target population", "The units in a second file")
    app.upload(tmp_path / "b.csv")
    app.choose("sex", "gender")
    app.tick("Weights, categories to leave out, overlap")
    app.choose("The target's own weights", "w")
    app.main.locator("[class*=st-key-target-file-answer-0] button").locator("visible=true").click()
    assert men("units like those of the second file, weighted by w") == "25.0%"

    app.choose("Target population", "My own template")
    app.choose("Id column", "id")
    app.type("Ids", "\n".join(data["id"][:40]))
    assert men("units like those of your template") == share(data[:40])


def test_a_hopeless_search_can_be_cancelled_left_and_prolonged(app):
    start_endless_match(app.open("Data"))
    assert "Time limit" not in app.text()
    assert app.table("Template")[0][3:] == ["level template"]
    app.go("Effects")
    app.sees("still being matched")
    app.main.get_by_role("link", name="Go to Match").click()
    app.click("Cancel")
    app.sees("Cancelled. 1 of 2 levels are finished and kept.")
    app.tick("Time limit")
    app.type("Seconds for each level", 0.3)
    app.click("Match the rest")
    app.sees("The time limit ended the search in level “pool”")
    _, _, imbalance, bound, proved, *_ = app.table("Imbalance")[1]
    assert (number(bound) < number(imbalance), proved) == (True, "no: the time limit struck")
    app.main.get_by_role("button", name="Search longer (up to 1.8 s").click()
    app.sees("Search longer (up to 10.8 s")
    assert number(app.table("Imbalance")[1][2]) <= number(imbalance)


def test_the_earthquake_example_switches_to_the_papers_five_levels(app):
    app.open().click("earthquake")
    app.sees("The data are simulated. 3 levels")
    app.go("Design")
    app.tick("5 levels")
    app.click("Run the study")
    app.sees("5 levels of “Peak ground acceleration (g)” are compared in all 120,000 eligible rows")
    app.sees("and in 1,000 matched sets")


def test_pages_opened_too_early_say_what_to_do(browser):
    with serving() as fresh:
        app = App(browser, fresh.url)
        for name in ("Sensitivity", "Effects", "Match", "Template", "Design", "Share"):
            app.open(name).sees("First upload a file or pick an example")
        app.click("Go to Data", "link")
        app.sees("Or try an example")
        app.go("Home")
        app.click("NHEFS")
        app.sees("Among the whole sample")
        app.close()
