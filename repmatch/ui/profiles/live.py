"""The choices behind profiles and secondary analyses. Unlike the views, these need the study."""

import streamlit as st

from repmatch.design.comparisons import MANY_LEVELS, chosen_subgroups
from repmatch.errors import RepmatchError
from repmatch.pipeline import Results
from repmatch.pipeline.secondary_tables import profile_table
from repmatch.report.document.secondary import subgroups_parts, trend_and_pairs
from repmatch.ui.frame.controls import action, bind_to_key, bind_to_visit
from repmatch.ui.frame.download_buttons import offer_csv
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.page import next_step
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including, show_warnings
from repmatch.ui.results.document_view import show
from repmatch.ui.results.outcome_views import secondary_fold, show_profile

_COMPARISONS = {"average": "The average of all levels", "reference": "One reference level"}


def choose_comparison(visit: Visit) -> None:
    """Offered only where there are many levels, or where it has been chosen."""
    design, chosen = visit.study.design, visit.study.secondary.is_profile
    try:
        count, ordered = len(design.sample.levels), design.ordered
    except RepmatchError:
        return
    if count <= MANY_LEVELS and not chosen:
        return
    st.radio(
        "Compare each level with",
        list(_COMPARISONS),
        format_func=_COMPARISONS.__getitem__,
        horizontal=True,
        help="The average gives a profile, with flags and a funnel plot. It suits many hospitals, "
        "schools or regions, where no one level is a natural reference.",
        **bind_to_key("analysis", "compare"),
    )
    if not chosen and not ordered:
        st.caption(f"With {count:,} levels in no order, we suggest the average.")


def profile_section(visit: Visit, position: int, results: Results) -> None:
    """The rest of the Effects page, once `results` have the all-data estimate."""
    if results.all_data is None:
        return
    study = visit.study
    show_warnings(results.advice)
    with st.spinner("Estimating…"):
        profile = study.secondary.profile_with_sets(position)
    show_profile(results, profile, lambda: study.effects.on(position, gamma_tables=False))
    secondary_section(visit, position, results)
    with st.container(horizontal=True, vertical_alignment="center"):
        next_step("Sensitivity", "Next: could hidden bias explain this?")
        offer_csv("Download the profile", "profile.csv", profile_table)


def secondary_section(visit: Visit, position: int, results: Results) -> None:
    if results.all_data is None:
        return
    stage, wanted = visit.study.secondary, bool(visit.settings.analysis.subgroups)
    if (place := secondary_fold(stage.has_trend, stage.has_pairs, True, wanted)) is None:
        return
    with place, shown_errors():
        with st.spinner("Estimating…"):
            secondary = stage.questions(position, subgroups=False)
        show(trend_and_pairs(results, secondary))
        st.subheader("Subgroups", anchor=False)
        choose_subgroups(visit)
        if wanted:
            with st.spinner("Balancing within each category…"):
                secondary = stage.questions(position)
            show(subgroups_parts(results, secondary))


def choose_subgroups(visit: Visit) -> None:
    def take(visit: Visit, columns: list[str]) -> None:
        settings = visit.settings.changed_in("analysis", subgroups=columns)
        # Refused here, since a study with faulty subgroups would not reach this control again.
        chosen_subgroups(visit.study.design.sample, settings)
        visit.change(settings)

    chosen = list(visit.settings.analysis.subgroups)
    st.multiselect(
        "Estimate the effects within each category of",
        including(visit.settings.covariate_columns, chosen),
        format_func=column_namer(visit.study.table),
        placeholder="Choose a covariate",
        **bind_to_visit("analysis.subgroups", chosen, take),
    )


def offer_to_drop_subgroups(visit: Visit) -> None:
    """For the Design page, where subgroups that no longer fit the covariates stop the study."""
    try:
        sample = visit.study.design.sample
    except RepmatchError:
        return
    try:
        chosen_subgroups(sample, visit.settings)
    except RepmatchError:
        drop = action(
            "drop-subgroups",
            lambda visit: visit.change(visit.settings.changed_in("analysis", subgroups=())),
        )
        st.button("Go on without subgroups", on_click=drop)
