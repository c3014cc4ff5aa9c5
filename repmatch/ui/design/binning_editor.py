"""The controls that bin one column and edit its categories."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from repmatch.design import edits
from repmatch.design.variables.binning import DEFAULT_QUANTILES, Variable
from repmatch.design.variables.columns import kind_of
from repmatch.design.variables.typed import parse_points
from repmatch.errors import quoted
from repmatch.settings import Binning, Covariate, Settings, label_of
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.frame.controls import Edit, action, bind_to_settings, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import including

_AUTOMATIC, _AS_IS, _QUANTILES, _CUTS = "Automatic", "As it is", "Quantiles", "Typed cuts"
_DEFAULT_TOLERANCE = 0.05


def choose_bins(visit: Visit, binning: Binning) -> None:
    name, column = binning.column, visit.study.table[binning.column]
    is_covariate = isinstance(binning, Covariate)
    if kind_of(column) == "text" and not (binning.cuts or binning.quantiles):
        st.caption("Its values are used as they are, because they are not numbers.")
        return

    def switch(settings: Settings, way: str) -> Settings:
        count = DEFAULT_QUANTILES if is_covariate else edits.DEFAULT_LEVELS
        values: dict[str, Any] = {
            "cuts": edits.starting_cuts(column) if way == _CUTS else None,
            "quantiles": count if way == _QUANTILES else None,
        }
        if is_covariate:
            values["as_is"] = way == _AS_IS
        return edits.rebinned(settings, name, **values)

    automatic = isinstance(binning, Covariate) and not binning.as_is
    way = _CUTS if binning.cuts else _QUANTILES if binning.quantiles else _AS_IS
    way = _AUTOMATIC if automatic and way == _AS_IS else way
    st.radio(
        "Binning",
        [_AUTOMATIC, _AS_IS, _QUANTILES, _CUTS][not is_covariate :],
        horizontal=True,
        help="Quantiles are groups of equal size. Automatic keeps up to 12 different values as "
        "they are, and otherwise makes five quantiles. New bins reset whatever named the old ones.",
        **bind_to_settings(_key(binning, "way"), way, switch),
    )
    if binning.quantiles:
        st.number_input(
            "Number of bins" if is_covariate else "Number of levels",
            value=None,
            step=1,
            **_rebinning(binning, "quantiles", binning.quantiles),
        )
    if binning.cuts:
        typed = ", ".join(map(label_of, binning.cuts))
        st.text_input("Cuts, from low to high", **_rebinning(binning, "cuts", typed, parse_points))
        st.radio(
            "A value equal to a cut goes",
            ["left", "right"],
            format_func={"left": "to the bin above", "right": "to the bin below"}.get,
            horizontal=True,
            **_rebinning(binning, "closed", binning.closed),
        )


def missing_codes_box(
    label: str, name: str, codes: Sequence[str], edit: Edit, **options: Any
) -> None:
    """`edit` takes the typed codes as a tuple."""

    def typed(settings: Settings, text: str) -> Settings:
        return edit(settings, tuple(filter(None, map(str.strip, text.split(",")))))

    view = bind_to_settings(f"{name}.typed", ", ".join(codes), typed)
    st.text_input(label, placeholder="Such as 99, -1", **options, **view)


def declare_missing(binning: Binning) -> None:
    def edit(settings: Settings, codes: tuple[str, ...]) -> Settings:
        return edits.with_options(settings, binning.column, missing_codes=codes)

    missing_codes_box(
        "Codes that mean missing", _key(binning, "missing_codes"), binning.missing_codes, edit
    )
    if isinstance(binning, Covariate):
        st.radio(
            "Rows where it is missing",
            ["category", "drop"],
            format_func={"category": "Form a category", "drop": "Are left out"}.get,
            horizontal=True,
            **option(binning, "missing", binning.missing),
        )


def edit_categories(binning: Binning, variable: Variable) -> None:
    """Merge, rename and reorder by hand."""
    name, key = binning.column, _key(binning, "merge")

    def merge(visit: Visit) -> None:
        labels, new = st.session_state[f"{key}.old"], st.session_state[f"{key}.new"].strip()
        new = new or " or ".join(labels)
        edits.check_new_name(new, labels, variable)
        words = f"{'merging' if len(labels) > 1 else 'renaming'} {quoted(labels, 3)} as “{new}”"
        visit.change(edits.merged(visit.settings, name, labels, new), words)

    with st.form(key, clear_on_submit=True, border=False):
        show_refusal(key)
        st.multiselect("Merge several, or rename one", variable.labels, key=f"{key}.old")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input("New name", key=f"{key}.new")
            st.form_submit_button("Merge or rename", on_click=action(key, merge))
    st.multiselect(
        "Order",
        including(variable.labels, binning.order),
        placeholder="Pick them in the order you want",
        **option(binning, "order", list(binning.order)),
    )


def offer_to_unmerge(binning: Binning) -> None:
    name, key = binning.column, _key(binning, "unmerge")
    show_refusal(key)
    if binning.merge:
        words = f"taking apart the merges and names in “{name}”"
        unmerge = edit_action(key, lambda old: edits.unmerged(old, name), words)
        st.button("Take merges and names apart", key=key, on_click=unmerge)


def choose_goals(visit: Visit, covariate: Covariate) -> None:
    name, tolerance = covariate.column, covariate.mean_tolerance
    st.checkbox(
        "High priority",
        help="If perfect balance is impossible, this covariate's imbalance is minimised first.",
        **option(covariate, "priority", covariate.priority),
    )
    st.checkbox(
        "Pairs must agree exactly on it",
        help="Tick this for several covariates, and pairs agree on their combination.",
        **option(covariate, "exact", covariate.exact),
    )
    if kind_of(visit.study.table[name]) == "text" and tolerance is None:
        return

    def switch(settings: Settings, on: bool) -> Settings:
        tolerance = _DEFAULT_TOLERANCE if on else None
        return edits.with_options(settings, name, mean_tolerance=tolerance, balance_bins=True)

    st.checkbox(
        "Balance its mean",
        help="Equal counts in every bin do not make equal means. This holds the mean too.",
        **bind_to_settings(_key(covariate, "mean"), tolerance is not None, switch),
    )
    if tolerance is not None:
        st.number_input(
            "Tolerance, in standard deviations",
            value=None,
            step=0.01,
            format="%g",
            **option(covariate, "mean_tolerance", tolerance),
        )
        st.checkbox(
            "Balance its bins as well", **option(covariate, "balance_bins", covariate.balance_bins)
        )


def option(binning: Binning, name: str, value: object) -> dict[str, Any]:
    """`bind_to_settings` for one option of the exposure or of a covariate."""
    return bind_to_settings(
        _key(binning, name),
        value,
        lambda settings, new: edits.with_options(settings, binning.column, **{name: new}),
        required=True,
    )


def _rebinning(
    binning: Binning, name: str, value: object, parse: Callable[[str], object] | None = None
) -> dict[str, Any]:
    def edit(settings: Settings, new: Any) -> Settings:
        return edits.rebinned(settings, binning.column, **{name: parse(new) if parse else new})

    key = _key(binning, f"{name}.typed" if parse else name)
    return bind_to_settings(key, value, edit, required=True)


def _key(binning: Binning, name: str) -> str:
    return f"{type(binning).__name__}.{binning.column}.{name}"
