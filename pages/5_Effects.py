import streamlit as st

from repmatch.errors import RepmatchError
from repmatch.report.export.plain_zeros import without_open_ends
from repmatch.report.text.effect_text import design_sentence
from repmatch.ui.data.replacement_sections import show_estimates_before
from repmatch.ui.design.adjustment_sections import offer_larger_size
from repmatch.ui.design.doubt_section import show_doubts
from repmatch.ui.frame.download_buttons import offer_csv
from repmatch.ui.frame.page import next_step, page
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.markdown import markdown_text
from repmatch.ui.profiles.live import choose_comparison, profile_section, secondary_section
from repmatch.ui.results import effects_options as options
from repmatch.ui.results.following import LiveOutcome
from repmatch.ui.results.outcome_views import choose_outcome, show_effects

with page("Effects", needs="match") as visit:
    study = visit.study
    st.caption(markdown_text(design_sentence(study.design_results, not visit.state.pairs_only)))
    try:
        study.design.check()
        ready = bool(study.design.outcomes)
        if not ready:
            st.info("The match is made. To estimate effects, choose at least one outcome.")
    except RepmatchError as error:
        ready = False
        st.error(markdown_text(error), icon=":material/error:")
    choices = st.container(horizontal=True)
    with st.expander("Outcomes, clusters, interval method and α", expanded=not ready):
        options.analysis_options(visit)
    show_doubts(visit)
    if not ready:
        st.stop()

    with choices:
        shown = choose_outcome(study.design.outcomes)
        options.choose_event(visit, shown)
        if not study.secondary.is_profile or study.settings.analysis.subgroups:
            options.choose_reference(visit)
        with st.container(width="content"):
            choose_comparison(visit)
    live = LiveOutcome(visit, shown)
    if study.secondary.is_profile:
        results = live.results()
        with st.container():
            show_estimates_before(visit, shown, results)
        if results.outdated:
            show_warnings(results.outdated)
            live.offer_to_estimate_again(results)
        profile_section(visit, shown, results)
        live.follow()
        st.stop()

    with st.spinner("Estimating…"):
        effects = study.effects.on(shown, gamma_tables=False)
    results = live.results(effects)
    with st.container():
        show_estimates_before(visit, shown, results)
    show_warnings([*results.advice, *results.shortfalls])
    live.offer_to_estimate_again(results)
    if effects.table["pairs_dropped"].any():
        st.warning(
            "Some pairs lack this outcome and are dropped, so their balance is no longer exact. To "
            "keep it exact, open the options above and match only units with observed outcomes.",
            icon=":material/warning:",
        )
    show_effects(results, effects, live.offer_redraws)
    secondary_section(visit, shown, results)
    offer_larger_size(visit)
    with st.container(horizontal=True, vertical_alignment="center"):
        next_step("Sensitivity", "Next: could hidden bias explain this?")
        if results.all_data is not None:
            offer_csv(
                "Download the all-data estimates",
                "estimates.csv",
                lambda study: study.all_data.run_all().estimates,
            )
        offer_csv(
            "Download the pairs' effects",
            "effects.csv",
            lambda study: without_open_ends(study.results.effects_table),
        )
    live.follow()
