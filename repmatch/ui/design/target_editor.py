"""The controls that choose the target population."""

from typing import Any

import streamlit as st

from repmatch.design import edits
from repmatch.design.targets.shares import pasted_shares, typed_shares
from repmatch.design.variables.binning import MISSING, Variable, has_many_numbers
from repmatch.design.variables.columns import categories_of
from repmatch.design.variables.typed import parse_bound, parse_ids
from repmatch.settings import Filter, Settings, TargetKind, label_of
from repmatch.ui.design import target_file
from repmatch.ui.design.survey_section import choose_survey_weights
from repmatch.ui.frame.controls import bind_to_key, bind_to_settings
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, including
from repmatch.ui.markdown import markdown_text

_KINDS: dict[TargetKind, str] = {
    "sample": "The whole sample",
    "level": "The units of one level (the effect on the treated)",
    "subgroup": "A subgroup",
    "file": "The units in a second file",
    "shares": "A population with shares that I type or paste",
    "template": "My own template",
}
_MOST_LISTED_VALUES = 1000


def choose_target(visit: Visit) -> None:
    target = visit.settings.target
    st.selectbox(
        "Target population",
        # Rules on the Design page do the same for every target, but older settings may have it.
        [kind for kind in _KINDS if kind != "subgroup" or kind == target.kind],
        help="For a subgroup, such as adults, set a rule on the Design page: Who is included.",
        format_func=_KINDS.__getitem__,
        width=480,
        **bind_to_settings("target.kind", target.kind, edits.with_target_kind),
    )
    if target.kind == "level":
        levels = including(visit.study.design.sample.levels, [target.level])
        st.selectbox("Level", levels, index=None, width=480, **bind_to_key("target", "level"))
    elif target.kind == "subgroup":
        _choose_filters(visit)
    elif target.kind == "file":
        target_file.choose_file(visit)
        target_file.map_columns(visit)
    elif target.kind == "shares":
        _type_shares(visit)
    elif target.kind == "template":
        _give_template(visit)


def refine_target(visit: Visit) -> None:
    study, target = visit.study, visit.settings.target
    table = study.target_data if target.kind == "file" else study.table
    if target.kind != "file":
        choose_survey_weights(visit)
    # Only a settings file can give the data's rows other weights in the target than in the levels.
    has_own = target.kind == "file" or (target.weights and visit.settings.analysis.weights)
    if has_own and table is not None:
        st.selectbox(
            "The target's own weights",
            including(table.columns, [target.weights]),
            index=None,
            placeholder="None",
            format_func=column_namer(table),
            help="Each row then counts in the target as much as its weight.",
            **bind_to_key("target", "weights"),
        )
    every = [(c.column, label) for c in study.design.sample.covariates for label in c.labels]
    st.multiselect(
        "Leave categories out of the target",
        list(dict.fromkeys([*every, *target.left_out])),
        format_func=": ".join,
        **bind_to_settings("target.leave_out", target.left_out, edits.with_left_out),
    )
    st.text_input(
        "Your own name for the target",
        placeholder="To follow “among”, such as: adults in Chile",
        **bind_to_key("target", "name"),
    )
    st.checkbox(
        "Use the overlap population",
        help="Move the target's shares toward the kinds of unit that every level has, as little "
        "as the size allows. The template can be larger, but the estimates are about other people.",
        **bind_to_key("target", "overlap"),
    )


def _choose_filters(visit: Visit) -> None:
    data, filters = visit.study.table, visit.settings.target.filters

    def filter_on(settings: Settings, columns: list[str]) -> Settings:
        known = {rule.column: rule for rule in settings.target.filters}
        rules = [known.get(column) or Filter(column=column) for column in columns]
        return settings.changed_in("target", filters=rules)

    columns = list(dict.fromkeys(rule.column for rule in filters))
    st.multiselect(
        "Filter on",
        including(data.columns, columns),
        format_func=column_namer(data),
        help="Only units that pass every filter are matched. Use traits from before the exposure.",
        **bind_to_settings("target.filters", columns, filter_on),
    )
    for index, rule in enumerate(filters):
        if rule.column not in data.columns:
            continue
        column, name = data[rule.column], markdown_text(rule.column)
        many = has_many_numbers(column)
        if rule.values or not (many or rule.min is not None or rule.max is not None):
            labels = [*categories_of(column).labels[:_MOST_LISTED_VALUES]]
            labels += [MISSING] if column.isna().any() else []
            st.multiselect(
                f"{name} is one of",
                including(labels, rule.values),
                **_condition(index, rule, "values", list(rule.values)),
            )
            continue
        ends = zip(st.columns(2), ("min", "max"), ("at least", "at most"), strict=True)
        for place, end, words in ends:
            typed = "" if getattr(rule, end) is None else label_of(getattr(rule, end))
            with place:
                st.text_input(f"{name} is {words}", **_condition(index, rule, end, typed))


def _condition(index: int, rule: Filter, name: str, value: object) -> dict[str, Any]:
    def edit(settings: Settings, new: Any) -> Settings:
        rules = list(settings.target.filters)
        if index < len(rules) and rules[index].column == rule.column:
            rules[index] = rules[index].changed(
                **{name: new if name == "values" else parse_bound(new)}
            )
        return settings.changed_in("target", filters=rules)

    return bind_to_settings(f"filter.{index}.{rule.column}.{name}.typed", value, edit)


def _type_shares(visit: Visit) -> None:
    st.caption(
        "Type or paste a line for each category, with its share as a percentage. A covariate that "
        "you leave blank follows the sample. To fit a published table, first give the covariate "
        "the same bins on the Design page."
    )
    places = st.columns(3)
    for index, covariate in enumerate(visit.study.design.sample.covariates):

        def edit(settings: Settings, text: str, covariate: Variable = covariate) -> Settings:
            shares = {**settings.target.shares, covariate.column: pasted_shares(text, covariate)}
            if shares[covariate.column]:
                typed_shares(covariate, shares[covariate.column], [])
            return settings.changed_in("target", shares={k: v for k, v in shares.items() if v})

        typed = visit.settings.target.shares.get(covariate.column, {})
        lines = "\n".join(f"{label}: {label_of(share)}" for label, share in typed.items())
        with places[index % len(places)]:
            st.text_area(
                markdown_text(covariate.title),
                height=140,
                placeholder="\n".join(f"{label}: …" for label in covariate.labels[:12]),
                **bind_to_settings(f"shares.{covariate.column}.typed", lines, edit),
            )
            st.caption(markdown_text(" | ".join(covariate.labels[:30])))


def _give_template(visit: Visit) -> None:
    data, target = visit.study.table, visit.settings.target
    st.caption(
        "Choose your data's id column and list the template's ids, or upload them as a file. "
        "Without an id column, upload a file with a row for each unit and its covariates."
    )
    st.selectbox(
        "Id column",
        including(data.columns, [target.id_column]),
        index=None,
        width=480,
        **bind_to_key("target", "id_column"),
    )
    if target.id_column is not None or target.ids:

        def edit(settings: Settings, text: str) -> Settings:
            return settings.changed_in("target", ids=parse_ids(text))

        st.text_area("Ids", **bind_to_settings("target.ids.typed", ", ".join(target.ids), edit))
    target_file.choose_file(visit)
    if target.id_column is None:
        target_file.map_columns(visit)
