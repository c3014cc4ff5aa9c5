"""The notice of what a new file could not take over. It stands on every page until answered."""

from collections.abc import Iterable
from difflib import SequenceMatcher

import streamlit as st

from repmatch.design.carrying.columns import roles_of_columns
from repmatch.settings.differences import Difference
from repmatch.ui.frame.controls import action, bind_to_visit, show_refusal
from repmatch.ui.frame.replacement import Replacement
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer
from repmatch.ui.markdown import markdown_text

_MOST_UNFOLDED = 4


def show_lost_choices(visit: Visit) -> None:
    pending = None if visit.opened is None else visit.state.replacement
    if pending is None or not pending.is_open:
        # It keeps the place, so that no fold below closes when the notice comes or goes.
        st.empty()
        return
    carried = pending.carried
    with st.container(border=True, key="lost-choices"):
        heading = markdown_text(
            f"Some of your choices do not carry over to “{pending.upload.name}”."
        )
        st.warning(f"**{heading}** The study now lacks them.", icon=":material/warning:")
        missing = list(carried.missing.items())
        for column, role in missing[:_MOST_UNFOLDED]:
            _offer_columns(visit, pending, column, role)
        if folded := missing[_MOST_UNFOLDED:]:
            names = ", ".join(column for column, _ in folded)
            with st.expander(markdown_text(f"Also missing: {names}")):
                for column, role in folded:
                    _offer_columns(visit, pending, column, role)
        if carried.dropped:
            _show_list("These no longer apply:", carried.dropped)
        if carried.doubted:
            why = "These columns have the old names but other data, so these were not kept:"
            _show_list(why, carried.doubted)
        show_refusal("lost-choices")
        with st.container(horizontal=True):
            st.button(
                "Go on without them",
                on_click=action("lost-choices", Visit.go_on_without_lost_choices),
            )
            if carried.doubted:
                st.button("They hold here too: keep them", on_click=action("lost-choices", _keep))
            previous = visit.history.previous
            if previous is not None and previous.study.data is pending.origin.study.data:
                st.button("Go back to the last file", on_click=action("lost-choices", Visit.undo))


def _offer_columns(visit: Visit, pending: Replacement, column: str, role: str) -> None:
    def take(visit: Visit, name: str | None) -> None:
        latest = visit.state.replacement
        if name is not None and latest is not None and column in latest.carried.missing:
            mapped = latest.with_column_as(column, name, visit.settings)
            visit.take_replacement(mapped, f"taking “{name}” for “{column}”")

    def likeliest_first(name: str) -> tuple[bool, float]:
        likeness = SequenceMatcher(None, name.casefold(), column.casefold()).ratio()
        return name in pending.origin.inputs.data, -likeness

    data, used = visit.study.data, roles_of_columns(visit.settings)
    st.selectbox(
        markdown_text(f"“{column}”, {role}, is missing. Is it now called something else?"),
        sorted((name for name in data.columns if name not in used), key=likeliest_first),
        index=None,
        format_func=column_namer(data),
        placeholder="Choose its new name",
        width=560,
        **bind_to_visit(f"renamed.{column}", None, take),
    )


def _keep(visit: Visit) -> None:
    if (pending := visit.state.replacement) is not None and pending.carried.doubted:
        kept = pending.with_answers_kept(visit.settings)
        visit.take_replacement(kept, "keeping what you said of the last file’s columns")


def _show_list(lead: str, lost: Iterable[Difference]) -> None:
    st.markdown("\n".join([lead, *(f"- {markdown_text(each.as_lost)}" for each in lost)]))
