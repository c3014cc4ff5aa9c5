import streamlit as st

from repmatch.errors import RepmatchError
from repmatch.report import captions
from repmatch.study import estimate_ahead
from repmatch.ui.effects_views import choose_outcome, show_sensitivity
from repmatch.ui.frame import next_step, page, send_back
from repmatch.ui.widgets import show_warnings

with page("Sensitivity", needs="match") as visit:
    try:
        if not visit.study.outcomes:
            send_back("Effects", "First choose an outcome.")
    except RepmatchError as error:
        send_back("Effects", f"First mend the outcomes. {error}")
    st.caption(captions.HIDDEN_BIAS)
    shown = choose_outcome(visit.study.outcomes)
    with st.spinner("Estimating…"):
        results, effects = visit.study.design_results, visit.study.effects_on(shown)
    show_warnings(results.warnings)
    show_sensitivity(results, effects)
    next_step("Share", "Next: save, report or share")
    estimate_ahead(visit.study)
