"""Users' text shows as typed in every page, plot and report; and every download works."""

import io
import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pyreadstat

import repmatch
from repmatch.storage.study_file import read_study, study_bytes
from repmatch.study import pipeline_of
from tests.browser.sharing import as_file, open_file, open_study
from tests.storage.studies import HOSTILE, hostile_clinic

SCRIPT, IMAGE, MATHS, FORMULA, PATH = HOSTILE
# What Streamlit's own Markdown would turn into colours, icons, emoji, arrows, links and styles.
MARKDOWN = (
    ":red[x] :material/home: :smile: a -> b <= c -- d www.example.invalid "
    "http://example.invalid a@example.invalid **b** _i_ `c` ~~s~~ &amp; [^1]"
)
MADE_FROM_TEXT = "img[src$='x.png'], .katex, a[href*='example.invalid'], .js-plotly-plot b"


def watch(page):
    """Whatever a name made the browser do."""
    events = []
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.endswith("x.png") and events.append(request.url))
    return events


def check(area, on_page=(), in_plots=()):
    text = area.inner_text().replace(MARKDOWN, "")
    assert [name for name in on_page if name not in area.inner_text()] == []
    # Long names are broken across lines on an axis.
    drawn = "".join(area.locator(".js-plotly-plot text").all_text_contents()).replace(" ", "")
    assert [name for name in in_plots if name.replace(" ", "") not in drawn] == []
    for shown in (text.replace("\n", ""), drawn):
        assert [trace for trace in ("&lt;", "&#", "&amp;", "\\", ":small") if trace in shown] == []
        assert shown.count("alert(1)") == shown.count(SCRIPT)
        assert shown.count("x.png") == shown.count(IMAGE)
    assert area.locator(MADE_FROM_TEXT).count() == 0


def saved_image(page, area, kind):
    with page.expect_download() as started:
        area.get_by_role("button", name=kind, exact=True).last.click()
    assert started.value.suggested_filename.endswith(f".{kind.lower()}")
    return started.value.path().read_bytes()


def check_images(page, area, name):
    assert saved_image(page, area, "PNG").startswith(b"\x89PNG")
    svg = ElementTree.fromstring(saved_image(page, area, "SVG"))
    assert name in "".join(svg.itertext())
    assert not [element for element in svg.iter() if element.tag.endswith("script")]


def test_hostile_names_from_upload_to_report(app, tmp_path):
    data, settings = hostile_clinic()
    events, main = watch(app.page), app.main
    plots = main.locator(".js-plotly-plot .xtitle")
    app.open("Data").upload(as_file(f"{MATHS} :smile:.csv", data.to_csv(index=False).encode()))
    app.sees("450 rows")
    check(main, [*HOSTILE, f"{MATHS} :smile:.csv"])

    app.go("Design")
    app.tick("Settings file")
    chosen = settings.changed(target={"name": MARKDOWN})
    app.upload(as_file("settings.toml", chosen.to_toml().encode()), "Load settings")
    plots.first.wait_for()
    check(main, HOSTILE, [SCRIPT, IMAGE, MATHS, FORMULA])
    app.go("Template")
    plots.first.wait_for()
    check(main, [MARKDOWN], [IMAGE, f"{MATHS}: {FORMULA}", PATH])

    app.go("Match")
    app.click("Match")
    app.sees("Perfect balance")
    check(main, [*HOSTILE, MARKDOWN])
    for tab, names in {
        "Love plot": [SCRIPT, IMAGE, MATHS],
        "Worst cases": [SCRIPT, IMAGE, MATHS],
        "Unbinned numbers": [SCRIPT, IMAGE],
    }.items():
        app.click(tab, "tab")
        plots.first.wait_for()
        check(main, names, names)

    for name in ("Effects", "Sensitivity"):
        app.go(name)
        plots.first.wait_for()
        check(main, [SCRIPT, IMAGE, MATHS, FORMULA, MARKDOWN], [SCRIPT, IMAGE])
    app.go("Effects")
    app.choose("Outcome", PATH)
    check(main, [PATH, "<b>%{y}</b>"], ["<b>%{y}</b>"])
    check_images(app.page, main, "<b>%{y}</b>")

    app.go("Share")
    app.tick("Settings file and Python script")
    check(main, [".csv”"])
    (tmp_path / "report.html").write_bytes(app.download("Report (HTML)"))
    results = app.download("Results only")
    app.go("Home")
    open_file(app, results)
    app.sees("results only")
    check(main, [settings.title, MARKDOWN])

    app.context.set_offline(True)
    report, fetched, faults = app.context.new_page(), [], []
    report_events = watch(report)
    report.on("request", lambda request: fetched.append(request.url))
    report.on("pageerror", faults.append)
    report.on("console", lambda message: message.type == "error" and faults.append(message.text))
    report.goto((tmp_path / "report.html").as_uri())
    body = report.locator("body")
    assert report.title() == settings.title
    # The flow diagram has no axis.
    assert (
        1 + body.locator(".js-plotly-plot .xtitle").count() == body.locator("figure").count() == 12
    )
    check(body, [settings.title, MARKDOWN, ":red[x]"], [*HOSTILE, "<b>%{y}</b>"])
    assert (fetched, faults) == ([report.url], [])
    check_images(report, body, SCRIPT)
    assert events + report_events == []


def test_every_download_holds_the_study(app):
    study = repmatch.run(*hostile_clinic())
    open_study(app.open(), study)
    app.go("Share")
    assert app.download("With the data") == study_bytes(pipeline_of(study))
    assert read_study(app.download("Results only")).pipeline is None
    assert len(pyreadstat.read_dta(io.BytesIO(app.download("Stata")))[0]) == 180
    assert app.download("Template (CSV)").count(b"\n") == 1 + 60
    for button, part in {
        "Excel": "xl/worksheets/sheet1.xml",
        "One workbook": "xl/worksheets/sheet14.xml",
        "CSV files (zip)": "effects.csv",
    }.items():
        assert part in zipfile.ZipFile(io.BytesIO(app.download(button))).namelist()
    rows = re.compile("CSV$")
    assert app.download(rows).count(b"\n") == 1 + 180
    app.tick("All rows, with a weight of 1 if matched and 0 if not")
    assert pd.read_csv(io.BytesIO(app.download(rows)))["match_weight"].sum() == 180
    app.tick("Settings file and Python script")
    assert repmatch.Settings.from_toml(app.download("Settings (TOML)")) == study.settings
    assert b'repmatch.load(HERE / "study.repmatch")' in app.download("Python script")
