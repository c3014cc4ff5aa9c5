"""One fold for all that turns the file's table into the study's."""

from typing import Any

import streamlit as st

from repmatch.design.doubts.groups.visits import visits_in_order
from repmatch.design.table_edits import with_column_settings, with_visits
from repmatch.errors import SettingsError, counted
from repmatch.settings import ColumnSettings, Settings, VisitsSettings
from repmatch.ui.design.binning_editor import missing_codes_box
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings, bind_to_visit
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text
from repmatch.ui.preparing.adding_columns import add_column_section

_MOST_VISITS = 200


def preparing_section(visit: Visit) -> None:
    settings, fault = visit.settings, visit.study.design.prepared.fault
    in_force = [
        *([counted(len(settings.derived), "column") + " added"] if settings.derived else []),
        *(["one row per person"] if settings.visits else []),
    ]
    if in_force:
        # Not in the fold's label, since a new label would close it.
        st.caption(f"The table below has your changes: {'; '.join(in_force)}.")
    else:
        st.empty()
    with st.container():
        if fault is not None:
            st.error(markdown_text(fault), icon=":material/error:")
    label = "Add a column, type labels, or make one row per person"
    fold = st.expander(label, key="preparing", on_change="rerun")
    if not fold.open:
        return
    with fold:
        adding, labels, visits = st.tabs(["Added columns", "Labels and units", "A row per visit"])
        with adding:
            add_column_section(visit)
        with labels:
            _labels(visit)
        with visits:
            _visits(visit)


def choose_described(visit: Visit) -> None:
    table, settings = visit.study.table, visit.settings
    taken = {each.column for each in settings.binnings} | set(settings.outcomes)

    def take(visit: Visit, columns: list[str]) -> None:
        changed = visit.settings.changed_in("analysis", describe=columns)
        # Refused here, since a fault in the design would shut this page.
        _ = visit.study.revise(changed).design.described
        visit.change(changed)

    with st.expander("More columns for Table 1", key="described"):
        st.multiselect(
            "Describe these too",
            including((c for c in table.columns if c not in taken), settings.analysis.describe),
            format_func=column_namer(table),
            help="They are shown beside the covariates, but not balanced.",
            **bind_to_visit("analysis.describe", list(settings.analysis.describe), take),
        )


def _viewed(visit: Visit, name: str, label: str, options: list[str]) -> str | None:
    chosen = visit.views.get(name) if visit.views.get(name) in options else None

    def take(visit: Visit, new: str | None) -> None:
        visit.views[name] = new

    view = bind_to_visit(name, chosen, take)
    st.selectbox(label, options, index=None, format_func=column_namer(visit.study.table), **view)
    return chosen


def _labels(visit: Visit) -> None:
    options = including(visit.study.table.columns, visit.settings.columns)
    if (column := _viewed(visit, "view.labelled", "Column to describe", options)) is None:
        return
    own = visit.settings.columns.get(column, ColumnSettings())

    def typed(key: str) -> dict[str, Any]:
        return bind_to_settings(
            f"columns.{column}.{key}",
            getattr(own, key),
            lambda old, new: with_column_settings(old, column, **{key: new.strip()}),
        )

    def with_codes(settings: Settings, codes: tuple[str, ...]) -> Settings:
        return with_column_settings(settings, column, missing_codes=codes)

    with st.container(horizontal=True):
        st.text_input("Label", placeholder="Such as HDL cholesterol", **typed("label"))
        st.text_input("Unit", placeholder="Such as mmol/L", **typed("unit"))
        name = f"columns.{column}.missing_codes"
        missing_codes_box("Its codes for missing", name, own.missing_codes, with_codes)
    st.caption(
        "Sentences, tables and figures then use the label. The codes apply before any formula."
    )


def _visits(visit: Visit) -> None:
    file, chosen = visit.study.data, visit.settings.visits
    columns = list(file.columns)

    def labels(person: str, column: str) -> list[str]:
        return visits_in_order(file[column], file[person])[:_MOST_VISITS]

    def start(settings: Settings, column: str | None) -> Settings:
        if column is None or person is None:
            return settings.changed(visits=None)
        if len(found := labels(person, column)) < 2:
            raise SettingsError(f"“{column}” has fewer than two visits. Choose another column.")
        visits = VisitsSettings(person=person, visit=column, baseline=found[0], follow_up=found[-1])
        return with_visits(settings, visits, [])

    st.caption(
        "For a file with several rows for each person. One visit gives the exposure and the "
        "covariates, and a later one the outcomes. Clear the visit to have every row again."
    )
    with st.container(horizontal=True):
        if chosen is None:
            person = _viewed(visit, "view.person", "Column of people", columns)
        else:
            person = chosen.person
            view = bind_to_key("visits", "person", required=True)
            st.selectbox("Column of people", including(columns, [person]), **view)
        if person is not None:
            column = chosen.visit if chosen else None
            view = bind_to_settings("visits.visit", column, start)
            st.selectbox("Column of visits", including(columns, [column]), index=None, **view)
    if chosen is None or not {chosen.person, chosen.visit} <= set(columns):
        return
    found = including(labels(chosen.person, chosen.visit), [chosen.baseline, chosen.follow_up])
    with st.container(horizontal=True):
        st.selectbox("Exposure and covariates at", found, **bind_to_key("visits", "baseline"))
        st.selectbox("Outcomes at", found, **bind_to_key("visits", "follow_up"))
    st.multiselect(
        "Other columns from the later visit",
        including(columns, chosen.later),
        help="For a formula that needs them. Each earlier value stays, in a column of its own.",
        **bind_to_settings(
            "visits.later", list(chosen.later), lambda old, new: old.changed_in("visits", later=new)
        ),
    )
    st.caption(markdown_text(visit.study.design.prepared.visits_sentence))
