"""What a time to event or an ordered scale adds to the report and to the exported tables."""

from typing import Any

import pandas as pd

from repmatch.analysis.estimate_table import (
    VIEWS,
)
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.scales import ScaleEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.pipeline import Results
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.scales import shares_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds import scale_words, survival_tables, survival_words

_MEANINGS = {
    "survival_levels": "Events, follow-up, the risk by the horizon and the restricted mean (rmst).",
    "survival_contrasts": "Against the reference. drift_p tests for proportional hazards.",
    "survival_curves": "The risk at round times, with pointwise limits. A blank count is withheld.",
    "first_events": "Pairs, by who had the event first.",
    "scale_shares": "Each level's share at each step, weighted to the target and unadjusted.",
    "scale_pairs": "Pairs, by who is higher.",
}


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


def kind_tables(results: Results) -> dict[str, tuple[pd.DataFrame, str]]:
    """The tables that some outcome has, each with what it means."""
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _MEANINGS}

    def add(name: str, table: pd.DataFrame, **first: Any) -> None:
        parts[name].append(table.assign(**first)[[*first, *table.columns]])

    for effects in results.effects:
        if isinstance(effects, SurvivalEffects):
            add("first_events", effects.first_events, outcome=effects.name)
            for analysis, tables in survival_words.analyses(results, effects).items():
                counts = tables.curves[["events", "at_risk"]].astype("Int64")
                curves = tables.curves.assign(**counts.mask(counts < 0))
                shown = {
                    "contrasts": tables.contrasts[VIEWS["survival_contrasts"]],
                    "curves": curves,
                }
                for name, table in (vars(tables) | shown).items():
                    about = {"analysis": analysis.lower(), "horizon": effects.about.horizon}
                    add(f"survival_{name}", table, outcome=effects.name, **about)
        if isinstance(effects, ScaleEffects):
            add("scale_pairs", effects.higher, outcome=effects.name)
            if (shares := scale_words.shares_of(results, effects)) is not None:
                add("scale_shares", shares, outcome=effects.name)
    return {
        name: (pd.concat(tables, ignore_index=True), _MEANINGS[name])
        for name, tables in parts.items()
        if tables
    }
