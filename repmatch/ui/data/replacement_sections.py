"""What a new file changed: in the data, and then in each estimate."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from repmatch.errors import RepmatchError
from repmatch.pipeline import Pipeline, Results
from repmatch.report.text.before_and_after import before_and_after
from repmatch.report.text.html_table import figures_table
from repmatch.settings.differences import differences, edit_in_words
from repmatch.ui.frame.controls import action
from repmatch.ui.frame.page import next_step, run_study
from repmatch.ui.frame.replacement import Replacement
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text


def show_data_changes(visit: Visit) -> None:
    replacement = visit.state.replacement
    if replacement is None or not replacement.changes:
        return
    with st.container(border=True, key="data-changes"):
        kept = " All your choices carry over." if replacement.carried.is_whole else ""
        st.markdown(f"**What changed in the data.**{kept}")
        st.markdown("\n".join(f"- {markdown_text(change)}" for change in replacement.changes))
        if replacement.is_open or not replacement.origin.study.pairing.is_done:
            return
        if visit.study.pairing.is_done:
            next_step("Effects", "See the estimates before and after", key="to-estimates")
        elif st.button("Run the study again", type="primary", icon=":material/play_arrow:"):
            run_study(visit)


def show_estimates_before(visit: Visit, position: int, results: Results) -> None:
    """For the outcome on show, once `results` have its all-data estimate."""
    replacement = visit.state.replacement
    if replacement is None or not replacement.changes or results.all_data is None:
        return
    with st.spinner("Estimating…"):
        table = _table(replacement, visit.study, position)
    if table is None:
        return
    with st.container(border=True, key="before-and-after"):
        st.markdown(f"**{markdown_text(f'Before and after “{replacement.upload.name}”')}**")
        st.html(figures_table(table).html())
        st.caption(markdown_text(f"The Data page says what changed. {_edits(replacement, visit)}"))
        st.button("Put this away", type="tertiary", on_click=action("before", _put_away))


def _table(replacement: Replacement, study: Pipeline, position: int) -> pd.DataFrame | None:
    before, renamed = replacement.origin.study, replacement.origin.renamed
    outcomes = [renamed.get(column, column) for column in before.settings.outcomes]
    column = study.settings.outcomes[position]
    if not before.pairing.is_done or column not in outcomes:
        return None
    try:
        return before_and_after(before, outcomes.index(column), study, position)
    except RepmatchError:
        # The earlier study had a fault, and so no estimate.
        return None


def _edits(replacement: Replacement, visit: Visit) -> str:
    if not replacement.carried.is_whole:
        return "Some choices did not carry over, so the data are not all that differs."
    if found := differences(replacement.carried.settings, visit.settings):
        return f"The choices differ too, after {edit_in_words(found)}."
    return "The pairs are drawn afresh, so they can move even where the data have not."


def _put_away(visit: Visit) -> None:
    if (replacement := visit.state.replacement) is not None:
        kept = replace(replacement, changes=()) if replacement.is_open else None
        visit.history.amend(replacement=kept)
