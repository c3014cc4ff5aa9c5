"""Someone's finished study, from a link or a file. The visitor's own study is left alone."""

from datetime import datetime

import streamlit as st

from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.errors import RepmatchError
from repmatch.pipeline import Pipeline, Results
from repmatch.report.document.blocks import Section
from repmatch.report.document.profiles import profile_sensitivity_parts
from repmatch.report.document.secondary import subgroups_parts, trend_and_pairs
from repmatch.report.document.sensitivity import sensitivity_parts
from repmatch.report.text import captions
from repmatch.report.text.effect_text import design_sentence
from repmatch.storage.store import Store
from repmatch.storage.study_file import Saved, read_study
from repmatch.ui.frame.controls import upload_box
from repmatch.ui.frame.history import ELSEWHERE
from repmatch.ui.frame.page import link, move_on
from repmatch.ui.frame.unsaved import warn_if_unsaved
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import show_warnings
from repmatch.ui.hosting.sign_in import offer_sign_out
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.balance_views import show_balance
from repmatch.ui.results.document_view import show
from repmatch.ui.results.downloads import show_downloads
from repmatch.ui.results.outcome_views import (
    choose_outcome,
    secondary_fold,
    show_effects,
    show_profile,
)


def is_asked_for() -> bool:
    return "link" in st.query_params or "file" in st.query_params


def offer_to_open_file() -> None:
    with st.expander("Open a saved study"):
        upload_box("A study file, such as study.repmatch", "study-file", _open_file)
        st.caption("One saved with its data takes the place of your study. Undo brings that back.")


def _open_file(visit: Visit, name: str, content: bytes) -> None:
    visit.open_saved(read_study(content))


def show_shared_study(visit: Visit) -> None:
    warn_if_unsaved(visit, is_on_show=False)
    try:
        saved, expires = _find(visit, st.query_params.get("link"))
    except RepmatchError as error:
        st.title("No study here", anchor=False)
        st.info(markdown_text(error), icon=":material/link_off:")
    else:
        _show_heading(saved, expires)
        if saved.pipeline is not None:
            _offer_copy(visit, saved)
        _show_results(saved.results, saved.pipeline)
        st.divider()
    with st.container(horizontal=True, vertical_alignment="center"):
        link("Home", "Back to repmatch" if visit.opened else "Make a study of your own in repmatch")
        offer_sign_out()


def _find(visit: Visit, token: str | None) -> tuple[Saved, datetime | None]:
    if token is None:
        if None not in visit.viewing:
            raise RepmatchError("The study file is no longer open. Open it again on the home page.")
        return visit.viewing[None], None
    # Asked on every redraw, so that deleting a link also ends it for those who are reading.
    store, saved = Store.of_host(), visit.viewing.pop(token, None)
    expires = store.expiry(token)
    saved = saved or read_study(store.read(token))
    visit.viewing = {token: saved}
    return saved, expires


def _show_heading(saved: Saved, expires: datetime | None) -> None:
    results = saved.results
    st.title(markdown_text(results.heading), anchor=False)
    covariates = "; ".join(results.covariates)
    st.markdown(markdown_text(f"{design_sentence(results)} Matched on: {covariates}."))
    holds = "results only" if saved.pipeline is None else "with its data"
    until = "" if expires is None else f" This link works until {expires:%d %B %Y}."
    st.caption(
        markdown_text(
            f"A finished study, {holds}. Nothing here changes it.{until} {results.credit}"
        )
    )
    show_warnings(results.warnings)


def _offer_copy(visit: Visit, saved: Saved) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Carry on in a copy", icon=":material/content_copy:"):
            visit.open_saved(saved, st.query_params.get("link", ELSEWHERE))
            move_on(visit)
        if visit.opened is not None:
            st.caption("The copy takes the place of your study. Undo brings that back.")


def _show_results(results: Results, study: Pipeline | None) -> None:
    names = [*(["Effects", "Sensitivity"] if results.effects else []), "Balance", "Downloads"]
    tabs = st.tabs(names, key="shared-view", on_change="rerun")
    name, tab = next((name, tab) for name, tab in zip(names, tabs, strict=True) if tab.open)
    with tab:
        if name in ("Effects", "Sensitivity") and results.all_data is None:
            st.caption(captions.NO_ALL_DATA + (" A copy can work it out." if study else ""))
        if name == "Effects":
            shown = choose_outcome(results.effects)
            if results.profiles:
                show_profile(results, results.profiles[shown], lambda: results.effects[shown])
            else:
                show_effects(results, results.effects[shown])
            if results.secondary:
                _show_secondary(results, results.secondary[shown])
        elif name == "Sensitivity":
            st.caption(captions.HIDDEN_BIAS)
            shown = choose_outcome(results.effects)
            if results.profiles:
                show(profile_sensitivity_parts(results.profiles[shown]))
            else:
                show(sensitivity_parts(results, results.effects[shown]))
        elif name == "Balance":
            for note in (*results.advice, *results.notes, *results.review.sentences()):
                st.caption(markdown_text(note))
            show_balance(results, study)
        else:
            show_downloads(results, study, None)


def _show_secondary(results: Results, secondary: SecondaryAnalyses) -> None:
    trend, pairs, subgroups = (
        len(t) > 0 for t in (secondary.trend, secondary.pairs, secondary.subgroups)
    )
    if (place := secondary_fold(trend, pairs, subgroups, expanded=subgroups)) is not None:
        with place:
            show(trend_and_pairs(results, secondary))
            if subgroups:
                show([Section("Subgroups", subgroups_parts(results, secondary))])
