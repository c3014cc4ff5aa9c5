"""The open doubts with their answers, and the controls that take an answer back."""

from typing import get_args

import streamlit as st

from repmatch.design import edits
from repmatch.design.doubts.doubt import Doubt, Kind
from repmatch.errors import counted
from repmatch.settings import Settings
from repmatch.ui.design.binning_editor import missing_codes_box
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.design.survey_section import survey_section
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text

_MOST_UNFOLDED, _MOST_SHOWN = 4, 50


def show_doubts(visit: Visit) -> None:
    """Above a result, follow this with `results.shortfalls`: `warnings` holds the doubts too."""
    doubts, covariates = visit.study.design.doubts, set(visit.settings.covariate_columns)
    # Only those about covariates, which come last, are ever folded away.
    unfolded = max(_MOST_UNFOLDED, sum(doubt.column not in covariates for doubt in doubts))
    for doubt in doubts[:unfolded]:
        _show_doubt(doubt)
    if folded := doubts[unfolded:]:
        label = f"{counted(len(folded), 'more doubt')}, about covariates"
        with st.expander(label, icon=":material/warning:"):
            for doubt in folded[:_MOST_SHOWN]:
                _show_doubt(doubt)
            if len(folded) > _MOST_SHOWN:
                st.caption("The others follow as you answer these.")


def answers_section(visit: Visit) -> None:
    """The answers in force, folded since most studies have none; then the heading for doubts."""
    settings, analysis = visit.settings, visit.settings.analysis
    coded = dict.fromkeys([*analysis.missing_codes, *analysis.blank_means_no])
    in_force = [
        *([f"clustered by {analysis.cluster}"] if analysis.cluster else []),
        *([f"codes or blanks in {', '.join(coded)}"] if coded else []),
        *([f"{sum(map(len, settings.accepted.values()))} accepted"] if settings.accepted else []),
    ]
    label = "Clusters, and codes in outcomes" + (f" ({'; '.join(in_force)})" if in_force else "")
    with st.expander(markdown_text(label), key="answers"):
        choose_cluster(visit)
        for column in dict.fromkeys([*settings.outcome_columns, *coded]):
            _outcome_codes(visit, column)
        _accepted(settings)
    survey_section(visit)
    if visit.study.design.doubts:
        st.subheader("Doubts about the data", anchor=False)
        st.caption("The study runs either way. An open doubt stands above its results and report.")


def _show_doubt(doubt: Doubt) -> None:
    key = f"doubt.{doubt.kind}.{doubt.column}.{'.'.join(doubt.values)}"
    with st.container(gap="xsmall"):
        show_refusal(key)
        st.warning(markdown_text(doubt.sentence), icon=":material/help:")
        with st.container(horizontal=True):
            for number, fix in enumerate(doubt.fixes):
                st.button(
                    markdown_text(fix.action),
                    key=f"{key}.{number}",
                    icon=":material/build:",
                    on_click=edit_action(key, fix.apply, f"the answer “{fix.action}”"),
                )
            st.button(
                "It is as it should be",
                key=f"{key}.accept",
                icon=":material/check:",
                on_click=edit_action(
                    key, doubt.accept, f"accepting a doubt about “{doubt.column}”"
                ),
            )


def choose_cluster(visit: Visit) -> None:
    data, settings = visit.study.table, visit.settings
    taken = {*settings.outcomes, settings.exposure and settings.exposure.column}
    others = [column for column in data.columns if column not in taken]
    st.selectbox(
        "Clusters",
        including(others, [settings.analysis.cluster]),
        index=None,
        format_func=column_namer(data),
        placeholder="None: every row is independent",
        help="The column that names each row's person, school or hospital. Intervals then allow "
        "for rows of one cluster being alike, and nobody is paired with themselves. Rank intervals "
        "and Γ cannot allow for it, so they are left out.",
        width=420,
        **bind_to_key("analysis", "cluster"),
    )


def _outcome_codes(visit: Visit, column: str) -> None:
    analysis, data = visit.settings.analysis, visit.study.table

    def with_codes(settings: Settings, codes: tuple[str, ...]) -> Settings:
        return edits.with_outcome_codes(settings, column, codes)

    def with_blanks(settings: Settings, as_no: bool) -> Settings:
        others = [name for name in settings.analysis.blank_means_no if name != column]
        return settings.changed_in(
            "analysis", blank_means_no=[*others, column] if as_no else others
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = markdown_text(f"Codes that mean missing in {column}")
        codes = analysis.missing_codes.get(column, ())
        missing_codes_box(label, f"outcome.{column}.missing_codes", codes, with_codes, width=420)
        as_no = column in analysis.blank_means_no
        if as_no or (column in data.columns and visit.study.design.evidence.tally(column).blanks):
            st.checkbox(
                "A blank means no, or 0",
                **bind_to_settings(f"outcome.{column}.blank", as_no, with_blanks),
            )


def _accepted(settings: Settings) -> None:
    if not settings.accepted:
        return
    listed = "; ".join(
        f"{column} ({', '.join(map(_in_words, answers))})"
        for column, answers in settings.accepted.items()
    )
    st.caption(markdown_text(f"You said that these are as they should be: {listed}."))
    words = "asking about the accepted doubts again"
    ask = edit_action("accepted", lambda old: old.changed(accepted={}), words)
    st.button("Ask about them again", on_click=ask)


def _in_words(answer: str) -> str:
    kind, _, value = answer.partition(" ")
    return f"{kind.replace('_', ' ')} {value}".strip() if kind in get_args(Kind) else answer
