"""What a time to event or an ordered scale adds to the report and to the exported tables."""

from typing import Any

from repmatch.analysis.kinds.scale import ScaleEffects
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.pipeline import Results
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.scales import shares_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds import scale_words, survival_tables, survival_words


def kind_section(results: Results, effects: OutcomeEffects) -> dict[str, Any]:
    """For assets/outcome_kind.html.jinja: an `intro` and `parts`, of which the first leads."""
    if isinstance(effects, SurvivalEffects):
        parts = [
            {
                "name": analysis,
                "figure": page_sized(curves_figure(results, effects, analysis)),
                "caption": survival_words.curves_caption(results, effects, analysis),
                "tables": [
                    figures_table(table(effects, tables))
                    for table in (survival_tables.levels_table, survival_tables.contrasts_table)
                ],
                "notes": [survival_tables.tables_legend(effects), *survival_tables.notes(tables)],
            }
            for analysis, tables in survival_words.analyses(results, effects).items()
        ]
        intro = f"{survival_words.reading(effects.about)} {survival_words.CENSORING}"
        return {"intro": intro, "parts": parts}
    if not isinstance(effects, ScaleEffects):
        return {}
    if (shares := scale_words.shares_of(results, effects)) is None:
        return {"intro": scale_words.scoring(effects), "parts": []}
    part = {
        "name": "Shares",
        "figure": page_sized(shares_figure(shares, effects.name)),
        "caption": scale_words.SHARES,
        "tables": [figures_table(scale_words.shares_table(shares))],
        "notes": [],
    }
    return {"intro": scale_words.scoring(effects), "parts": [part]}
