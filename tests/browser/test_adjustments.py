import io

import pandas as pd

from tests.analysis.balance.test_combinations import interacting
from tests.browser.test_main_job import design


def test_an_adjustment_is_undone_and_a_combination_added_in_a_click(app, tmp_path):
    data = interacting().astype({"dose": "str"})
    data.loc[:5, "dose"] = "Unsure"
    design(app, tmp_path, data, covariates=("a", "b"), outcomes=())
    app.go("Template")
    app.sees("Set level “Unsure” (6 units) aside from the pairs")
    app.click("Turn off")
    app.sees("Nothing is adjusted for the pairs")
    assert "2 of the 3 levels" not in app.text()
    app.click("Start again from the automatic design")
    app.sees("2 of the 3 levels can match")
    app.go("Match")
    app.click("Match")
    app.sees("The combination of “a” and “b” differs between levels")
    app.click("Balance a × b")
    app.sees("Perfect balance")
    assert "differs between levels" not in app.text()
    assert any(row[0] == "a × b" for row in app.table("Template"))
    app.tick("Each level's largest balanced sample")
    samples = pd.read_csv(io.BytesIO(app.download("Download the largest samples")))
    assert samples["match_level"].nunique() == 2
