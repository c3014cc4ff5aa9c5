"""A choice of what to look at, which is no part of the study."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from repmatch.ui.frame.controls import bind_to_visit
from repmatch.ui.frame.visit import Visit, current_visit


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
