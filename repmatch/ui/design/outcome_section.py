"""Choosing the outcomes, on the Design page or after matching."""

from contextlib import suppress

import numpy as np
import streamlit as st

from repmatch.arrays import Mask
from repmatch.design import edits
from repmatch.design.outcomes.missing import lacks_outcome
from repmatch.errors import RepmatchError
from repmatch.ui.design.scale_editor import scale_editor
from repmatch.ui.design.survival_editor import survival_editor
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including, show_warnings


def outcome_section(visit: Visit) -> None:
    data, outcomes = visit.study.table, visit.settings.outcomes
    when = "" if visit.study.matching.is_done else ", now or after matching"
    st.multiselect(
        "Outcome columns",
        including(data.columns, outcomes),
        format_func=column_namer(data),
        placeholder=f"Choose one or more columns{when}",
        **bind_to_settings("outcomes", list(outcomes), edits.with_outcomes),
    )
    present = [column for column in outcomes if column in data]
    for column in present:
        scale_editor(visit, column)
    survival_editor(visit)
    with suppress(RepmatchError):
        if not visit.study.matching.is_done:
            show_warnings(said for found in visit.study.design.outcomes for said in found.warnings)
    restricted = visit.settings.analysis.observed_only
    lacking = int(_lacking(visit, present).sum())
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


def _lacking(visit: Visit, outcomes: list[str]) -> Mask:
    lacking = np.zeros(len(visit.study.design.units), dtype=bool)
    for column in outcomes:
        # The page's check of the design says what is wrong.
        with suppress(RepmatchError):
            lacking |= lacks_outcome(visit.study.design.units, visit.settings, column)
    return lacking
