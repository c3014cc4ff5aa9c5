import streamlit as st

from repmatch.errors import SettingsError
from repmatch.report import captions
from repmatch.report.balance_tables import template_html
from repmatch.report.design_figures import template_figure
from repmatch.ui import template_sections as sections
from repmatch.ui.frame import next_step, page
from repmatch.ui.target_editor import choose_target, refine_target
from repmatch.ui.text import plain
from repmatch.ui.widgets import show_figure

with page("Template", needs="design") as visit:
    study, settings = visit.study, visit.settings
    st.caption(
        "The target is whom your estimates will be about. The template is a small sample that "
        "stands for it, and every level is matched to that one template."
    )
    choose_target(visit)
    if settings.target.kind != "template":
        with st.expander("Weights, categories to leave out, overlap"):
            refine_target(visit)
    sections.choose_size(visit)
    sections.offer_undo(visit)

    try:
        _ = study.goals
    except SettingsError as unfinished:
        st.info(plain(unfinished), icon=":material/info:")
        st.stop()
    with st.spinner("Finding out what every level can match…"):
        made = sections.show_verdict(study)
    if made:
        next_step("Match", "Next: match every level to it")

    fine = made and not study.is_held_down
    room = st.expander(
        "How large a template the chosen target allows"
        if fine
        else "Why the template cannot be larger, and remedies",
        expanded=not fine,
        key=f"room-{fine}",
        on_change="rerun",
    )
    comparison = st.container()

    if made:
        with comparison:
            overlap = settings.target.overlap
            name = "Overlap population" if overlap else "Template"
            st.subheader(f"{name} against the chosen target", anchor=False)
            st.caption(captions.TEMPLATE)
            plot, table = st.tabs(["Plot", "Table"])
            with plot:
                show_figure(template_figure(study.template_comparison, name), "template")
            table.html(template_html(study.template_comparison))

    # Last, so that the rest of the page does not wait for it.
    if room.open:
        with room, st.spinner("Working out the limits and what each remedy would gain…"):
            sections.show_capacity(study)
            sections.offer_remedies(study)
