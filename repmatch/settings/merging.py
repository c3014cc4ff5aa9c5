"""Make a change that was worked out for some settings in others, which have moved on since."""

from typing import Any

from repmatch.settings.study import Settings

_ABSENT = object()
_LISTS = ("subgroups", "blank_means_no", "describe")


def with_change(present: Settings, base: Settings, changed: Settings) -> Settings:
    """A three-way merge. Where both changed the same choice, `present` keeps its own."""
    if present == base:
        return changed
    tables = _merged(*map(_by_column, (present, base, changed)))
    target, analysis = tables["target"], tables["analysis"]
    tables["covariates"] = list(tables["covariates"].values())
    tables["outcomes"] = list(tables["outcomes"])
    target["filters"] = [rule for rules in target["filters"].values() for rule in rules]
    tables["derived"] = list(tables["derived"].values())
    tables["include"] = [rule for rules in tables["include"].values() for rule in rules]
    for key in _LISTS:
        analysis[key] = list(analysis[key])
    return Settings(**tables)


def _by_column(settings: Settings) -> dict[str, Any]:
    """With lists of columns as tables, so that each column is merged on its own."""
    tables = settings.model_dump()
    target, analysis = tables["target"], tables["analysis"]
    tables["covariates"] = {each["column"]: each for each in tables["covariates"]}
    tables["outcomes"] = dict.fromkeys(tables["outcomes"])
    tables["derived"] = {each["name"]: each for each in tables["derived"]}
    for table, key in ((target, "filters"), (tables, "include")):
        rules = table[key]
        table[key] = {
            rule["column"]: [each for each in rules if each["column"] == rule["column"]]
            for rule in rules
        }
    for key in _LISTS:
        analysis[key] = dict.fromkeys(analysis[key])
    return tables


def _merged(present: Any, base: Any, changed: Any) -> Any:
    if present == base:
        return changed
    if not all(isinstance(each, dict) for each in (present, base, changed)):
        return present
    # The choices about one exposure, or one kind of target, say nothing about another.
    if any(present.get(key) != base.get(key) for key in ("column", "kind")):
        return present
    merged = {
        key: _merged(*(each.get(key, _ABSENT) for each in (present, base, changed)))
        for key in {**changed, **present}
    }
    return {key: value for key, value in merged.items() if value is not _ABSENT}
