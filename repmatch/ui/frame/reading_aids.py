"""What every view of results uses: findings in a box, and a choice of what to look at."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from repmatch.ui.frame.controls import bind_to_visit
from repmatch.ui.frame.visit import Visit, current_visit
from repmatch.ui.markdown import markdown_text


def show_sentences(sentences: list[str]) -> None:
    with st.container(border=True):
        for sentence in sentences:
            st.markdown(markdown_text(sentence))


def remembered_choice(
    label: str,
    options: list[str],
    namer: Callable[[str], str] = str,
    width: int | Literal["stretch"] = 360,
) -> str:
    """A select box whose choice outlasts a page switch, for as long as it is on offer."""

    def take(visit: Visit, new: str) -> None:
        visit.views[label] = new

    wanted = current_visit().views.get(label)
    choice = wanted if wanted is not None and wanted in options else options[0]
    bound = bind_to_visit(f"view.{label}", choice, take)
    st.selectbox(label, options, format_func=namer, width=width, **bound)
    return choice
