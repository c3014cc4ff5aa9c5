"""The end of a walk: the downloaded settings must give the numbers on the screen."""

import repmatch
from repmatch.report.text.all_data_tables import all_data_table
from repmatch.report.text.effect_text import estimates_table
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.profiles.words import profile_table
from repmatch.study import full_results_of
from repmatch.tables import parse_table

_TABLES = """main => [...main.querySelectorAll('table.rm-table')]
    .map(table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent)))"""


def check_numbers(walker):
    """Steps that left the study unfinished are undone first. Returns how many tables agreed."""
    app = walker.app
    while not _shows_effects(walker):
        walker.require(walker.position > 0, "no state of the walk has effects")
        walker.step(walker.undo)
    app.go("Design")
    app.tick("Settings file")
    settings = repmatch.Settings.from_toml(app.download("Download the settings"))
    name, content = walker.file
    results = full_results_of(
        repmatch.run(parse_table(content, name, settings.reading).frame, settings)
    )
    app.go("Effects")
    agreed = 0
    for position, effects in enumerate(results.effects):
        app.choose("Outcome", effects.name)
        if results.profiles:
            app.click("Table", "tab")
            tables = [profile_table(results.profiles[position])]
        else:
            contrasts = Contrasts.of(results, effects)
            tables = [estimates_table(results, effects)]
            tables += [] if wording_of(effects).has_own_tables else [all_data_table(contrasts)]
        shown = app.main.evaluate(_TABLES)
        for table in tables:
            rows = [list(table.columns), *table.astype(str).to_numpy().tolist()]
            walker.require(rows in shown, f"repmatch.run gives {rows}, and the screen {shown}")
            agreed += 1
    return agreed


def _shows_effects(walker):
    walker.step(walker.run)
    return walker.app.main.get_by_text("Next: could hidden bias explain this?").count()
