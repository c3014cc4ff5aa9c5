"""The columns that say how the rows were sampled. A doubt usually fills them in."""

from typing import Any

import streamlit as st

from repmatch.design import edits
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text


def survey_section(visit: Visit) -> None:
    settings, analysis = visit.settings, visit.settings.analysis
    chosen = {
        "weights": settings.survey_weights,
        "strata": analysis.strata,
        "counts": analysis.counts,
    }
    in_force = "; ".join(f"{role} in {column}" for role, column in chosen.items() if column)
    label = "Survey weights, strata and counts" + (f" ({in_force})" if in_force else "")
    with st.expander(markdown_text(label), key="survey"), st.container(horizontal=True):
        choose_survey_weights(visit)
        _choose(
            visit,
            "Strata",
            analysis.strata,
            "The groups within which the survey drew its sample. Choose its sampling units as the "
            "clusters; their numbers may start afresh in each stratum.",
            bind_to_key("analysis", "strata"),
        )
        _choose(
            visit,
            "Counts",
            analysis.counts,
            "For a table in which each row sums up several units, all of them observed. The row "
            "then counts as that many, in the pairs too.",
            bind_to_key("analysis", "counts"),
        )


def choose_survey_weights(visit: Visit) -> None:
    chosen = visit.settings.survey_weights
    _choose(
        visit,
        "Survey weights",
        chosen,
        "How many people of the population each row stands for. The target, the all-data estimate "
        "and Table 1 use them; the matched pairs cannot.",
        bind_to_settings("analysis.weights", chosen, edits.with_survey_weights),
    )


def _choose(visit: Visit, label: str, chosen: str | None, help: str, view: dict[str, Any]) -> None:
    data = visit.study.table
    st.selectbox(
        label,
        including(data.columns, [chosen]),
        index=None,
        placeholder="None",
        format_func=column_namer(data),
        help=help,
        **view,
    )
