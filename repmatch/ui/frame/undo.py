"""Undo and Redo, each saying what it would do."""

import streamlit as st

from repmatch.ui.frame.controls import action, show_refusal
from repmatch.ui.frame.history import State
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text

_MOST_CHARACTERS = 160


def offer_undo(visit: Visit) -> None:
    back, forth = visit.history.to_undo, visit.history.to_redo
    with st.container(key="history", gap="xsmall"):
        with st.container(horizontal=True):
            for name, step, move in (("undo", back, Visit.undo), ("redo", forth, Visit.redo)):
                st.button(
                    name.capitalize(),
                    key=name,
                    type="tertiary",
                    icon=f":material/{name}:",
                    disabled=step is None,
                    on_click=action("history", move),
                )
        show_refusal("history")
        if back is not None:
            st.caption(markdown_text(f"Undo takes back {_in_words(back)}"))
        if forth is not None:
            st.caption(markdown_text(f"Redo repeats {_in_words(forth)}"))


def _in_words(state: State) -> str:
    words = state.words
    if state.also_cleared:
        words += f", which also cleared {state.also_cleared}"
    return f"{words}." if len(words) <= _MOST_CHARACTERS else f"{words[:_MOST_CHARACTERS]}…"
