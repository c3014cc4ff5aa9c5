"""From raw files to their results, with the columns and the rules made in the app."""

import io
import re
from zipfile import ZipFile

import numpy as np
import pandas as pd

import repmatch
from repmatch.study import full_results_of
from tests.browser.sharing import follow, make_link
from tests.browser.test_surveys import first_finding
from tests.design.preparation.test_studies import visits
from tests.studies import settings_for

FOLD = "Add a column, type labels, or make one row per person"


def add(app, name):
    app.type("Name of the new column", name)
    app.click("Add the column")
    app.sees(f"Formula of {name}")


def own(app, name, formula):
    app.choose("Make a new column from", "My own formula")
    app.type("Formula", formula)
    add(app, name)


def nhanes_by_hand(file):
    data = pd.read_csv(file, low_memory=False)
    data = data[data["Age"].between(20, 65) & (data["PregnantNow"] != "Yes")]
    days, ever = data["AlcoholYear"], data["Alcohol12PlusYr"]
    often = np.select(
        [ever == "No", ever.isna(), days < 52, days >= 52], ["none", None, "some", "weekly"], None
    )
    smoked = (
        data["SmokeNow"]
        .map({"Yes": "current", "No": "former"})
        .mask(data["Smoke100"] == "No", "never")
    )
    limit = data["Gender"].map({"male": 1.03, "female": 1.29})
    low = (data["DirectChol"] < limit).astype(float).mask(data["DirectChol"].isna())
    return data.assign(drinking=often, smoking=smoked, low_hdl=low)


def test_alcohol_and_hdl_from_the_raw_survey(app, shared):
    file = shared / "data/nhanes_2009_2012.csv"
    app.open("Data").upload(file)
    app.tick(FOLD)
    app.choose("Make a new column from", "Groups, by if and then")
    for number, (column, value, name) in enumerate(
        [("Smoke100", "No", "never"), ("SmokeNow", "No", "former")], 1
    ):
        app.choose(f"Group {number}, if", column)
        app.choose(f"Group {number}, if: value", value)
        app.type(f"Name of group {number}", name)
    app.type("Name of the rest", "current")
    app.sees("lack “Smoke100”")
    add(app, "smoking")
    own(
        app,
        "drinking",
        'ifelse(Alcohol12PlusYr == "No", "none", ifelse(AlcoholYear < 52, "some", "weekly"))',
    )
    app.choose("Make a new column from", "My own formula")
    app.type("Formula", "DirectChl < 1")
    app.sees("Did you mean “DirectChol”?")
    own(app, "low_hdl", 'DirectChol < ifelse(Gender == "male", 1.03, 1.29)')

    app.go("Design")
    app.tick("Who is included (everyone), and added columns")
    app.choose("Rules on", "Age", "PregnantNow")
    app.type("Age is at least", "20")
    app.type("Age is at most", "65")
    app.choose("PregnantNow is none of", "Yes")
    table = nhanes_by_hand(file)
    app.sees(f"Who is included ({len(table):,} of 20,293 rows)")
    app.choose("Exposure column", "drinking")
    app.choose("Covariate columns", "Age", "Gender", "smoking")
    app.choose("Outcome columns", "low_hdl")
    app.go("Template")
    app.choose("Target population", "The units of one level (the effect on the treated)")
    app.choose("Level", "weekly")
    app.go("Design")
    app.click("Run the study")
    app.sees("All the data")

    exposure = {"column": "drinking", "order": ["none", "some", "weekly"]}
    settings = settings_for(exposure, "Age Gender smoking", ["low_hdl"], target={"level": "weekly"})
    wanted = repmatch.Study(table, settings)
    found = pd.read_csv(io.BytesIO(app.download("Download the all-data estimates")))
    numbers = ["estimate", "low", "high"]
    np.testing.assert_allclose(found[numbers], wanted.estimates[numbers], rtol=1e-6)
    app.sees(f"in all {wanted.level_means[['units', 'missing']].sum(axis=None):,} eligible rows")
    app.go("Share")
    app.tick("More columns for Table 1")
    app.choose("Describe these too", "Education")
    word = ZipFile(io.BytesIO(app.download("Word"))).read("word/document.xml").decode()
    said = [
        *("Age is from 20 to 65", "PregnantNow is not “Yes”, or missing", "College Grad"),
        *("“never” if Smoke100 is “No”", "AlcoholYear is below 52", "whether DirectChol is below"),
    ]
    assert [words for words in said if words not in re.sub("<.*?>", "", word)] == []


def test_survival_from_the_date_of_death_or_else_of_last_contact(app, shared):
    file = shared / "data/rhc.csv"
    app.open("Data").upload(file)
    app.go("Design")
    app.tick("Who is included (everyone), and added columns")
    app.tick("Add a column")
    app.choose("Make a new column from", "The first value that is there")
    app.choose("Columns", "dthdte", "lstctdte")
    add(app, "end")
    app.choose("Make a new column from", "A difference")
    app.choose("This column", "end")
    app.choose("Less this one", "sadmdte")
    add(app, "survival_days")
    app.choose("Exposure column", "swang1")
    app.choose("Covariate columns", "age", "sex", "aps1")
    app.choose("Outcome columns", "survival_days")
    app.click("Analyse the time until “death”")
    app.click("Run the study")
    data = pd.read_csv(file, low_memory=False)
    data["survival_days"] = data["dthdte"].fillna(data["lstctdte"]) - data["sadmdte"]
    times = {"survival": {"survival_days": {"status": "death"}}}
    study = repmatch.run(
        data, settings_for("swang1", "age sex aps1", ["survival_days"], analysis=times)
    )
    app.sees(first_finding(study))


def test_visits_become_rows_that_survive_a_corrected_file_and_a_label(app, tmp_path):
    data = visits()
    data.to_csv(tmp_path / "long.csv", index=False)
    data.rename(columns={"y": "score"}).to_csv(tmp_path / "again.csv", index=False)
    app.open("Data").upload(tmp_path / "long.csv")
    app.go("Design")
    app.choose("Exposure column", "arm")
    app.choose("Covariate columns", "age")
    app.choose("Outcome columns", "y")
    app.click("One row per person")
    app.sees("Who is included (380 of 400 rows)")
    app.go("Data")
    app.tick(FOLD)
    app.click("Labels and units", role="tab")
    app.choose("Column to describe", "y")
    app.type("Label", "Reading score")
    app.upload(tmp_path / "again.csv")
    app.choose("“y”, an outcome, is missing. Is it now called something else?", "score")
    app.go("Design")
    app.click("Run the study")
    chosen = {"person": "person_id", "visit": "period", "baseline": "pre", "follow_up": "post"}
    more = {"visits": chosen, "columns": {"y": {"label": "Reading score"}}}
    study = repmatch.run(data, settings_for("arm", ["age", "y at pre"], **more))
    assert full_results_of(study).covariates == ("age", "Reading score at pre")
    app.sees(first_finding(study))
    app.go("Share")
    app.tick("Results and the data")
    follow(app, make_link(app)[0]).sees(first_finding(study))
    app.click("Carry on in a copy")
    app.go("Design")
    app.sees("Who is included (380 of 400 rows)")
