"""Add a column: a form writes its formula, and a preview shows what it makes."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from repmatch.design.formulas import forms
from repmatch.design.formulas.sources import sources_of
from repmatch.design.preparation.columns import Added, added_column
from repmatch.design.table_edits import with_formula
from repmatch.design.variables.columns import categories_of, kind_of
from repmatch.errors import RepmatchError, SettingsError, counted
from repmatch.settings import Derived, Settings
from repmatch.tables import describe_columns
from repmatch.ui.design.edit_action import edit_action
from repmatch.ui.frame.controls import action, bind_to_settings, bind_to_visit, show_refusal
from repmatch.ui.frame.visit import Visit
from repmatch.ui.frame.widgets import column_namer, show_table, show_warnings
from repmatch.ui.markdown import markdown_text

_THRESHOLD, _GROUPS, _OWN = "A threshold", "Groups, by if and then", "My own formula"
_FORMS = [_THRESHOLD, *forms.OF_COLUMNS, _GROUPS, _OWN]
_PROMPTS = {
    "A difference": ("This column", "Less this one"),
    "A ratio": ("This column", "Divided by this one"),
    "A logarithm": ("Of this column",),
    "Days between two dates": ("From this date", "To this date"),
}
_HELP = (
    'Columns, numbers and "text", with + - * / **, comparisons such as == and >=, and, or, not. '
    "Functions: log, exp, sqrt, abs, round, year, min, max, sum, mean, coalesce, ifelse(test, yes, "
    "no), missing(x) and isin(x, ...). Put a name with spaces between backticks."
)
_PREFIX = "view.add."
_MOST_GROUPS, _MOST_LISTED, _MOST_COUNTED = 12, 500, 8


def add_column_section(visit: Visit) -> None:
    """For a fold that is open. What is typed here changes nothing until the column is added."""
    for derived in visit.settings.derived:
        _edit(visit, derived)
    form = _draft(
        visit, "form", _FORMS[0], st.selectbox, "Make a new column from", _FORMS, width=420
    )
    try:
        written = _written(visit, form)
    except RepmatchError as error:
        st.error(markdown_text(error), icon=":material/error:")
        return
    # The typed formula lasts only as long as the form that it began with.
    began, typed = visit.views.get(f"{_PREFIX}typed", (written, written))
    formula = typed if began == written else written

    def take(visit: Visit, text: str) -> None:
        visit.views[f"{_PREFIX}typed"] = written, text

    st.text_input("Formula", help=_HELP, **bind_to_visit(f"{_PREFIX}formula", formula, take))
    name = _draft(visit, "name", "", st.text_input, "Name of the new column", width=420).strip()
    if formula.strip():
        try:
            derived = Derived(name=name or "the new column", formula=formula)
            _preview(visit, added_column(visit.study.table, derived, visit.settings))
        except RepmatchError as error:
            st.error(markdown_text(error), icon=":material/error:")
    show_refusal("add column")
    click = action("add column", lambda visit: _add(visit, written))
    st.button("Add the column", icon=":material/add:", on_click=click)


def _add(visit: Visit, written: str) -> None:
    """From the draft as it is now, since the click may come with the last edit."""
    began, typed = visit.views.get(f"{_PREFIX}typed", (written, written))
    if not (name := visit.views.get(f"{_PREFIX}name", "").strip()):
        raise SettingsError("The new column has no name. Type one.")
    derived = Derived(name=name, formula=typed if began == written else written)
    visit.change(visit.settings.changed(derived=[*visit.settings.derived, derived]))
    for key in [key for key in visit.views if key.startswith(_PREFIX)]:
        del visit.views[key]


def _edit(visit: Visit, derived: Derived) -> None:
    name = derived.name

    def remove(settings: Settings) -> Settings:
        return settings.changed(derived=[each for each in settings.derived if each.name != name])

    with st.container(border=True):
        view = bind_to_settings(
            f"derived.{name}.typed", derived.formula, lambda old, new: with_formula(old, name, new)
        )
        st.text_input(markdown_text(f"Formula of {name}"), help=_HELP, **view)
        with st.container(horizontal=True, vertical_alignment="center"):
            if added := visit.study.design.prepared.added.get(name):
                st.caption(markdown_text(f"{_values(added.column)} {_blanks(added)}"))
            key = f"remove column.{name}"
            st.button(
                "Remove", key=key, icon=":material/delete:", on_click=edit_action(key, remove)
            )


def _draft(
    visit: Visit, name: str, default: Any, widget: Callable[..., Any], *given: Any, **options: Any
) -> Any:
    key = _PREFIX + name
    value = visit.views.get(key, default)
    if len(given) > 1:
        # A column that has gone, or a value of another column, is no choice any more.
        listed = isinstance(value, list)
        value = (
            [v for v in value if v in given[1]]
            if listed
            else value
            if value in given[1]
            else default
        )

    def take(visit: Visit, new: Any) -> None:
        visit.views[key] = new

    widget(*given, **options, **bind_to_visit(key, value, take))
    return value


def _column(visit: Visit, name: str, label: str, kinds: tuple[str, ...] = ()) -> str | None:
    data = visit.study.table
    options = [c for c in data.columns if not kinds or kind_of(data[c]) in kinds]
    chosen: str | None = _draft(
        visit, name, None, st.selectbox, label, options, index=None, format_func=column_namer(data)
    )
    return chosen


def _written(visit: Visit, form: str) -> str:
    """Empty until the form is filled in."""
    data = visit.study.table
    if form == _OWN:
        return ""
    if form == _THRESHOLD:
        condition = _condition(visit, "threshold", "Yes where", "is at least")
        return "" if condition is None else condition.written(data)
    if form == _GROUPS:
        return _groups(visit)
    if form in _PROMPTS:
        kinds = ("date",) if "dates" in form else ("number",)
        with st.container(horizontal=True):
            chosen = [_column(visit, f"{form}.{label}", label, kinds) for label in _PROMPTS[form]]
        return forms.of_columns(form, list(map(str, chosen))) if all(chosen) else ""
    options = {"format_func": column_namer(data), "placeholder": "Choose two or more, in order"}
    items = _draft(visit, "items", [], st.multiselect, "Columns", list(data.columns), **options)
    return forms.of_columns(form, items) if items else ""


def _condition(visit: Visit, name: str, label: str, test: str = "is") -> forms.Condition | None:
    with st.container(horizontal=True):
        if (column := _column(visit, f"{name}.column", label)) is None:
            return None
        values = visit.study.table[column]
        is_text = kind_of(values) == "text"
        tests = ["is", "is not", "is missing"] if is_text else list(forms.TESTS)
        usual = "is" if is_text else test
        test = _draft(
            visit, f"{name}.test", usual, st.selectbox, f"{label}: test", tests, width=190
        )
        if test == "is missing":
            return forms.Condition(column, test)
        if is_text:
            labels = list(categories_of(values).labels[:_MOST_LISTED])
            value = _draft(
                visit, f"{name}.label", None, st.selectbox, f"{label}: value", labels, index=None
            )
        else:
            value = _draft(visit, f"{name}.value", "", st.text_input, f"{label}: value")
    return forms.Condition(column, test, value) if value else None


def _groups(visit: Visit) -> str:
    st.caption(
        "A row joins the first group that fits. If a missing value leaves that open, it is missing."
    )
    groups = []
    for number in range(1, _MOST_GROUPS + 1):
        with st.container(border=True):
            if (first := _condition(visit, f"{number}.1", f"Group {number}, if")) is None:
                break
            second = _condition(visit, f"{number}.2", f"Group {number}, and if")
            name = _draft(visit, f"{number}.name", "", st.text_input, f"Name of group {number}")
        if name.strip():
            groups.append(([first, *filter(None, [second])], name.strip()))
    rest = _draft(visit, "rest", "", st.text_input, "Name of the rest", placeholder="Missing")
    return forms.of_groups(groups, rest.strip(), visit.study.table) if groups else ""


def _preview(visit: Visit, added: Added) -> None:
    data, column = visit.study.table, added.column
    sources = [name for name in sources_of(added.derived) if name in data.columns]
    # Each different result once, so that a rare group is seen too.
    rows = column.head(5000).drop_duplicates().index[:6]
    shown = data.loc[rows, sources[:6]].assign(**{f"→ {added.derived.name}": column[rows]})
    show_table(shown.map(_cell))
    st.caption(markdown_text(f"{_values(column)} {_blanks(added)}"))
    show_warnings(
        f"{fact}. Check its spelling and its capitals." for fact in dict.fromkeys(added.absent)
    )


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def _values(column: pd.Series) -> str:
    counts = column.value_counts(sort=False)
    if counts.empty:
        return "It has no values."
    if len(counts) <= _MOST_COUNTED:
        return "; ".join(f"{_cell(value)}: {count:,}" for value, count in counts.items()) + "."
    return f"Values: {describe_columns(column.to_frame())['Values'].iloc[0]}."


def _blanks(added: Added) -> str:
    if not added.blanks:
        return "None is missing."
    causes = [
        f"{count:,} lack “{cause}”"
        if cause
        else f"{count:,} have no result, as for a logarithm of 0, a division by 0 or no group"
        for cause, count in added.blanks.items()
    ]
    return f"Missing in {counted(sum(added.blanks.values()), 'row')}: {'; '.join(causes)}."
