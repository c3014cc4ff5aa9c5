"""The balance of the all-data estimate's weights, beside the matched balance."""

import streamlit as st

from repmatch.pipeline import Pipeline, Results
from repmatch.report.text import all_data_tables as tables
from repmatch.report.text import captions
from repmatch.report.text.html_table import figures_table
from repmatch.ui.frame.widgets import show_warnings

_MOST_WARNINGS = 5


def show_weights(results: Results, study: Pipeline | None) -> None:
    """The weights need no outcome, so a live `study` works them out here."""
    all_data = results.all_data
    if all_data is None and study is not None:
        with st.spinner("Weighting…"):
            all_data = study.all_data.without_outcomes()
    if all_data is None:
        st.markdown(captions.NO_ALL_DATA)
        return
    support = all_data.support
    st.html(figures_table(tables.weights_table(results, support)))
    st.caption(captions.WEIGHTS)
    reasons = [reason for reason in support.levels["reason"] if reason]
    show_warnings([" ".join(reasons[:_MOST_WARNINGS])] * bool(reasons))
    st.html(figures_table(tables.weighted_balance_table(results, support)))
