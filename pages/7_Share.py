import streamlit as st

from repmatch.ui.design.doubt_section import show_doubts
from repmatch.ui.frame.controls import bind_to_settings
from repmatch.ui.frame.page import bare_page, page, require
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.preparing.table_section import choose_described
from repmatch.ui.results import share_links, shared_view
from repmatch.ui.results.downloads import show_downloads

if shared_view.is_asked_for():
    with bare_page("Shared study") as visit:
        shared_view.show_shared_study(visit)
    st.stop()

with page("Share") as visit:
    # Links can be deleted with no study open, so they are drawn before the page may stop.
    finished_study = st.container()
    share_links.show_links(visit)
    share_links.offer_delete_by_key()

    with finished_study:
        require(visit, "match")
        st.text_input(
            "Title",
            placeholder="What the study asks",
            help="It heads the report and a shared link. Changing it keeps every result.",
            width=640,
            **bind_to_settings(
                "title", visit.settings.title, lambda old, new: old.changed(title=new)
            ),
        )
        choose_described(visit)
        with st.spinner("Estimating…"):
            results = visit.study.results
        show_doubts(visit)
        show_warnings(results.shortfalls)
        source = visit.source
        show_downloads(results, visit.study, source.name if isinstance(source, Upload) else None)

        st.subheader("Share a link", anchor=False)
        share_links.offer_link(visit)
