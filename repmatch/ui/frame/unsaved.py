"""What a hosted visitor is told about work that lives only in the server's memory."""

from collections.abc import Callable

import streamlit as st

from repmatch import hosting
from repmatch.design.carrying.columns import roles_of_columns
from repmatch.errors import RepmatchError
from repmatch.pipeline import Pipeline
from repmatch.storage.store import Store
from repmatch.storage.study_file import study_bytes
from repmatch.ui.frame.download_buttons import as_on_screen, offer_file
from repmatch.ui.frame.history import ELSEWHERE, State
from repmatch.ui.frame.visit import Visit
from repmatch.ui.hosting import server, tabs
from repmatch.ui.hosting.connection import run_script

_ASK_BEFORE_LEAVING = """window.onbeforeunload = event => {
    if (document.querySelector(".st-key-unsaved")) event.preventDefault();
};"""


def unsaved_work(visit: Visit) -> State | None:
    """The open study or else an earlier one that Undo leads to, if it is nowhere but here."""
    if visit.opened is None:
        return None
    earlier = [s for s in visit.history.earlier_studies() if roles_of_columns(s.study.settings)]
    for state in (visit.state, *reversed(earlier)):
        if not any(map(_still_holds, visit.history.places_of(state.study))):
            return state
    return None


def warn_if_unsaved(visit: Visit, is_on_show: bool = True) -> None:
    """Not `is_on_show` while the visitor reads someone else's study."""
    if not tabs.is_hosted():
        return
    # Always drawn, so that what follows keeps its place.
    with st.container():
        if (state := unsaved_work(visit)) is None:
            return
        with st.container(key="unsaved"):
            st.badge("Not saved", icon=":material/warning:", color="orange")
        whose = "This study" if is_on_show else "Your own study"
        if state is not visit.state:
            whose = "An earlier study of yours, which Undo brings back,"
        later = "" if state.study.pairing.is_done else " Once matched, it can be saved."
        st.caption(
            f"{whose} is lost if you refresh or close the tab, or after {_idle_time()} without a "
            f"click.{later}"
        )
        run_script(_ASK_BEFORE_LEAVING)


def offer_save(visit: Visit) -> None:
    if visit.opened is not None and tabs.is_hosted() and _can_be_saved(visit.study):
        offer_file(
            "Save",
            "study.repmatch",
            saver(visit, as_on_screen(visit.study)),
            help="Downloads the study with its data. Open it again from the Home page.",
        )


def saver(visit: Visit, latest: Callable[[], Pipeline]) -> Callable[[], bytes]:
    """What a download button calls for the study file. The warning goes once the file is made."""
    session = server.this_session() if tabs.is_hosted() else None

    def save() -> bytes:
        study = latest()
        content = study_bytes(study)
        with visit.lock:
            was_unsaved = ELSEWHERE not in visit.history.places_of(study)
            visit.history.keep(study, ELSEWHERE)
        if was_unsaved and session is not None:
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


def _still_holds(place: str) -> bool:
    """A link may have been deleted in another tab, or have expired."""
    try:
        return place == ELSEWHERE or bool(Store.of_host().expiry(place))
    except RepmatchError:
        return False


def _can_be_saved(study: Pipeline) -> bool:
    try:
        return study.pairing.is_done and study.design.outcomes is not None
    except RepmatchError:
        return False


def _idle_time() -> str:
    seconds = hosting.idle_seconds()
    return f"{seconds // 60:,} minutes" if seconds >= 120 else f"{seconds} seconds"
