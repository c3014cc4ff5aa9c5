"""The views of a profile, for the pages and for a shared link. `results` must have `all_data`."""

import streamlit as st

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.pipeline import Results
from repmatch.report.figures.profiles import (
    case_mix_figure,
    caterpillar_figure,
    funnel_figure,
    sets_figure,
)
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.profiles import words
from repmatch.ui.frame.reading_aids import remembered_choice, show_sentences
from repmatch.ui.frame.widgets import show_figure, show_warnings
from repmatch.ui.markdown import markdown_text


def show_profile(results: Results, profile: Profile) -> None:
    show_sentences(words.findings(profile, results.target))
    st.caption(words.CAUTION)
    names = ["Funnel plot", "Caterpillar plot", "Table", "One level"]
    funnel, caterpillar, table, level = st.tabs(names, key="profile-view", on_change="rerun")
    if funnel.open:
        with funnel:
            show_figure(funnel_figure(profile), "funnel")
            st.caption(words.FUNNEL.format(words.confidence(profile)), help=words.PRECISION)
    elif caterpillar.open:
        with caterpillar:
            show_figure(caterpillar_figure(profile, results.exposure), "caterpillar")
            st.caption(words.CATERPILLAR)
    elif table.open:
        with table:
            _show_table(profile)
    else:
        with level:
            _show_level(results, profile)


def show_profile_sensitivity(profile: Profile) -> None:
    if reason := words.why_no_gamma(profile):
        st.info(reason, icon=":material/info:")
        return
    table = words.sets_table(profile)
    if table.empty:
        show_sentences([words.NOTHING_TO_EXPLAIN])
        return
    show_sentences([words.sets_finding(profile, remembered_choice("Level", list(table["Level"])))])
    st.html(figures_table(table))
    st.caption(words.SETS)


def _show_table(profile: Profile) -> None:
    table = words.profile_table(profile)
    present = [status for status in words.STATUSES if (table["Flag"] == status).any()]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input("Find a level", placeholder="Any part of its name", width=300)
        flags = st.pills("Show only", present, selection_mode="multi")
    found = table["Level"].str.casefold().str.contains(typed.strip().casefold(), regex=False)
    rows = table[found & table["Flag"].isin(flags or present)]
    if rows.empty:
        st.info("No level fits that search.")
        return
    st.html(figures_table(rows))
    st.caption(markdown_text(words.table_legend(profile)))


def _show_level(results: Results, profile: Profile) -> None:
    assert results.all_data is not None
    level = remembered_choice("Level to look at", list(profile.table["level"]))
    show_sentences([words.level_finding(profile, level), words.sets_finding(profile, level)])
    left, right = st.columns(2, gap="large")
    balance = results.all_data.support.balance
    if profile.table.set_index("level")["estimate"].notna()[level]:
        with left:
            st.subheader("Its case mix", anchor=False)
            show_figure(case_mix_figure(balance[balance["level"] == level]), "case-mix")
            st.caption(words.CASE_MIX)
    with right:
        if (figure := sets_figure(profile, level)) is not None:
            st.subheader("Its matched sample", anchor=False)
            show_figure(figure, "matched-sample")
            st.caption(words.BOXES if profile.limits.has_own_spread else words.RISKS)
            show_warnings(results.shortfalls)
        st.subheader("Among the levels", anchor=False)
        show_figure(funnel_figure(profile, level), "level-funnel")
