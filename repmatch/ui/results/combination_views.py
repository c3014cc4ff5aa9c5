"""The least balanced combinations of two covariates, and the click that balances one."""

import streamlit as st

from repmatch.pipeline import Pipeline, Results
from repmatch.report.text.design_text import COMBINATIONS, combinations_html
from repmatch.ui.frame.controls import action, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text


def show_combinations(results: Results, study: Pipeline | None) -> None:
    table = results.review.combinations
    if table.empty:
        st.markdown(
            "No combination of two covariates was examined: that takes enough units of each."
        )
        return
    if not table["beyond_chance"].any():
        st.markdown("No combination differs between the levels by more than chance.")
    st.html(combinations_html(table))
    st.caption(COMBINATIONS)
    if study is not None:
        with st.container(horizontal=True):
            for number, (first, second) in enumerate(table[["first", "second"]].to_numpy()):
                offer_combination(study, first, second, f"combination-{number}")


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
