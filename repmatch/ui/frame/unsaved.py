"""What a hosted visitor is told about work that lives only in the server's memory."""

from collections.abc import Callable

import streamlit as st

from repmatch import hosting
from repmatch.errors import RepmatchError
from repmatch.pipeline import Pipeline
from repmatch.storage.study_file import study_bytes
from repmatch.ui.frame.visit import Visit
from repmatch.ui.hosting import server, tabs
from repmatch.ui.hosting.connection import run_script

_ASK_BEFORE_LEAVING = """window.onbeforeunload = event => {
    if (document.querySelector(".st-key-unsaved")) event.preventDefault();
};"""


def warn_if_unsaved(visit: Visit) -> None:
    if visit.opened is None or not tabs.is_hosted():
        return
    study = visit.study
    # Always drawn, so that the button below keeps its place while its file is being fetched.
    with st.container():
        if visit.unsaved:
            with st.container(key="unsaved"):
                st.badge("Not saved", icon=":material/warning:", color="orange")
            st.caption(
                f"This study is lost if you refresh or close the tab, or after {_idle_time()} "
                "without a click." + " Once matched, it can be saved." * (not study.pairing.is_done)
            )
            run_script(_ASK_BEFORE_LEAVING)

    if _can_be_saved(study):
        st.download_button(
            "Save",
            saver(visit, study),
            "study.repmatch",
            "application/octet-stream",
            help="Downloads the study with its data. Open it again from the Home page.",
            icon=":material/download:",
            on_click="ignore",
        )


def saver(visit: Visit, study: Pipeline) -> Callable[[], bytes]:
    """What a download button calls for the study file. Its click must not redraw the page.

    That redraw could overtake the download and lose it, so the warning goes once the file is made.
    """
    session = server.this_session() if tabs.is_hosted() else None

    def save() -> bytes:
        content = study_bytes(study)
        if visit.unsaved and visit.opened is study:
            visit.unsaved = False
            if session is not None:
                server.redraw(session)
        return content

    return save


def stop_if_timed_out() -> None:
    """No widget would work here, since the session is about to be closed."""
    if tabs.has_timed_out():
        st.title("This visit has ended", anchor=False)
        st.markdown(
            f"Nothing happened here for {_idle_time()}, so the study was removed from the "
            "server's memory. Study files that you saved and links that you made still work."
        )
        st.html('<a href="">Load the page again</a>')
        st.stop()


def _can_be_saved(study: Pipeline) -> bool:
    try:
        return study.pairing.is_done and study.design.outcomes is not None
    except RepmatchError:
        return False


def _idle_time() -> str:
    seconds = hosting.idle_seconds()
    return f"{seconds // 60:,} minutes" if seconds >= 120 else f"{seconds} seconds"
