"""Widgets as views of the study, and the ways that pages show tables and figures."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from repmatch.report.figures.images import asset, image_buttons
from repmatch.report.figures.screen import for_screen
from repmatch.report.text.html_table import html_table
from repmatch.settings import Settings
from repmatch.tables import column_label
from repmatch.ui.frame.page import message_for
from repmatch.ui.frame.visit import Visit, current_visit
from repmatch.ui.markdown import markdown_text

Edit = Callable[[Settings, Any], Settings]


def bind_to_settings(key: str, value: object, edit: Edit) -> dict[str, Any]:
    """`bind_to_visit` for a widget that changes the settings, by `edit`."""
    return bind_to_visit(key, value, lambda visit, new: visit.change(edit(visit.settings, new)))


def bind_to_visit(key: str, value: object, take: Callable[[Visit, Any], None]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and, when changed, `take` the new one.

    Streamlit forgets a widget's state on a page switch, so it is set from the study on every run.
    Call this inside the widget's container: a refused choice is explained just above the widget.
    """
    refused = show_refusal(key)
    # Refused text stays, so that the user can mend it.
    keeps_typing = refused and isinstance(value, str) and key.endswith("typed")
    if key not in st.session_state or (st.session_state[key] != value and not keeps_typing):
        st.session_state[key] = value
    return {"key": key, "on_change": action(key, lambda visit: take(visit, st.session_state[key]))}


def bind_to_key(table: str, name: str) -> dict[str, Any]:
    """`bind_to_settings` for a key of one table of the settings, such as ("analysis", "alpha")."""
    value = getattr(getattr(current_visit().settings, table), name)
    return bind_to_settings(
        f"{table}.{name}", value, lambda old, new: old.changed_in(table, **{name: new})
    )


def action(key: str, act: Callable[[Visit], None]) -> Callable[[], None]:
    """A widget's callback. Callbacks run before the page, so an error waits for `show_refusal`."""

    def callback() -> None:
        visit = current_visit()
        visit.refusals.pop(key, None)
        try:
            act(visit)
        except Exception as error:
            visit.refusals[key] = message_for(error)

    return callback


def show_refusal(key: str) -> bool:
    message = current_visit().refusals.get(key)
    if message is not None:
        st.error(markdown_text(f"{message} Nothing was changed."), icon=":material/error:")
    return message is not None


def column_namer(data: pd.DataFrame) -> Callable[[str], str]:
    """For a list of columns: each one's name, with its label if it has one."""

    def name(column: str) -> str:
        label = column_label(data, column)
        return column if label == column else f"{column}: {label}"

    return name


def including(options: Iterable[str], chosen: Iterable[str | None]) -> list[str]:
    """Options that also hold what is chosen, so that a settings file's choice can be undone."""
    return list(dict.fromkeys([*options, *(choice for choice in chosen if choice is not None)]))


def show_table(table: pd.DataFrame, formats: Mapping[str, str] | None = None) -> None:
    st.html(html_table(table, formats))


def show_figure(figure: go.Figure, key: str) -> None:
    # Dragging zooms, so one button to zoom out is enough, and a longer bar would cover the legend.
    config = {"displaylogo": False, "modeBarButtons": [["resetScale2d"]]}
    support = f"<style>{asset('images.css')}</style><script>{asset('images.js')}</script>"
    with st.container(gap=None):
        st.plotly_chart(for_screen(figure), theme=None, key=f"figure-{key}", config=config)
        st.html(f"<div>{image_buttons(key)}{support}</div>", unsafe_allow_javascript=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        st.warning(markdown_text(warning), icon=":material/warning:")
