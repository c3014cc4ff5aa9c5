"""The trend, every pair of levels and the subgroups, folded away until they are asked for."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.analysis.all_data.further.questions import Further
from repmatch.pipeline import Results
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.figures.subgroups import subgroups_figure
from repmatch.report.text.profiles import further as text
from repmatch.ui.frame.reading_aids import remembered_choice, show_sentences
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text


def show_further(results: Results, further: Further) -> None:
    """For a shared link: what the study was saved with."""
    has_subgroups = len(further.subgroups) > 0
    place = fold(len(further.trend) > 0, len(further.pairs) > 0, has_subgroups, has_subgroups)
    if place is not None:
        with place:
            show_trend_and_pairs(results, further)
            if has_subgroups:
                st.subheader("Subgroups", anchor=False)
                show_subgroups(results, further)


def fold(trend: bool, pairs: bool, subgroups: bool, expanded: bool) -> DeltaGenerator | None:
    """An expander that names what it holds. Returns it only while it is open."""
    held = ["trend"] * trend + ["every pair of levels"] * pairs + ["subgroups"] * subgroups
    if not held:
        return None
    label = f"Further questions: {', '.join(held)}"
    place = st.expander(label, expanded, key="further-questions", on_change="rerun")
    return place if place.open else None


def show_trend_and_pairs(results: Results, further: Further) -> None:
    if len(further.trend):
        st.subheader("Trend", anchor=False, help=text.TREND)
        show_sentences([text.trend_finding(further, results.exposure)])
    if len(further.pairs):
        st.subheader("Every pair of levels", anchor=False)
        level = _one_of_many("Show the pairs of", list(results.all_levels))
        st.html(text.as_html(text.pairs_table(further, level)))
        st.caption(text.pairs_legend(further))


def show_subgroups(results: Results, further: Further) -> None:
    level = _one_of_many("Level within the subgroups", list(further.subgroups["level"].unique()))
    for number, covariate in enumerate(further.subgroups["covariate"].unique(), 1):
        rows = text.subgroup_rows(further, covariate, level)
        show_sentences([text.subgroup_finding(further, results.exposure, covariate)])
        show_figure(subgroups_figure(results, further, rows), f"subgroups-{number}")
        st.html(text.as_html(text.subgroups_table(further, rows)))
    st.caption(markdown_text(text.subgroups_legend(further)))
    st.info(text.HYPOTHESIS, icon=":material/info:")


def _one_of_many(label: str, levels: list[str]) -> str | None:
    return remembered_choice(label, levels) if len(levels) > MOST_NAMED_LEVELS else None
