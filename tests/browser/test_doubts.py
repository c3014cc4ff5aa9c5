"""Doubts on the Design page and above the results, answered by clicking."""

import numpy as np

from repmatch import Settings
from tests.browser.sharing import as_file
from tests.design.doubts.helpers import planted, trial


def test_doubts_are_answered_in_one_click_and_kept_in_the_settings(app):
    data = trial(300, y=planted(trial(300)["y"], {-99: 20}), school=np.arange(300) % 10)
    data["arm"] = np.where(data["school"] % 2, "5 mg", "Placebo")
    app.open("Data").upload(as_file("trial.csv", data.to_csv(index=False).encode()))
    app.go("Design")
    app.choose("Exposure column", "arm")
    app.sees("“school” decides the exposure")
    app.choose("Covariate columns", "sex")
    app.choose("Outcome columns", "y")
    app.sees("20 rows hold -99")

    app.click("Run the study")
    app.sees("Among the whole sample")
    app.click("Treat -99 as missing")
    app.click("It is as it should be")
    assert "-99" not in app.text()
    assert "decides the exposure" not in app.text()

    app.go("Design")
    app.tick("Settings file")
    settings = Settings.from_toml(app.download("Download the settings"))
    assert settings.exposure.reference == "Placebo"
    assert settings.analysis.missing_codes == {"y": ("-99",)}
    assert settings.accepted == {"school": ("cluster",)}

    app.main.get_by_text("Clusters, and codes in outcomes").click()
    app.settle()
    app.click("Ask about them again")
    app.click("Cluster by")
    app.sees("clustered by school")
