"""How two settings differ, choice by choice and in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from repmatch.errors import quoted
from repmatch.settings.base import Model, label_of
from repmatch.settings.study import Settings
from repmatch.settings.target import Filter

# Each choice's name, with {} for its column. What others hang on comes first.
_NAMES = {
    "visits": "one row per person",
    "derived": "the added column {}",
    "exposure": "the exposure",
    "covariates": "the covariate {}",
    "outcomes": "the outcome {}",
    "reading": "how the file is read",
    "reading.columns": "how {} is read",
    "reading.columns.missing": "the entries that mean missing in {}",
    "columns.missing_codes": "the missing codes of {}",
    "columns.label": "the label of {}",
    "columns.unit": "the unit of {}",
    "include": "the rule on {}",
    "complete_cases": "complete cases only",
    "bins": "the bins of {}",
    "missing_codes": "the missing codes of {}",
    "merge": "the merges and names in {}",
    "order": "the order of {}",
    "drop": "the dropped levels",
    "reference": "the reference level",
    "ordered": "the levels as doses",
    "missing": "the handling of missing {}",
    "priority": "high priority for {}",
    "exact": "exact pairs on {}",
    "mean_tolerance": "the tolerance for the mean of {}",
    "balance_bins": "balanced bins of {}",
    "target.kind": "the kind of target",
    "target.level": "the level that is the target",
    "target.filters": "the filter on {}",
    "target.file": "the target’s file",
    "target.reading": "how the target’s file is read",
    "target.columns": "the target’s column for {}",
    "target.shares": "the typed shares of {}",
    "target.id_column": "the id column",
    "target.ids": "the template’s ids",
    "target.weights": "the survey weights",
    "target.leave_out": "the categories of {} left out of the target",
    "target.overlap": "the overlap population",
    "target.name": "the target’s name",
    "seed": "the seed",
    "template.size": "the template’s size",
    "template.max_size": "the template’s largest size",
    "template.method": "how the template’s units are picked",
    "template.strict": "the design without automatic adjustments",
    "template.mean_tolerances": "the pairs’ tolerance for the mean of {}",
    "template.mean_offsets": "the point at which the means of {} meet",
    "template.pool": "the pooling of {}",
    "template.keep_levels": "the levels that are always paired",
    "template.set_aside": "the levels set aside from the pairs",
    "template.combinations": "the balanced combinations",
    "template.pair_reference": "pairs for the reference level",
    "matching.time_limit": "the time limit",
    "matching.search_longer": "the longer search",
    "analysis.survival.status": "the status of {}",
    "analysis.survival.event": "the event that ends {}",
    "analysis.survival.censored": "what censors {}",
    "analysis.survival.start": "the start of {}",
    "analysis.survival.horizon": "the horizon of {}",
    "analysis.survival.unit": "the unit of {}",
    "analysis.missing_codes": "the missing codes of {}",
    "analysis.blank_means_no": "a blank as no in {}",
    "analysis.scales": "the order of {}",
    "analysis.events": "the event of {}",
    "analysis.observed_only": "matching only units with outcomes",
    "analysis.cluster": "the clusters",
    "analysis.weights": "the survey weights",
    "analysis.strata": "the strata",
    "analysis.counts": "the counts",
    "analysis.compare": "what the levels are compared with",
    "analysis.subgroups": "the subgroups of {}",
    "analysis.describe": "{} in Table 1",
    "analysis.method": "the interval method",
    "analysis.alpha": "α",
    "analysis.mutual_pairs": "mutual pairs",
    "accepted": "your answers to doubts about {}",
    "title": "the title",
}
_RANK = {key: rank for rank, key in enumerate(_NAMES)}
_BINS = ("cuts", "quantiles", "closed", "as_is")
_LISTS_OF_COLUMNS = {"covariates", "outcomes", "analysis.blank_means_no", "analysis.subgroups"}
_LISTS_OF_COLUMNS |= {"analysis.describe"}
_ADDED_AND_REMOVED = {"derived", "include"}
# Their values are words of the settings file, or ids, and not what the screen shows.
_UNQUOTED = {"missing", "target.kind", "target.ids", "template.method", "analysis.method"}
_UNQUOTED |= {"analysis.compare", "accepted", "bins", "reading", "reading.columns", "derived"}

Choice = tuple[str, str | None]


@dataclass(frozen=True)
class Difference:
    """One choice, by its `key` and any `column`. None stands for its default."""

    key: str
    column: str | None
    before: object
    after: object

    @property
    def name(self) -> str:
        return _NAMES[self.key].format(quoted([self.column]))

    @property
    def is_loss(self) -> bool:
        """Whether the choice is gone, or names fewer things than it did."""
        return self.after is None or len(_names(self.after)) < len(_names(self.before))

    @property
    def as_lost(self) -> str:
        """The choice, with what it no longer names."""
        # A category that others were merged into is still there.
        kept = {*_names(self.after), *(self.before if isinstance(self.before, dict) else ())}
        gone = [name for name in _names(self.before) if name not in kept] or _names(self.before)
        value = self._spelt(tuple(gone) or self.before)
        return f"{self.name} ({value})" if value else self.name

    @property
    def as_edit(self) -> str:
        if self.key in _LISTS_OF_COLUMNS or (self.key == "target.filters" and self.after is None):
            return f"{'adding' if self.after else 'removing'} {self.name}"
        if self.key in _ADDED_AND_REMOVED and None in (self.before, self.after):
            return f"{'adding' if self.after else 'removing'} {self.name}"
        if self.before is True or self.after is False:
            return f"turning off {self.name}"
        if self.after is True or self.before is False:
            return f"turning on {self.name}"
        if value := self._spelt(self.after):
            return f"setting {self.name} to {value}"
        is_cleared = self.after is None and self._spelt(self.before)
        return f"{'clearing' if is_cleared else 'changing'} {self.name}"

    def _spelt(self, value: object) -> str:
        if self.key in _UNQUOTED or isinstance(value, bool):
            return ""
        if isinstance(value, int | float):
            return label_of(value)
        values = (value,) if isinstance(value, str) else value
        are_words = isinstance(values, tuple) and all(isinstance(each, str) for each in values)
        return quoted(values, 3) if isinstance(values, tuple) and are_words else ""


def differences(old: Settings, new: Settings) -> list[Difference]:
    """A choice comes before those that hang on it, so the first is the one that was made."""
    before, after = dict(_choices(old)), dict(_choices(new))
    found = [
        Difference(*choice, before.get(choice), after.get(choice))
        for choice in before | after
        if before.get(choice) != after.get(choice)
    ]
    return sorted(found, key=lambda difference: _RANK[difference.key])


def edit_in_words(found: Sequence[Difference]) -> str:
    """What was done, as in "adding the covariate “age”"."""
    if not found:
        return "changing the order of the choices"
    first = found[0]
    alike = sum(other.key == first.key for other in found[1:])
    return f"{first.as_edit} and {alike:,} more" if alike else first.as_edit


def side_effects(found: Sequence[Difference]) -> list[Difference]:
    """The choices that went with the first difference, and that nobody would expect to."""
    if not found:
        return []
    first = found[0]
    is_role = first.key in ("exposure", "covariates", "outcomes")
    gone = {first.before} if first.key == "exposure" else {d.column for d in found if is_role}

    def is_expected(other: Difference) -> bool:
        if other.key in (first.key, "balance_bins", "template.pair_reference"):
            return True
        if other.key.startswith("analysis.survival") and first.key.startswith("analysis.survival"):
            return True
        return other.column in gone and not other.key.startswith(("target", "analysis.subgroups"))

    return [other for other in found[1:] if other.after is None and not is_expected(other)]


def _names(value: object) -> list[str]:
    if isinstance(value, Filter):
        return [*value.values, *getattr(value, "not_values", ())]
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [name for part in parts for name in _names(part)]
    return [value] if isinstance(value, str) else []


def _choices(settings: Settings) -> Iterator[tuple[Choice, object]]:
    """Every choice that is not at its default."""
    for key, value in _chosen(settings).items():
        if key == "exposure":
            yield (key, None), value.column
            yield from _binning(value)
        elif key == "covariates":
            for covariate in value:
                yield (key, covariate.column), True
                yield from _binning(covariate)
        elif key == "reading":
            yield from _reading(value)
        elif key == "derived":
            yield from (((key, each.name), each.formula) for each in value)
        elif key == "columns":
            for column, own in value.items():
                yield from (((f"{key}.{name}", column), v) for name, v in _chosen(own).items())
        elif isinstance(value, Model) and key != "visits":
            for name, inner in _chosen(value).items():
                yield from _by_column(f"{key}.{name}", inner)
        else:
            yield from _by_column(key, value)


def _binning(binning: Any) -> Iterator[tuple[Choice, object]]:
    chosen = _chosen(binning)
    column = chosen.pop("column")
    if bins := {key: chosen.pop(key) for key in _BINS if key in chosen}:
        yield ("bins", column), bins
    yield from (((key, column), value) for key, value in chosen.items())


def _reading(reading: Model) -> Iterator[tuple[Choice, object]]:
    whole = _chosen(reading)
    for column, choices in whole.pop("columns", {}).items():
        chosen = _chosen(choices)
        if missing := chosen.pop("missing", ()):
            yield ("reading.columns.missing", column), missing
        if chosen:
            yield ("reading.columns", column), chosen
    if whole:
        yield ("reading", None), whole


def _by_column(key: str, value: Any) -> Iterator[tuple[Choice, object]]:
    if key in _LISTS_OF_COLUMNS:
        yield from (((key, column), True) for column in value)
    elif key in ("target.filters", "include"):
        for column in dict.fromkeys(rule.column for rule in value):
            yield (key, column), tuple(rule for rule in value if rule.column == column)
    elif key == "analysis.survival":
        for column, times in value.items():
            yield from (((f"{key}.{name}", column), v) for name, v in _chosen(times).items())
    elif isinstance(value, Mapping):
        yield from (((key, column), inner) for column, inner in value.items())
    else:
        yield (key, None), value


def _chosen(table: Model) -> dict[str, Any]:
    fields = type(table).model_fields
    return {
        key: value
        for key, value in table
        if value != fields[key].get_default(call_default_factory=True)
    }
