"""What the lessons share: an address each, the way between them, and their layout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from repmatch.ui.frame.page import next_step
from repmatch.ui.markdown import markdown_text


@dataclass(frozen=True)
class Lesson:
    """`address` is the value of ?lesson=. People put it on slides, so it must never change."""

    address: str
    title: str
    teach: Callable[[], None]


def choose_lesson(lessons: Sequence[Lesson]) -> Lesson:
    """The lesson that the address names, by word or by number; otherwise the first."""
    asked = st.query_params.get("lesson")
    numbered = {lesson.address: (number, lesson) for number, lesson in enumerate(lessons, start=1)}
    address = next(
        (address for address, (number, _) in numbered.items() if asked in (address, str(number))),
        lessons[0].address,
    )
    if asked != address:
        _open(address)
    st.session_state["lesson"] = address
    st.pills(
        "Lesson",
        list(numbered),
        format_func=lambda address: f"{numbered[address][0]} · {numbered[address][1].title}",
        key="lesson",
        required=True,
        on_change=lambda: _open(st.session_state["lesson"]),
        label_visibility="collapsed",
    )
    return numbered[address][1]


def offer_next(lessons: Sequence[Lesson], current: Lesson) -> None:
    later = lessons[lessons.index(current) + 1 :]
    with st.container(horizontal=True, vertical_alignment="center"):
        if later:
            st.button(
                f"Next: {later[0].title}",
                icon=":material/arrow_forward:",
                icon_position="right",
                on_click=_open,
                args=(later[0].address,),
            )
        else:
            next_step("Data", "Next: try it on real data")
        st.caption(
            "The data are made up; the matching is real and runs as you watch. "
            "The address in your browser opens this lesson."
        )


def sample_number(label: str = "Draw a new sample") -> int:
    """A button that moves on to the next seed."""
    seed = int(st.session_state.get("lesson_seed", 1)) + st.button(label, icon=":material/casino:")
    st.session_state["lesson_seed"] = seed
    return seed


def show_result(panels: Sequence[go.Figure], takeaway: str) -> None:
    """The panels stand side by side, or one above the other on a phone."""
    for index, (column, panel) in enumerate(zip(st.columns(2, gap="medium"), panels, strict=True)):
        column.plotly_chart(panel, key=f"lesson_panel_{index}", config={"displayModeBar": False})
    st.info(markdown_text(takeaway), icon=":material/lightbulb:")


def _open(address: str) -> None:
    st.query_params["lesson"] = address
