"""Steps that put a study on the screen, and read it back."""

from repmatch import Settings
from tests.browser.sharing import as_file


def upload_table(app, data, name="study.csv"):
    app.upload(as_file(name, data.to_csv(index=False).encode()))
    app.sees(f"{len(data):,} rows and")


def start(app, data, settings, run=False):
    """Ends on Design or, once `run`, on Effects."""
    upload_table(app.open("Data"), data)
    app.go("Design")
    app.tick("Settings file")
    app.upload(as_file("settings.toml", settings.to_toml().encode()), "Load settings")
    if run:
        app.click("Run the study")
        app.sees("Next: could hidden bias explain this?")


def settings_of(app):
    """Ends on Design."""
    app.go("Design")
    if not app.main.get_by_role("button", name="Download the settings").is_visible():
        app.tick("Settings file")
    return Settings.from_toml(app.download("Download the settings"))
