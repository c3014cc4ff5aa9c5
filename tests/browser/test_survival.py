"""A time to event from dates, and a worded scale, from the Design page to their results."""

import numpy as np
import pandas as pd

import repmatch
from repmatch.report.text.outcome_kinds.survival_tables import contrasts_table
from repmatch.report.text.outcome_kinds.survival_words import analyses
from repmatch.study import pipeline_of
from tests.analysis.survival.studies import cohort
from tests.browser.test_effects import rows
from tests.studies import settings_for


def test_dates_a_status_and_a_scale_give_the_librarys_numbers(app, tmp_path):
    data = cohort(450, competing=True)
    began = pd.Timestamp("2001-01-13") + pd.to_timedelta(data.index, unit="D")
    data = data.assign(
        began=began,
        ended=began + pd.to_timedelta((365 * data.pop("time")).round(), unit="D"),
        status=np.array(["Alive", "Stroke", "Died"])[data["status"]],
        health=np.array(["poor", "fair", "good"])[np.digitize(data.pop("y"), [3.5, 4.5])],
    )
    data.to_csv(tmp_path / "cohort.csv", index=False)
    app.open("Data").upload(tmp_path / "cohort.csv")
    app.go("Design")
    app.choose("Exposure column", "dose")
    app.choose("Covariate columns", "sex", "age")
    app.choose("Outcome columns", "ended", "health")
    app.click("Use poor < fair < good")
    app.choose("Status of ended", "status")
    app.sees("needs a start")
    app.choose("Start of follow-up", "began")
    app.choose("The event", "Stroke")
    app.sees("are not censoring: “Died”")
    app.type("Horizon (days)", 1000)
    app.click("Run the study")
    app.sees("Crude")

    times = {"status": "status", "event": "Stroke", "start": "began", "horizon": 1000}
    settings = settings_for("dose", "sex age", ["ended"], analysis={"survival": {"ended": times}})
    results = pipeline_of(repmatch.run(data, settings)).full_results
    for analysis, tables in analyses(results, results.effects[0]).items():
        app.tick(analysis)
        assert app.table("Hazard ratio") == rows(contrasts_table(results.effects[0], tables))
    app.choose("Outcome", "health")
    app.sees("Shares at each step")
    assert app.table("poor (1)")[0] == ["Level", "poor (1)", "fair (2)", "good (3)"]
