"""Making an outcome a time to an event: its status, its start and its horizon."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from repmatch.design.edits import with_outcomes
from repmatch.design.outcomes.follow_up import status_roles
from repmatch.design.outcomes.status import MOST_STATUSES, statuses_of
from repmatch.design.variables.binning import MISSING
from repmatch.design.variables.columns import kind_of
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.errors import RepmatchError, quoted
from repmatch.settings import Settings
from repmatch.settings.survival import SurvivalSettings
from repmatch.ui.frame.controls import bind_to_settings
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text

# Enough rows to tell a status or a time from other columns, at a cost that no redraw feels.
_ROWS_LOOKED_AT = 2000


def survival_editor(visit: Visit) -> None:
    """Folded away unless it is in use or an outcome is a date, and absent if no outcome fits."""
    data, settings = visit.study.table, visit.settings
    chosen = settings.analysis.survival
    times = [c for c in settings.outcomes if c in data and (c in chosen or _may_be_time(data[c]))]
    statuses = _possible_statuses(data, settings) if times else []
    if not times or not (statuses or chosen):
        return
    needed = any(column in chosen or kind_of(data[column]) == "date" for column in times)
    with st.expander("Is an outcome a time to an event?", expanded=needed):
        st.caption(
            "A time that stops for some units before their event, such as days to death or to the "
            "last visit, needs the column that says which it was."
        )
        for column in times:
            _one_time(visit, column, statuses)


def _one_time(visit: Visit, column: str, statuses: list[str]) -> None:
    data, choice = visit.study.table, visit.settings.analysis.survival.get(column)

    def with_status(settings: Settings, status: str | None) -> Settings:
        if status is None:
            return _with(settings, column, None)
        choice = settings.analysis.survival.get(column, SurvivalSettings(status=status))
        return _with(settings, column, choice.changed(status=status, event=None, censored=None))

    status_box, event_box, censored_box = st.columns(3)
    with status_box:
        st.selectbox(
            markdown_text(f"Status of {column}"),
            including([s for s in statuses if s != column], [choice.status] if choice else []),
            index=None,
            format_func=column_namer(data),
            placeholder="None: a plain number",
            **bind_to_settings(f"survival.{column}.status", choice and choice.status, with_status),
        )
    if choice is None or choice.status not in data:
        return

    def bound(key: str, shown: object, values: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        def edit(settings: Settings, new: Any) -> Settings:
            now = settings.analysis.survival.get(column)
            return settings if now is None else _with(settings, column, now.changed(**values(new)))

        return bind_to_settings(f"survival.{column}.{key}", shown, edit)

    labels: tuple[str, ...] = ()
    event, censored = choice.event, list(choice.censored or ())
    competing: tuple[str, ...] = ()
    # Whatever is wrong is said once, by the page's check of the design.
    with suppress(RepmatchError):
        labels = statuses_of(outcome_column(data, visit.settings, choice.status)).labels
        roles = status_roles(labels, column, visit.settings)
        event, censored, competing = roles.event, list(roles.censored), roles.competing

    def as_event(new: str | None) -> dict[str, Any]:
        rest = [label for label in censored if label != new]
        two_valued = len(set(labels) - {MISSING}) == 2
        return {"event": new, "censored": rest if rest and not two_valued else None}

    with event_box:
        st.selectbox(
            "The event",
            including([label for label in labels if label != MISSING], [event]),
            index=None,
            placeholder="Choose a value",
            **bound("event", event, as_event),
        )
    with censored_box:
        st.multiselect(
            "Censored: no event by then",
            including([label for label in labels if label != event], censored),
            placeholder="Choose values",
            **bound("censored", censored, lambda new: {"event": event, "censored": new}),
        )

    start_box, horizon_box, unit_box = st.columns(3)
    is_date = kind_of(data[column]) == "date"
    with start_box:
        kind = "date" if is_date else "number"
        head = data.head(_ROWS_LOOKED_AT)
        starts = [c for c in data if c not in (column, choice.status) and kind_of(head[c]) == kind]
        st.selectbox(
            "Start of follow-up",
            including(map(str, starts), [choice.start]),
            index=None,
            format_func=column_namer(data),
            placeholder="Choose the starting date" if is_date else "None: it is already a duration",
            **bound("start", choice.start, lambda new: {"start": new}),
        )
    with horizon_box:
        st.number_input(
            "Horizon (days)" if is_date else "Horizon",
            value=None,
            step=1.0,
            format="%.10g",
            placeholder=_automatic_horizon(visit, column),
            help="Risks and mean survival are compared up to this time. The automatic one is "
            "a round time that every level's follow-up supports, whoever fared better.",
            **bound("horizon", choice.horizon, lambda new: {"horizon": new}),
        )
    if not is_date:
        with unit_box:
            st.text_input(
                "Unit of time",
                max_chars=30,
                placeholder="days, months, years…",
                **bound("unit", choice.unit, lambda new: {"unit": new.strip()}),
            )
    if competing:
        st.caption(
            markdown_text(
                f"Competing events, which rule out “{event}” and are not censoring: "
                f"{quoted(competing, 8)}."
            )
        )


def _with(settings: Settings, column: str, choice: SurvivalSettings | None) -> Settings:
    """Choices about a status column go when the column does."""
    analysis = settings.analysis
    times = {name: each for name, each in analysis.survival.items() if name != column}
    if choice is not None:
        times[column] = choice
    return with_outcomes(settings.changed_in("analysis", survival=times), settings.outcomes)


def _automatic_horizon(visit: Visit, column: str) -> str:
    with suppress(RepmatchError):
        horizon = visit.study.design.analysed[visit.settings.outcomes.index(column)].horizon
        return f"Automatic: {horizon:,.10g}"
    return "Automatic"


def _may_be_time(column: pd.Series) -> bool:
    """A few negative values may be missing codes."""
    head = column.head(_ROWS_LOOKED_AT).dropna()
    kind = kind_of(head)
    return kind == "date" or (kind == "number" and head.nunique() > 2 and (head < 0).mean() < 0.2)


def _possible_statuses(data: pd.DataFrame, settings: Settings) -> list[str]:
    """Those with the fewest values first."""
    used = {settings.exposure and settings.exposure.column, *settings.covariate_columns}
    counts = data.head(_ROWS_LOOKED_AT).nunique().sort_values(kind="stable")
    return [str(c) for c, count in counts.items() if c not in used and count <= MOST_STATUSES]
