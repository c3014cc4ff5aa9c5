import streamlit as st

from repmatch.errors import RepmatchError
from repmatch.report.document.profiles import profile_sensitivity_parts
from repmatch.report.document.sensitivity import sensitivity_parts
from repmatch.report.text import captions
from repmatch.ui.design.doubt_section import show_doubts
from repmatch.ui.frame.page import next_step, page, send_back
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.results.document_view import show
from repmatch.ui.results.following import LiveOutcome
from repmatch.ui.results.outcome_views import choose_outcome

with page("Sensitivity", needs="match") as visit:
    try:
        visit.study.design.check()
        if not visit.study.design.outcomes:
            send_back("Effects", "First choose an outcome.")
    except RepmatchError as error:
        send_back("Effects", f"First mend the outcomes. {error}")
    st.caption(captions.HIDDEN_BIAS)
    shown = choose_outcome(visit.study.design.outcomes)
    secondary = visit.study.secondary
    with st.spinner("Estimating…"):
        effects = None if secondary.is_profile else visit.study.effects.on(shown)
    show_doubts(visit)
    live = LiveOutcome(visit, shown)
    results = live.results() if effects is None else live.results(effects)
    show_warnings(results.shortfalls)
    if effects is not None:
        show(sensitivity_parts(results, effects))
    elif results.all_data is not None:
        show(profile_sensitivity_parts(secondary.profile_with_sets(shown)))
    next_step("Share", "Next: save, report or share")
    live.follow()
