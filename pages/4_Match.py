import streamlit as st

from repmatch.ui.design.adjustment_sections import show_headroom
from repmatch.ui.design.doubt_section import show_doubts
from repmatch.ui.frame.download_buttons import offer_csv
from repmatch.ui.frame.page import go_to, link, next_step, page
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results import match_sections as sections
from repmatch.ui.results.balance_views import show_balance

with page("Match", needs="template") as visit:
    study = visit.study
    template = study.templating.template
    st.caption(
        markdown_text(
            f"From each level, {template.size:,} units are picked. The aim, called fine "
            "balance, is the template's count in every category. "
            f"The target is {template.target.name}."
        )
    )
    run = visit.matching
    if run is not None and run.running:
        sections.follow(visit, run)
    interrupted = run is not None and (run.cancelled or run.error)
    if not study.matching.is_done or (interrupted and not study.pairing.is_done):
        sections.offer_start(visit)
        st.stop()
    if visit.straight_to_effects:
        go_to("Effects")

    with st.spinner("Pairing…"):
        results = study.design_results
    perfect = results.perfect.all()
    if perfect:
        paired = "paired " if results.set_aside else ""
        st.success(
            f"Perfect balance: all {len(results.levels)} {paired}levels "
            "have the template's count in every category. "
            f"Each of the {results.size:,} matched sets has one unit of each.",
            icon=":material/check_circle:",
        )
    show_doubts(visit)
    show_warnings(results.shortfalls)
    sections.offer_combinations(study)
    sections.note_adjustments(results)
    with st.container(horizontal=True, vertical_alignment="center"):
        next_step("Effects", "Next: estimate the effects")
        offer_csv("Download the matched data", "matched.csv", lambda study: study.pairing.table)
        if not results.solving["optimal"].all():
            sections.offer_longer_search(visit)
        if not perfect:
            link("Template", "See the remedies")
    headroom = st.container()
    show_balance(results, study)
    sections.offer_largest_samples()
    # Last, so that the rest of the page does not wait for it.
    with headroom:
        show_headroom(visit, then_match=True)
