"""Who is included: the rules, each with the rows that it takes."""

from typing import Any

import streamlit as st

from repmatch.design.preparation.inclusion import Step, inclusion_steps
from repmatch.design.table_edits import with_rule, with_rules_on
from repmatch.design.variables.binning import has_many_numbers
from repmatch.design.variables.columns import categories_of, kind_of
from repmatch.design.variables.typed import parse_bound
from repmatch.errors import RepmatchError, counted
from repmatch.settings import Include, Settings, label_of
from repmatch.ui.frame.controls import bind_to_settings, bind_to_visit
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text
from repmatch.ui.preparing.adding_columns import add_column_section

_MOST_LISTED = 1000
_ADDING = "view.adding"


def inclusion_section(visit: Visit) -> None:
    settings, units = visit.settings, visit.study.design.units
    fault, steps = None, []
    try:
        steps = inclusion_steps(units, settings)
    except RepmatchError as error:
        fault = error
    left = len(units) - sum(int(step.taken.sum()) for step in steps)
    who = (
        "a rule is at fault"
        if fault
        else f"{left:,} of {len(units):,} rows"
        if steps
        else "everyone"
    )
    with st.expander(f"Who is included ({who}), and added columns", key="included"):
        columns = list(dict.fromkeys(rule.column for rule in settings.include))
        st.multiselect(
            "Rules on",
            including(units.columns, columns),
            format_func=column_namer(units),
            placeholder="Choose columns, such as age",
            help="The rules apply in this order, before anything is cut into bins, whatever the "
            "target. Use traits from before the exposure.",
            **bind_to_settings("include", columns, with_rules_on),
        )
        by_rule = {step.rule: step for step in steps}
        for at, rule in enumerate(settings.include):
            if rule.column in units.columns:
                with st.container(border=True):
                    _edit(visit, at, rule)
                    st.caption(_count(by_rule.get(at)) if fault is None else "")
        st.checkbox(
            "Complete cases only",
            help="Leave out every row that lacks the exposure, a covariate or an outcome. The "
            "results are then about such rows only.",
            **bind_to_settings(
                "complete_cases",
                settings.complete_cases,
                lambda old, new: old.changed(complete_cases=new),
            ),
        )
        if settings.complete_cases and steps:
            st.caption(_count(steps[-1]))
        if fault is not None:
            st.error(markdown_text(fault), icon=":material/error:")
        if st.toggle(
            "Add a column", **bind_to_visit(_ADDING, visit.views.get(_ADDING, False), _show)
        ):
            add_column_section(visit)


def _show(visit: Visit, is_shown: bool) -> None:
    visit.views[_ADDING] = is_shown


def _count(step: Step | None) -> str:
    if step is None:
        return "It has no condition yet, so it keeps every row."
    return f"This leaves out {counted(int(step.taken.sum()), 'row')} of those still in."


def _edit(visit: Visit, at: int, rule: Include) -> None:
    column, name = visit.study.table[rule.column], markdown_text(rule.column)

    def view(
        key: str, value: object, read: Any = lambda new: new, typed: str = ""
    ) -> dict[str, Any]:
        def edit(settings: Settings, new: Any) -> Settings:
            return with_rule(settings, at, rule.column, **{key: read(new)})

        return bind_to_settings(f"include.{at}.{rule.column}.{key}{typed}", value, edit)

    has_range = kind_of(column) != "text" or rule.min is not None or rule.max is not None
    has_list = kind_of(column) == "text" or not has_many_numbers(column)
    with st.container(horizontal=True):
        for key, words in (("min", "at least"), ("max", "at most")) if has_range else ():
            typed = "" if getattr(rule, key) is None else label_of(getattr(rule, key))
            st.text_input(f"{name} is {words}", **view(key, typed, parse_bound, ".typed"))
        labels = categories_of(column).labels[:_MOST_LISTED] if has_list else ()
        for key, words in (("values", "one of"), ("not_values", "none of")):
            if (chosen := getattr(rule, key)) or has_list:
                st.multiselect(
                    f"{name} is {words}", including(labels, chosen), **view(key, list(chosen))
                )
    if blanks := int(column.isna().sum()):
        st.checkbox(
            f"Keep the {counted(blanks, 'row')} where {name} is missing",
            **view("missing", rule.keeps_missing, lambda keep: "keep" if keep else "drop"),
        )
