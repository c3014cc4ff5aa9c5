"""Choices that name values of an outcome or of a filter's column, when the data change."""

from collections.abc import Iterable

import pandas as pd

from repmatch.design.variables.binning import MISSING, number_or_nan
from repmatch.design.variables.columns import categories_of, kind_of, numbers_of
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.settings import Settings


def with_only_values(settings: Settings, data: pd.DataFrame) -> Settings:
    """A scale keeps its steps, since a step that nobody chose keeps its place."""
    analysis, waiting = settings.analysis, data.attrs.get("questions", {})

    def held(name: str, named: Iterable[str], as_outcome: bool = True) -> list[str]:
        if name in waiting or name not in data:
            return list(named)
        return _held(outcome_column(data, settings, name) if as_outcome else data[name], named)

    filters = []
    for rule in settings.target.filters:
        values = held(rule.column, rule.values, as_outcome=False) if rule.values else []
        # With no value left, it would let every row through.
        if values or not rule.values:
            filters.append(rule.changed(values=values))
    survival = {}
    for column, times in analysis.survival.items():
        event = held(times.status, [times.event]) if times.event else []
        censored = held(times.status, times.censored) if times.censored else times.censored
        is_lost = bool(times.censored) and not censored
        survival[column] = times.changed(
            event=next(iter(event), None), censored=None if is_lost else censored
        )
    events = {
        column: event
        for column, event in analysis.events.items()
        if held(analysis.survival[column].status if column in survival else column, [event])
    }
    settings = settings.changed_in("target", filters=filters)
    return settings.changed_in("analysis", events=events, survival=survival)


def with_only_rule_values(settings: Settings, data: pd.DataFrame) -> Settings:
    """A rule that keeps only values that have gone is dropped, or it would keep every row."""
    rules = []
    for rule in settings.include:
        if rule.column not in data or rule.column in data.attrs.get("questions", {}):
            rules.append(rule)
            continue
        kept, left = (_held(data[rule.column], named) for named in (rule.values, rule.not_values))
        if kept or not rule.values:
            rules.append(rule.changed(values=kept, not_values=left))
    return settings.changed(include=rules)


def _held(column: pd.Series, named: Iterable[str]) -> list[str]:
    blank = {MISSING, ""} if column.isna().any() else set()
    if kind_of(column) == "number":
        numbers = numbers_of(column)
        return [name for name in named if name in blank or (numbers == number_or_nan(name)).any()]
    labels = {label.casefold() for label in categories_of(column).labels} | blank
    return [name for name in named if name.strip().casefold() in labels]
