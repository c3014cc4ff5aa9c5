"""The views that a time to event or an ordered scale adds to its effects."""

import streamlit as st

from repmatch.analysis.kinds.scale import ScaleEffects
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.pipeline import Results
from repmatch.report.figures.scales import shares_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds import scale_words, survival_tables, survival_words
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text


def show_outcome_kind(results: Results, effects: OutcomeEffects, chosen: str) -> None:
    """Nothing for other outcomes. Among many levels, the `chosen` one stands out."""
    if isinstance(effects, SurvivalEffects):
        _show_survival(results, effects, chosen)
    if isinstance(effects, ScaleEffects):
        _show_scale(results, effects)


def _show_survival(results: Results, effects: SurvivalEffects, chosen: str) -> None:
    about, found = effects.about, survival_words.analyses(results, effects)
    st.subheader(survival_words.heading(about), anchor=False)
    st.caption(markdown_text(survival_words.reading(about)), help=survival_words.CENSORING)
    analysis = next(iter(found))
    if len(found) > 1:
        analysis = st.radio(
            "Curves and tables", list(found), horizontal=True, label_visibility="collapsed"
        )
    show_figure(curves_figure(results, effects, analysis, chosen), "curves")
    st.caption(markdown_text(survival_words.curves_caption(results, effects, analysis)))
    for table in (survival_tables.levels_table, survival_tables.contrasts_table):
        st.html(figures_table(table(effects, found[analysis])))
    for note in (survival_tables.tables_legend(effects), *survival_tables.notes(found[analysis])):
        st.caption(markdown_text(note))


def _show_scale(results: Results, effects: ScaleEffects) -> None:
    shares = scale_words.shares_of(results, effects)
    if shares is not None:
        st.subheader("Shares at each step", anchor=False, help=scale_words.SHARES)
        show_figure(shares_figure(shares, effects.name), "shares")
        st.html(figures_table(scale_words.shares_table(shares)))
    st.caption(markdown_text(scale_words.scoring(effects)))
