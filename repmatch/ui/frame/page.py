"""The frame around every page.

A visitor who opens a page's address runs that page alone, without app.py, so every page starts
with `page`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NoReturn

import streamlit as st

from repmatch.errors import RepmatchError, WorkerError
from repmatch.report.figures.screen import SCREEN_CSS
from repmatch.report.text.html_table import TABLE_CSS
from repmatch.ui.frame.controls import leave_page, panel, take_edits
from repmatch.ui.frame.lost_choices import show_lost_choices
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.template_progress import wait_for_template
from repmatch.ui.frame.undo import offer_undo
from repmatch.ui.frame.unsaved import offer_save, stop_if_timed_out, warn_if_unsaved
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import OPENED_FILE, Visit, current_visit
from repmatch.ui.hosting import server, tabs
from repmatch.ui.hosting.sign_in import offer_sign_out, require_sign_in
from repmatch.ui.markdown import markdown_text
from repmatch.workers import warm_up

Need = Literal["nothing", "data", "design", "template", "match"]

# Each page's file and icon.
PAGES = {
    "Home": ("app.py", "home"),
    "Data": ("pages/1_Data.py", "table"),
    "Design": ("pages/2_Design.py", "tune"),
    "Template": ("pages/3_Template.py", "groups"),
    "Match": ("pages/4_Match.py", "join_inner"),
    "Effects": ("pages/5_Effects.py", "insights"),
    "Sensitivity": ("pages/6_Sensitivity.py", "show_chart"),
    "Share": ("pages/7_Share.py", "share"),
    "Learn": ("pages/8_Learn.py", "school"),
}
_CSS = """
[data-testid="stMainBlockContainer"] { max-width: 76rem; padding: 3rem min(3rem, 4vw) 4rem; }
[data-testid="stElementContainer"]:has(.stHtml > script) { display: none; }
[class*="st-key-next"] a {
  border: 1.5px solid #2680C2; background: #2680C21F; padding: .25rem .9rem;
}
/* What the last run drew below a match in progress would stay until this run ends. */
:has(> .st-key-following) ~ [data-testid], .st-key-following ~ * { display: none; }
/* A number that must be given cannot be cleared. */
[data-testid="stNumberInput"]:has(input[placeholder=""]) [aria-label="Clear value"] {
  display: none;
}
.st-key-history { margin-top: .75rem; }
[data-testid="stCaptionContainer"] { opacity: .78; }
"""


@contextmanager
def page(name: str, needs: Need = "nothing", title: str | None = None) -> Iterator[Visit]:
    """Draw the frame, stop a page that was opened too early, and show errors as messages."""
    with bare_page(name) as visit:
        _sidebar(visit)
        st.title(title or name, anchor=False)
        while visit.notices:
            st.toast(markdown_text(visit.notices.pop(0)), icon=":material/info:", duration=6)
        if name not in ("Home", "Learn"):
            _show_left_behind()
            show_lost_choices(visit)
        require(visit, needs)
        yield visit


@contextmanager
def bare_page(name: str) -> Iterator[Visit]:
    """A page with no sidebar or title, for those who may enter."""
    st.set_page_config(
        page_title=f"{name} · repmatch", page_icon="🧩", layout="wide", initial_sidebar_state=220
    )
    st.html(f"<style>{_CSS}{TABLE_CSS}{SCREEN_CSS}</style>")
    with _stopping_at_errors():
        tabs.start_housekeeping()
        require_sign_in()
        stop_if_timed_out()
        warm_up()
        visit = current_visit()
        take_edits(visit)
        panel().run = threading.current_thread()
        if st.session_state.get("page") != name:
            leave_page(visit)
            st.session_state["page"] = name
            visit.straight_to_effects &= name == "Match"
            server.drop_uploads()
        move_on(visit)
        visit.shows_effects = name == "Effects"
        yield visit


@contextmanager
def _stopping_at_errors() -> Iterator[None]:
    """Without the stop, an error in the frame would end in Python's complaint of no `yield`."""
    with shown_errors():
        yield
        return
    st.stop()


def link(name: str, label: str | None = None) -> None:
    file, icon = PAGES[name]
    st.page_link(file, label=label or name, icon=f":material/{icon}:")


def next_step(name: str, label: str, key: str = "") -> None:
    """A page's second such link needs a `key`."""
    with st.container(key=f"next{key and '-'}{key}", width="content"):
        st.page_link(
            PAGES[name][0], label=label, icon=":material/arrow_forward:", icon_position="right"
        )


def go_to(name: str) -> NoReturn:
    st.switch_page(PAGES[name][0])


def move_on(visit: Visit) -> None:
    """Go where a click has asked to go, if anywhere."""
    destination, visit.destination = visit.destination, None
    if destination == OPENED_FILE:
        st.switch_page(PAGES["Share"][0], query_params={"file": "opened"})
    if destination is not None:
        go_to(destination)


def run_study(visit: Visit) -> NoReturn:
    """From the design to the effects, stopping at the first page that needs an answer."""
    try:
        visit.study.design.check()
    except RepmatchError:
        go_to("Design")
    try:
        wait_for_template(visit, in_click=True)
        _ = visit.study.templating.template
    except RepmatchError:
        go_to("Template")
    visit.start_matching(straight_to_effects=bool(visit.study.design.outcomes))
    go_to("Match")


def send_back(name: str, message: str) -> NoReturn:
    """End the page by saying, in plain text, what to do first and where."""
    st.info(markdown_text(message), icon=":material/info:")
    next_step(name, f"Go to {name}")
    st.stop()


def _show_left_behind() -> None:
    if refused := panel().left_behind:
        why = f"An entry on the last page was not taken, so the study is as it was. {refused[0]}"
        st.warning(markdown_text(why), icon=":material/warning:")
    else:
        st.empty()


def _sidebar(visit: Visit) -> None:
    with st.sidebar:
        st.markdown("### repmatch")
        for name in PAGES:
            link(name)
        # One place for all of these, so that Save keeps its own while its file is being fetched.
        with st.container():
            if visit.opened is not None:
                offer_undo(visit)
            if (source := visit.source) is not None:
                name = source.name if isinstance(source, Upload) else source.title
                st.caption(markdown_text(name))
            if visit.cleared:
                st.caption(markdown_text(visit.cleared))
        warn_if_unsaved(visit)
        offer_save(visit)
        offer_sign_out()
        # Here it moves nothing, and spares the redraw a toast's animation.
        if visit.redone:
            st.caption(markdown_text(visit.redone))
            visit.redone = None


def require(visit: Visit, needs: Need) -> None:
    """End the page, saying what to do first, unless the study has got this far."""
    if needs == "nothing":
        return
    if visit.opened is None:
        send_back("Data", "There are no data yet. First upload a file or pick an example.")
    if needs == "data":
        return
    study = visit.study
    try:
        _ = study.design.reference
    except RepmatchError as error:
        send_back("Design", f"First finish the design. {error}")
    if needs == "design":
        return
    try:
        wait_for_template(visit)
        _ = study.templating.template
    except WorkerError:
        raise
    except RepmatchError as error:
        send_back("Template", f"First make a template. {error}")
    if needs == "template":
        return
    if visit.is_matching:
        send_back("Match", "The levels are still being matched. Follow the progress there.")
    if not study.matching.is_done:
        send_back("Match", f"{visit.cleared or ''} First match the levels to the template.")
    with st.spinner("Pairing…"):
        _ = study.pairing.sets
