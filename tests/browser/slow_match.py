import numpy as np
import pandas as pd

from tests.browser.sharing import as_file
from tests.studies import settings_for


def start_endless_match(app):
    """From the Data page. Perfect balance is within the LP bound, but beyond any short search."""
    data = pd.DataFrame(np.random.default_rng(0).integers(0, 5, (1200, 70))).add_prefix("x")
    settings = settings_for(
        "arm",
        data.columns,
        (),
        target={"level": "template"},
        template={"size": 100, "strict": True},
        matching={"time_limit": 600, "search_longer": True},
    )
    data = data.assign(arm=["template"] * 100 + ["pool"] * 1100)
    app.upload(as_file("hard.csv", data.to_csv(index=False).encode()))
    app.sees("1,200 rows")
    app.go("Design")
    app.tick("Settings file")
    app.upload(as_file("settings.toml", settings.to_toml().encode()), "Load settings")
    app.go("Match")
    app.main.get_by_role("button", name="Match").click()
    app.main.get_by_text("1 of 2 levels matched").wait_for()
