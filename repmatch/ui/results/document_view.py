"""A document's blocks in the app. Only what is on show is worked out."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.report.document.blocks import (
    Beside,
    Choice,
    Facts,
    Figure,
    Findings,
    Parts,
    Section,
    Slot,
    Text,
)
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.render.paper_html import PAPER_CSS, paper_html
from repmatch.report.text.html_table import Table
from repmatch.ui.frame.reading_aids import remembered_choice
from repmatch.ui.frame.widgets import show_figure, show_warnings
from repmatch.ui.markdown import markdown_text

Slots = Mapping[str, Callable[..., None]]


def show(parts: Parts, slots: Slots | None = None, controls: DeltaGenerator | None = None) -> None:
    """`slots` draw the app's own controls. A leading choice joins the row of `controls`."""
    for block in parts:
        match block:
            case Text() if block.words:
                _show_text(block)
            case Findings(sentences) if sentences:
                with st.container(border=True):
                    show(map(Text, sentences))
            case Facts(named):
                show(Text(value, lead=f"{name}:") for name, value in named)
            case Table():
                st.html(block.html())
            case PaperTable():
                st.html(f"<div><style>{PAPER_CSS}</style>{paper_html(block)}</div>")
            case Figure():
                show_figure(block.drawn, block.name)
                show([Text(block.caption, "aside", help=block.help)])
            case Section(folded=True):
                with st.expander(markdown_text(block.title)):
                    show(block.parts, slots)
            case Section():
                st.subheader(markdown_text(block.title), anchor=False, help=_tooltip(block.help))
                show(block.parts, slots)
            case Beside(left, right):
                for column, own in zip(st.columns(2, gap="large"), (left, right), strict=True):
                    with column:
                        show(own, slots)
            case Choice():
                _show_choice(block, slots, controls)
            case Slot(name, arguments) if slots and name in slots:
                slots[name](*arguments)
        controls = None


def _show_text(text: Text) -> None:
    words = markdown_text(text.words)
    if text.lead:
        words = f"**{markdown_text(text.lead)}** {words}"
    if text.role == "warning":
        show_warnings([f"{text.lead} {text.words}"])
    elif text.role == "notice":
        st.info(words, icon=":material/info:")
    else:
        (st.caption if text.role == "aside" else st.markdown)(words, help=_tooltip(text.help))


def _tooltip(words: str) -> str | None:
    return markdown_text(words) or None


def _show_choice(choice: Choice, slots: Slots | None, controls: DeltaGenerator | None) -> None:
    options, label = list(choice.options), choice.label
    chosen: Any = options[choice.default]
    if choice.control == "tabs":
        tabs = zip(options, st.tabs(options, key=choice.key, on_change="rerun"), strict=True)
        chosen, tab = next((option, tab) for option, tab in tabs if tab.open)
        with tab:
            show(choice.show(chosen), slots)
        return
    if choice.control == "select":
        chosen = remembered_choice(label, options)
    elif choice.control == "slider":
        chosen = st.select_slider(label, options, chosen, format_func="{:,.10g}".format)
    elif len(options) > 1:
        controls = controls or st.container(horizontal=True, vertical_alignment="center")
        if choice.control == "toggle":
            chosen = controls.toggle(label)
        else:
            chosen = controls.radio(
                label, options, horizontal=True, label_visibility="collapsed", key=choice.key
            )
    show(choice.show(chosen), slots, controls)
