import streamlit as st

from repmatch.report.csv_file import csv_bytes
from repmatch.ui import match_sections as sections
from repmatch.ui.balance_views import show_balance, show_solving
from repmatch.ui.frame import go_to, link, next_step, page
from repmatch.ui.text import plain
from repmatch.ui.widgets import show_warnings

with page("Match", needs="template") as visit:
    study = visit.study
    st.caption(
        plain(
            f"From each level, {study.template.size:,} units are picked. The aim, called fine "
            "balance, is the template's count in every category. "
            f"The target is {study.template.target.name}."
        )
    )
    run = visit.matching
    if run is not None and run.running:
        sections.follow(visit, run)
    interrupted = run is not None and (run.cancelled or run.error)
    if not study.is_matched or (interrupted and not study.has("sets")):
        sections.offer_start(visit)
        st.stop()
    if visit.straight_to_effects:
        go_to("Effects")

    with st.spinner("Pairing…"):
        results = study.design_results
    perfect = results.perfect.all()
    if perfect:
        st.success(
            f"Perfect balance: all {len(results.levels)} levels have the template's count in every "
            f"category. Each of the {results.size:,} matched sets has one unit of every level.",
            icon=":material/check_circle:",
        )
    show_warnings(results.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        next_step("Effects", "Next: estimate the effects")
        st.download_button(
            "Download the matched data",
            lambda: csv_bytes(study.matched),
            "matched.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )
        if results.solving["timed_out"].any():
            sections.offer_longer_search(visit)
        if not perfect:
            link("Template", "See the remedies")
    show_solving(results.solving, results.pairing)
    show_balance(results, study)
    study.pair_ahead()
