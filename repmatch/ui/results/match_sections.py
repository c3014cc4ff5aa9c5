"""Starting a match, following it, and searching on."""

from typing import NoReturn

import streamlit as st

from repmatch.pipeline import BackgroundMatch
from repmatch.ui.frame.page import message_for
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import action, bind_to_key
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.balance_views import show_counts, show_solving

_LONGER = 6
_POLL_SECONDS = 0.25


def offer_start(visit: Visit) -> None:
    study, run = visit.study, visit.matching
    done = len(study.matching.selections)
    if visit.cleared:
        st.info(markdown_text(visit.cleared), icon=":material/info:")
    if run is not None and run.error is not None:
        st.error(markdown_text(message_for(run.error)), icon=":material/error:")
    elif run is not None and run.cancelled:
        levels = len(study.templating.sample.levels)
        st.info(f"Cancelled. {done} of {levels} levels are finished and kept.")
    st.button(
        "Match the rest" if done else "Match",
        type="primary",
        icon=":material/play_arrow:",
        on_click=action("match", Visit.start_matching),
    )
    with st.expander("Time limit"):
        st.number_input(
            "Seconds for each level",
            step=5.0,
            format="%g",
            width=240,
            help="Most levels take a fraction of a second. At the limit, the best match so far "
            "is kept.",
            **bind_to_key("matching", "time_limit"),
        )
    show_finished_levels(visit)


def follow(visit: Visit, run: BackgroundMatch) -> NoReturn:
    """Show the levels as they finish, then draw the page afresh. Any click interrupts this.

    A fragment on a timer would be simpler, but its last tick can blank the next page.
    """
    levels, shown = len(visit.study.templating.sample.levels), 0
    with st.container(key="following"):
        st.button(
            "Cancel", icon=":material/stop:", on_click=action("cancel", lambda _: run.cancel())
        )
        bar, tables = st.empty(), st.empty()
        while run.running:
            done = len(visit.study.matching.selections)
            doing = f"{done} of {levels} levels matched" if done < levels else "Pairing the levels"
            bar.progress(done / (levels + 1), f"{doing}…")
            if done > shown:
                shown = done
                with tables.container():
                    show_finished_levels(visit)
            run.wait(_POLL_SECONDS)
    st.rerun()


def show_finished_levels(visit: Visit) -> None:
    if visit.study.matching.selections:
        show_solving(visit.study.matching.solving)
        show_counts(visit.study.matching.balance_so_far)


def offer_longer_search(visit: Visit) -> None:
    seconds = _LONGER * visit.settings.matching.time_limit

    def search_on(visit: Visit) -> None:
        visit.change(visit.settings.changed_in("matching", time_limit=seconds))
        visit.start_matching()

    st.button(
        f"Search longer (up to {seconds:g} s a level)",
        help="Goes on from the best match so far, in the levels that ran out of time.",
        on_click=action("longer", search_on),
    )
