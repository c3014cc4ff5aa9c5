"""Choosing the outcomes, on the Design page or after matching."""

import streamlit as st

from repmatch.design import edits
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import (
    bind_to_key,
    bind_to_settings,
    column_namer,
    including,
)


def outcome_section(visit: Visit) -> None:
    data, outcomes = visit.study.data, visit.settings.outcomes
    st.multiselect(
        "Outcome columns",
        including(data.columns, outcomes),
        format_func=column_namer(data),
        placeholder="Choose one or more columns"
        + ", now or after matching" * (not visit.study.matching.is_done),
        **bind_to_settings("outcomes", list(outcomes), edits.with_outcomes),
    )
    restricted = visit.settings.analysis.observed_only
    lacking = int(data.filter(items=outcomes).isna().any(axis="columns").sum())
    if lacking:
        st.caption(f"An outcome is missing in {lacking:,} of the file's {len(data):,} rows.")
    if restricted or lacking:
        st.toggle(
            "Match only units whose outcomes are observed",
            help="Otherwise pairs that lack an outcome are dropped after matching, and balance is "
            "no longer exact. This keeps it exact, but narrows the target to units with outcomes "
            "and needs a new match.",
            **bind_to_key("analysis", "observed_only"),
        )
