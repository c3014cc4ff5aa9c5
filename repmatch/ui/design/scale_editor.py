"""The order of an outcome whose values are words."""

from contextlib import suppress

import streamlit as st

from repmatch.design.outcomes.scale import MOST_STEPS, read_scale, suggested_order
from repmatch.design.variables.columns import kind_of
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.errors import RepmatchError
from repmatch.settings import Settings
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.frame.controls import bind_to_settings
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import including
from repmatch.ui.markdown import markdown_text


def scale_editor(visit: Visit, column: str) -> None:
    """Nothing, unless the outcome has an order or has three or more words in need of one."""
    data, settings = visit.study.table, visit.settings
    values, given = outcome_column(data, settings, column), settings.analysis.scales.get(column)
    if given is None and (kind_of(values) != "text" or not 2 < values.nunique() <= MOST_STEPS):
        return
    steps, guess = list(given or ()), suggested_order(values)
    if given is None:
        with suppress(RepmatchError):
            steps = list(scale.steps) if (scale := read_scale(data, column, settings)) else []

    def ordered(settings: Settings, order: list[str]) -> Settings:
        return settings.changed_in("analysis", scales={**settings.analysis.scales, column: order})

    st.multiselect(
        markdown_text(f"Order of {column}, lowest first"),
        including(guess, steps),
        placeholder="Choose its values one by one, from lowest to highest",
        help="A scale is scored by its steps, and levels are compared on the mean score and on "
        "their shares at each step. Categories with no order cannot be an outcome.",
        **bind_to_settings(f"scale.{column}", steps, ordered),
    )
    if not steps:
        st.button(
            markdown_text(f"Use {' < '.join(guess)}"),
            key=f"suggested scale.{column}",
            on_click=edit_action(f"scale.{column}", lambda old: ordered(old, list(guess))),
        )
