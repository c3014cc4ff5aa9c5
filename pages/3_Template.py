import streamlit as st

from repmatch.errors import SettingsError
from repmatch.report.figures.design import template_figure
from repmatch.report.text import captions
from repmatch.report.text.balance_tables import template_table
from repmatch.ui.design import template_sections as sections
from repmatch.ui.design.adjustment_sections import show_adjustments, show_headroom
from repmatch.ui.design.doubt_section import show_doubts
from repmatch.ui.design.target_editor import choose_target, refine_target
from repmatch.ui.frame.page import next_step, page
from repmatch.ui.frame.template_progress import wait_for_template
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text

with page("Template", needs="design") as visit:
    study, settings = visit.study, visit.settings
    st.caption(
        "The target is whom your estimates will be about. The template is a small sample that "
        "stands for it, and every level is matched to that one template."
    )
    show_doubts(visit)
    choose_target(visit)
    if settings.target.kind != "template":
        with st.expander("Weights, categories to leave out, overlap"):
            refine_target(visit)
    sections.choose_size(visit)

    try:
        _ = study.templating.constraints
    except SettingsError as unfinished:
        st.info(markdown_text(unfinished), icon=":material/info:")
        st.stop()
    wait_for_template(visit)
    with st.spinner("Finding out what every level can match…"):
        made = sections.show_verdict(study)
    show_adjustments(visit)
    if made:
        next_step("Match", "Next: match every level to it")

    headroom = st.container()
    label, expanded = sections.room_heading(study)
    room = st.expander(label, expanded=expanded, key=f"room-{expanded}", on_change="rerun")
    comparison = st.container()

    if made:
        with comparison:
            overlap = settings.target.overlap
            name = "Overlap population" if overlap else "Template"
            st.subheader(f"{name} against the chosen target", anchor=False)
            st.caption(captions.TEMPLATE)
            plot, table = st.tabs(["Plot", "Table"])
            with plot:
                show_figure(template_figure(study.templating.comparison, name), "template")
            table.html(template_table(study.templating.comparison).html())

    # Last, so that the rest of the page does not wait for it.
    if made:
        with headroom:
            show_headroom(visit, with_remedy=not room.open or study.with_every_level is not study)
    if room.open:
        with room, st.spinner("Working out the limits and what each remedy would gain…"):
            sections.show_capacity(study)
            sections.offer_remedies(study)
