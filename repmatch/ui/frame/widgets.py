"""The ways that pages show columns, tables and figures."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from repmatch.report.figures.images import asset, image_buttons
from repmatch.report.figures.screen import for_screen
from repmatch.report.text.html_table import Table
from repmatch.tables import column_label
from repmatch.ui.markdown import markdown_text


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
    st.html(Table(table, formats or {}).html())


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
