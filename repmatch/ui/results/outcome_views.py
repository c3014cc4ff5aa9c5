"""One outcome's results, the same on the pages and behind a shared link."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.document.assumptions import assumptions_parts
from repmatch.report.document.blocks import Section
from repmatch.report.document.effects import effects_parts
from repmatch.report.document.profiles import profile_parts
from repmatch.report.text.html_table import Table
from repmatch.report.text.profiles.words import STATUSES
from repmatch.ui.frame.reading_aids import remembered_choice
from repmatch.ui.results.document_view import show

_ASSUMED = "What these results assume"


def choose_outcome(outcomes: Sequence[Outcome | OutcomeEffects]) -> int:
    """The position of the outcome to show. There must be one."""
    names = [outcome.name for outcome in outcomes]
    return names.index(remembered_choice("Outcome", names))


def show_effects(
    results: Results, effects: OutcomeEffects, offer_redraws: Callable[[], None] | None = None
) -> None:
    slots = {} if offer_redraws is None else {"redraws": offer_redraws}
    show(effects_parts(results, effects, redrawable=bool(slots)), slots)
    show([Section(_ASSUMED, assumptions_parts([effects], is_profile=False), folded=True)])


def show_profile(results: Results, profile: Profile, effects: Callable[[], OutcomeEffects]) -> None:
    """A profile needs no `effects` but for its assumptions, so they wait until those are opened."""
    show(profile_parts(results, profile), {"profile table": _show_searchable})
    if (assumed := st.expander(_ASSUMED, key="assumed", on_change="rerun")).open:
        with assumed:
            show(assumptions_parts([effects()], is_profile=True))


def secondary_fold(
    trend: bool, pairs: bool, subgroups: bool, expanded: bool
) -> DeltaGenerator | None:
    """An expander that names what it holds. Returns it only while it is open."""
    held = {"trend": trend, "every pair of levels": pairs, "subgroups": subgroups}
    if not any(held.values()):
        return None
    label = f"Further questions: {', '.join(name for name in held if held[name])}"
    place = st.expander(label, expanded, key="further-questions", on_change="rerun")
    return place if place.open else None


def _show_searchable(table: Table) -> None:
    cells = table.cells
    present = [status for status in STATUSES if (cells["Flag"] == status).any()]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input("Find a level", placeholder="Any part of its name", width=300)
        flags = st.pills("Show only", present, selection_mode="multi")
    found = cells["Level"].str.casefold().str.contains(typed.strip().casefold(), regex=False)
    if (rows := cells[found & cells["Flag"].isin(flags or present)]).empty:
        st.info("No level fits that search.")
    else:
        show([replace(table, cells=rows)])
