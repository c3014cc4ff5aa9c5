"""Figures on a page are never left over from other numbers, and can be read in either theme."""

import pytest

from tests.browser.sharing import finished_study, open_study, visiting

DRAWN = """plot => {
    const trace = plot._fullData.findIndex(trace => trace.name === "All data");
    return plot.calcdata[trace].map(point => point.y);
}"""


def test_a_figure_follows_its_numbers(app):
    study = finished_study()
    open_study(app.open(), study)
    for reference in ("high", "medium"):
        app.choose("Reference level", reference)
        settings = study.settings.changed_in("exposure", reference=reference)
        expected = study.revise(settings).estimates["estimate"].tolist()
        assert app.main.locator(".js-plotly-plot").first.evaluate(DRAWN) == pytest.approx(expected)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_figure_is_lettered_in_the_colour_of_the_page(browser, server, scheme):
    with visiting(browser, server.url, scheme=scheme) as app:
        open_study(app.open(), finished_study())
        ink = app.main.locator("h1").evaluate("text => getComputedStyle(text).color")
        labels = app.main.locator(".xtick text, .legendtext, .xtitle")
        assert set(labels.evaluate_all("all => all.map(t => getComputedStyle(t).fill)")) == {ink}
