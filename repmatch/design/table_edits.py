"""Changes to the added columns, the rules, the labels and the visits."""

from typing import Any

from repmatch.design import edits
from repmatch.settings import ColumnSettings, Derived, Include, Settings, VisitsSettings


def with_formula(settings: Settings, name: str, formula: str) -> Settings:
    new = Derived(name=name, formula=formula)
    return settings.changed(derived=[new if d.name == name else d for d in settings.derived])


def with_column_settings(settings: Settings, column: str, **values: Any) -> Settings:
    own = settings.columns.get(column, ColumnSettings()).changed(**values)
    every = {**settings.columns, column: own}
    return settings.changed(columns={c: v for c, v in every.items() if v != ColumnSettings()})


def with_rules_on(settings: Settings, columns: list[str]) -> Settings:
    """In this order. A column keeps the rules that it has."""
    rules = {c: [rule for rule in settings.include if rule.column == c] for c in columns}
    return settings.changed(include=[r for c in columns for r in rules[c] or [Include(column=c)]])


def with_rule(settings: Settings, at: int, column: str, **values: Any) -> Settings:
    """Unchanged if that rule has gone meanwhile."""
    rules = list(settings.include)
    if at < len(rules) and rules[at].column == column:
        rules[at] = rules[at].changed(**values)
    return settings.changed(include=rules)


def with_visits(settings: Settings, visits: VisitsSettings, earlier: list[str]) -> Settings:
    """With the `earlier` values of these outcomes as covariates. The person is then no cluster."""
    covariates = [*settings.covariate_columns, *map(visits.at_baseline, earlier)]
    covariates = [c for c in dict.fromkeys(covariates) if c not in (visits.person, visits.visit)]
    new = edits.with_covariates(settings.changed(visits=visits), covariates)
    for column in earlier:
        codes = settings.analysis.missing_codes.get(column, ())
        new = edits.with_options(new, visits.at_baseline(column), missing_codes=codes)
    is_person = settings.analysis.cluster == visits.person
    return new.changed_in("analysis", cluster=None) if is_person else new
