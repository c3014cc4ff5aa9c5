"""What every view of results uses: findings in a box, and a choice of what to look at."""

import streamlit as st

from repmatch.ui.markdown import markdown_text


def show_sentences(sentences: list[str]) -> None:
    with st.container(border=True):
        for sentence in sentences:
            st.markdown(markdown_text(sentence))


def remembered_choice(label: str, options: list[str]) -> str:
    """A select box whose choice outlasts a page switch, for as long as it is on offer."""
    key, kept = f"viewing {label}", f"viewed {label}"
    wanted = st.session_state.get(key, st.session_state.get(kept))
    st.session_state[key] = wanted if wanted in options else options[0]
    choice: str = st.selectbox(label, options, key=key, width=360)
    st.session_state[kept] = choice
    return choice
