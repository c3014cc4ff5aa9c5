import json

import numpy as np
import plotly.graph_objects as go

from repmatch.report.screen import for_screen


def sent(y):
    return json.loads(for_screen(go.Figure(go.Scatter(y=np.array(y)))).to_json())


def test_any_figure_keeps_its_numbers_and_has_a_revision_of_its_own():
    first, same, other = sent([0.1, np.nan]), sent([0.1, np.nan]), sent([0.2, np.nan])
    assert first["data"][0]["y"] == [0.1, None]
    assert first["layout"].get("template") is None
    revisions = [figure["layout"]["datarevision"] for figure in (first, same, other)]
    assert revisions[0] == revisions[1] != revisions[2]
