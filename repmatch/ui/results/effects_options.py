"""The choices behind the effects. Unlike the views, these need the live study."""

import streamlit as st

from repmatch.settings import Settings
from repmatch.ui.design.doubt_section import choose_cluster
from repmatch.ui.design.outcome_section import outcome_section
from repmatch.ui.design.reference_choice import bind_reference
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings
from repmatch.ui.frame.visit import Visit

_METHODS = {"signed_rank": "Signed-rank (recommended)", "friedman": "Friedman (the paper's)"}


def choose_reference(visit: Visit) -> None:
    st.selectbox(
        "Reference level",
        list(visit.study.design.sample.levels),
        help="Every other level is compared with this one. Changing it keeps the matched units.",
        width=260,
        **bind_reference("effects.reference", visit.study.design.reference),
    )


def choose_event(visit: Visit, position: int) -> None:
    column, outcome = visit.settings.outcomes[position], visit.study.design.outcomes[position]

    def edit(settings: Settings, event: str) -> Settings:
        return settings.changed_in("analysis", events={**settings.analysis.events, column: event})

    if outcome.labels:
        st.selectbox(
            "Event",
            outcome.labels,
            help="Of this outcome's two values, the one whose risk is compared.",
            width=220,
            **bind_to_settings(f"event.{column}", outcome.event, edit),
        )


def analysis_options(visit: Visit) -> None:
    outcome_section(visit)
    choose_cluster(visit)
    method, alpha = st.columns([2, 1], gap="large")
    with method:
        st.radio(
            "Interval method",
            list(_METHODS),
            format_func=_METHODS.__getitem__,
            horizontal=True,
            disabled=visit.settings.analysis.cluster is not None,
            **bind_to_key("analysis", "method"),
        )
        st.caption(
            "For the pairs; both give the same estimate. Signed-rank looks at each level's pairs "
            "alone. Friedman ranks all levels within each matched set, so its intervals can be too "
            "narrow when levels differ in spread, and too wide when other levels have large "
            "effects. Binary outcomes always use McNemar's test."
        )
    with alpha:
        st.number_input(
            "Significance level, α",
            value=None,
            step=0.01,
            format="%g",
            **bind_to_key("analysis", "alpha", required=True),
        )
        st.caption("The chance that any of an outcome's intervals misses. 0.05 gives 95%.")
