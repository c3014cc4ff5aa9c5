import streamlit as st

from repmatch.design.counts import counts_note
from repmatch.report.text.balance_tables import flow_table
from repmatch.ui.design import design_sections as sections
from repmatch.ui.design.doubt_section import answers_section, show_doubts
from repmatch.ui.design.outcome_section import outcome_section
from repmatch.ui.frame.controls import hold_for_refused_edits
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.page import next_step, page, run_study
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.markdown import markdown_text
from repmatch.ui.preparing.inclusion_section import inclusion_section
from repmatch.ui.profiles.live import choose_comparison, offer_to_drop_subgroups

with page("Design", needs="data") as visit:
    inclusion_section(visit)
    st.subheader("Exposure", anchor=False)
    st.caption("What the units were exposed to. Its groups, called levels, are what you compare.")
    sections.exposure_section(visit)

    st.subheader("Covariates", anchor=False)
    st.caption(
        "Traits measured before the exposure, which may affect both it and the outcomes. "
        "Matching makes the levels alike on these."
    )
    sections.covariate_section(visit)

    st.subheader("Outcomes", anchor=False)
    st.caption(
        "What the exposure may have changed: numbers, yes or no, an ordered scale, or the time to "
        "an event. They stay hidden until the match is made, so that they cannot steer the design."
    )
    outcome_section(visit)
    choose_comparison(visit)
    answers_section(visit)
    show_doubts(visit)

    study = visit.study
    with shown_errors():
        if study.settings.exposure is None:
            st.info("Choose an exposure and at least one covariate to go on.")
        else:
            study.design.check()
            show_warnings(study.design.advice)
            show_warnings(study.design.survey.summary.notes)
            for note in counts_note(study.table, study.settings):
                st.markdown(markdown_text(note))
            sample, read = study.design.sample, len(study.design.units)
            if len(sample.rows) < read:
                st.markdown(f"{len(sample.rows):,} of {read:,} rows are eligible.")
                st.html(flow_table(sample.flow).html())

            held = hold_for_refused_edits(visit)
            with st.container(horizontal=True, vertical_alignment="center"):
                run = st.button(
                    "Run the study", type="primary", icon=":material/play_arrow:", disabled=held
                )
                next_step("Template", "Or go step by step: choose the target and template")
            if run and not held:
                run_study(visit)

    sections.offer_target_reset(visit)
    offer_to_drop_subgroups(visit)

    with st.expander("Settings file"):
        sections.settings_file_section(visit)
