"""Starting a match, following it, and searching on."""

from typing import NoReturn

import streamlit as st

from repmatch.errors import quoted
from repmatch.pipeline import BackgroundMatch, Pipeline, Results
from repmatch.report.document.balance import counts_parts, solving_parts
from repmatch.ui.frame.controls import action, bind_to_key, hold_for_refused_edits, refused_edits
from repmatch.ui.frame.download_buttons import offer_csv
from repmatch.ui.frame.messages import message_for
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.balance_views import offer_combination
from repmatch.ui.results.document_view import show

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

    def start(visit: Visit) -> None:
        if not refused_edits(visit):
            visit.start_matching()

    held = hold_for_refused_edits(visit)
    st.button(
        "Match the rest" if done else "Match",
        type="primary",
        icon=":material/play_arrow:",
        disabled=held,
        on_click=action("match", start),
    )
    with st.expander("Time limit"):
        st.number_input(
            "Seconds for each level",
            value=None,
            step=5.0,
            format="%g",
            width=240,
            help="Most levels take a fraction of a second. At the limit, the best match so far "
            "is kept.",
            **bind_to_key("matching", "time_limit", required=True),
        )
        st.toggle(
            "Search longer",
            help="Go on to a proof or the time limit. Otherwise a search ends once it gains "
            "nothing visible.",
            **bind_to_key("matching", "search_longer"),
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
        show(solving_parts(visit.study.matching.solving))
        show(counts_parts(visit.study.matching.balance_so_far))


def offer_longer_search(visit: Visit) -> None:
    seconds = visit.settings.matching.time_limit * (
        _LONGER if visit.study.matching.timed_out else 1
    )

    def search_on(visit: Visit) -> None:
        visit.change(visit.settings.changed_in("matching", time_limit=seconds, search_longer=True))
        visit.start_matching()

    st.button(
        f"Search longer (up to {seconds:g} s a level)",
        help="In the levels not proved optimal. The match can only get better, but seldom by much, "
        "and a search that the clock ends cannot be repeated from its seed.",
        on_click=action("longer", search_on),
    )


def offer_combinations(study: Pipeline) -> None:
    """The click that mends the combination which the warning names."""
    table = study.matching.combinations
    for first, second in table.loc[
        table["beyond_chance"].astype(bool), ["first", "second"]
    ].to_numpy()[:1]:
        offer_combination(study, first, second, "worst-combination")


def note_adjustments(results: Results) -> None:
    """What the balance table below does not show. The Template page has the whole list."""
    notes = []
    if aside := results.set_aside:
        notes.append(f"No pairs for level {quoted(aside)}.")
    if len(pooled := results.review.pooled):
        notes.append(f"Rare categories of {quoted(pooled['covariate'])} are pooled.")
    if notes:
        st.caption(markdown_text(f"{' '.join(notes)} The Template page says why."))


def offer_largest_samples() -> None:
    with st.expander("Each level's largest balanced sample"):
        st.caption(
            "From each level alone, as many units as can mirror the target. They are not paired "
            "and differ in number, for analyses of your own. Finding them takes a moment."
        )
        offer_csv(
            "Download the largest samples",
            "largest_samples.csv",
            lambda study: study.matching.largest_table,
        )
