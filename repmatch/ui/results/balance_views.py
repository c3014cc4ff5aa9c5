"""The views of balance, for the Match page and for a shared link."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from repmatch.analysis.balance.categories import Balance
from repmatch.analysis.balance.numeric import ecdf_table, numeric_covariates
from repmatch.pipeline import Pipeline, Results
from repmatch.report.figures.balance import balance_heat_map, ecdf_figure, love_plot
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import balance_tables as tables
from repmatch.report.text import captions
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.results.combination_views import show_combinations
from repmatch.ui.results.weight_views import show_weights

_WORST_LEVELS_SHOWN = 8


def show_solving(solving: pd.DataFrame, pairing: pd.DataFrame | None = None) -> None:
    st.html(tables.solving_html(solving, pairing))
    st.caption(captions.IMBALANCE + f" {captions.PAIRING}" * (pairing is not None))


def show_counts(balance: Balance, shares: bool = False, before: bool = False) -> None:
    levels = balance.categories["level"].unique()
    if len(levels) > MOST_NAMED_LEVELS:
        balance = balance.only(balance.worst_levels(before=before)[:_WORST_LEVELS_SHOWN])
        st.caption(
            f"The {_WORST_LEVELS_SHOWN} least balanced of {len(levels):,} levels. The heat map "
            "and the exported table have them all."
        )
    st.html(tables.counts_html(balance, shares, before))


def show_balance(results: Results, study: Pipeline | None = None) -> None:
    """Every view, a tab each. The curves of distributions need the data, and so the `study`."""
    balance, levels = results.balance, results.all_levels
    names = [
        "Balance table",
        "Love plot",
        "Worst cases",
        "Unbinned numbers",
        "Combinations",
        "After weighting",
        "Flow of rows",
    ]
    counts, love, worst, numbers, combinations, weights, flow = st.tabs(
        names, key="balance-view", on_change="rerun"
    )
    if counts.open:
        with counts:
            with st.container(horizontal=True, vertical_alignment="center"):
                before = _choose_when("counts")
                shares = st.toggle("Shares instead of counts")
            show_counts(balance, shares, before)
            st.caption(
                "Units in each category, for the template and each level. After matching, any "
                "that differ from the template's are highlighted."
            )
    if love.open:
        with love:
            every = st.toggle("Show every category")
            show_figure(love_plot(balance, levels, every, merge_alike=True), "love")
            grey = " Where all levels have the same value after matching, one grey dot shows it."
            st.caption(captions.STANDARDISED + grey * (len(results.levels) <= MOST_NAMED_LEVELS))
    if worst.open:
        with worst:
            before = _choose_when("worst")
            st.html(tables.worst_html(balance, before))
            st.caption(
                "For each covariate, in standard deviations (SD): the level furthest from the "
                "target, and the two levels furthest from each other. The heat map shows every "
                "level."
            )
            show_figure(balance_heat_map(balance, results.exposure, before), "heat")
    if numbers.open:
        with numbers:
            _show_numbers(balance, levels, study)
    if weights.open:
        with weights:
            show_weights(results, study)
    if combinations.open:
        with combinations:
            show_combinations(results, study)
    if flow.open:
        flow.html(tables.flow_html(results.flow))


def _show_numbers(balance: Balance, levels: Sequence[str], study: Pipeline | None) -> None:
    numeric = balance.numeric
    if numeric.empty:
        st.markdown("No covariate was cut into bins, so the counts tell the whole story.")
        return
    before = _choose_when("numbers")
    if numeric["level"].nunique() > MOST_NAMED_LEVELS:
        numeric = balance.worst_means(before=before)
        st.caption("The level whose mean is furthest from the target's, for each covariate.")
    st.html(tables.numeric_html(numeric, before))
    dates = study is None or any(found.kind == "date" for found in study.design.sample.covariates)
    st.caption(captions.UNBINNED + " A date's mean is in days since 1970." * dates)
    if study is not None:
        target = study.templating.template.target
        covariates = {
            found.title: found for found in numeric_covariates(study.design.sample, target)
        }
        title = st.selectbox("Cumulative distribution (ECDF) of", list(covariates), width=480)
        rows = study.templating.sample.levels if before else study.matching.selected
        show_figure(ecdf_figure(ecdf_table(covariates[title], target, rows), title, levels), "ecdf")


def _choose_when(view: str) -> bool:
    options = ["After matching", "Before matching"]
    chosen = st.radio(
        "When", options, horizontal=True, label_visibility="collapsed", key=f"when-{view}"
    )
    return chosen == options[1]
