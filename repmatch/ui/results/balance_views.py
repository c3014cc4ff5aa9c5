"""The views of balance, with what only a study that has its data can add to them."""

from functools import partial

import streamlit as st

from repmatch.analysis.all_data.summary import AllData
from repmatch.analysis.balance.numeric import ecdf_table, numeric_covariates
from repmatch.pipeline import Pipeline, Results
from repmatch.report.document.balance import balance_views, solving_parts
from repmatch.report.figures.balance import ecdf_figure
from repmatch.ui.frame.controls import action, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.document_view import show


def show_balance(results: Results, study: Pipeline | None) -> None:
    show(solving_parts(results.solving, results.pairing))
    if study is None:
        show([balance_views(results)])
        return

    def weigh() -> AllData:
        with st.spinner("Weighting…"):
            return study.all_data.without_outcomes()

    def offer_combinations() -> None:
        pairs = results.review.combinations[["first", "second"]].to_numpy()
        with st.container(horizontal=True):
            for number, (first, second) in enumerate(pairs):
                offer_combination(study, first, second, f"combination-{number}")

    show(
        [balance_views(results, weigh)],
        {"ecdf": partial(_show_ecdf, results, study), "combinations": offer_combinations},
    )


def _show_ecdf(results: Results, study: Pipeline, before: bool) -> None:
    target = study.templating.template.target
    covariates = {found.title: found for found in numeric_covariates(study.design.sample, target)}
    title = st.selectbox("Cumulative distribution (ECDF) of", list(covariates), width=480)
    rows = study.templating.sample.levels if before else study.matching.selected
    curves = ecdf_table(covariates[title], target, rows)
    show_figure(ecdf_figure(curves, title, results.all_levels), "ecdf")


def offer_combination(study: Pipeline, first: str, second: str, key: str) -> None:
    """`first` and `second` are titles of covariates."""
    columns = {found.title: found.column for found in study.design.sample.covariates}
    pair, added = (columns[first], columns[second]), study.settings.template.combinations

    def add(visit: Visit) -> None:
        pairs = dict.fromkeys([*visit.settings.template.combinations, pair])
        settings = visit.settings.changed_in("template", combinations=list(pairs))
        # Too many categories are refused here, while the old design still stands.
        _ = visit.study.revise(settings).templating.constraints
        visit.change(settings, f"balancing {first} × {second}")
        visit.start_matching()

    if set(pair) not in map(set, added):
        show_refusal(key)
        st.button(
            markdown_text(f"Balance {first} × {second}"),
            key=f"{key}.{first}.{second}",
            icon=":material/add:",
            help="Adds this combination to the design, and matches again. The template may become "
            "smaller.",
            on_click=action(key, add),
        )
