"""The target population: weighted rows, their category shares, and a name in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices
from repmatch.design.sample import Sample, rule_rows
from repmatch.design.subgroup import is_set, subgroup_name
from repmatch.design.target_file import require_target_data, target_covariates
from repmatch.design.targets.shares import raked, typed_shares
from repmatch.design.variables.binning import Variable
from repmatch.design.variables.columns import categories_of
from repmatch.design.variables.roles import require_columns
from repmatch.design.variables.weights import weights_in
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings import Settings, TargetSettings

# Of the rules, in a name that every finding repeats.
_MOST_CHARACTERS = 90


@dataclass(frozen=True)
class Target:
    """`rows` index the sample's covariates, `weights` sum to 1 and `shares` follow its margins."""

    name: str
    rows: Indices
    weights: Floats
    shares: Floats
    notes: tuple[str, ...] = ()

    def observed(self, covariate: Variable) -> tuple[Floats, Floats]:
        """A numeric covariate's values that are not missing, and their weights."""
        assert covariate.values is not None
        values = covariate.values[self.rows]
        return values[~np.isnan(values)], self.weights[~np.isnan(values)]

    def mean(self, covariate: Variable) -> float:
        values, weights = self.observed(covariate)
        return float(np.average(values, weights=weights)) if len(values) else np.nan


def build_target(
    data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None, sample: Sample
) -> Target:
    """The target that the settings choose, before any move to the overlap population."""
    choice = settings.target
    notes: list[str] = []
    rows, name = _units(data, settings, target_data, sample, notes)
    weights = np.ones(len(rows))
    if (column := settings.target_weights) is not None:
        if choice.kind == "file":
            table = require_target_data(target_data)
            weights = weights_in(table, column, rows - len(data), owner="target's table")
        else:
            weights = weights_in(data, column, rows)
        if zeros := np.count_nonzero(weights == 0):
            notes.append(
                f"The weight “{column}” is zero in {zeros:,} rows, so they do not count in the "
                "target."
            )
        name += f", weighted by {column}"
    # The user's own words stand for the choice of units, but not for what is then taken out.
    name = choice.name or name
    if not choice.has_units_in_file and choice.kind != "template":
        name += _restrictions(sample, every_level=choice.kind != "level")
    left_out = {
        column: sample.named_covariate(column, "The target leaves out by").find(labels)
        for column, labels in choice.leave_out.items()
        if labels
    }
    typed = {
        column: typed_shares(
            sample.named_covariate(column, "The target has shares by"),
            shares,
            left_out.get(column, []),
        )
        for column, shares in choice.shares.items()
    }
    if left_out:
        weights, exceptions = _leave_out(sample, left_out, rows, weights, notes)
        name += f", except where {exceptions}"
    if typed:
        weights = raked(sample, typed, rows, weights, notes)
    rows, weights = rows[weights > 0], weights[weights > 0]
    if not len(rows):
        raise DataError(
            f"No unit is left in the target ({name}). Leave fewer categories out, or choose "
            "another target."
        )
    weights = weights / weights.sum()
    shares = sample.margins.counts(rows, weights)
    for index, choices in enumerate(settings.covariates):
        if choices.column in typed and choices.balance_bins:
            shares[sample.margins.block(index)] = typed[choices.column]
    return Target(name, rows, weights, shares, tuple(notes))


def _units(
    data: pd.DataFrame,
    settings: Settings,
    target_data: pd.DataFrame | None,
    sample: Sample,
    notes: list[str],
) -> tuple[Indices, str]:
    choice = settings.target
    rows, name = sample.rows, "the whole sample"
    if choice.kind == "template" and (choice.overlap or choice.leave_out):
        raise SettingsError(
            "Your own template is used as it is, so it cannot be moved to the overlap population "
            "or have categories left out. Choose it as a second file instead."
        )
    if choice.kind == "template" and choice.ids and choice.id_column is None:
        raise SettingsError("The template's ids have no column. Choose the column that holds them.")
    if choice.has_units_in_file:
        target_covariates(data, settings, target_data)
        incomplete = len(require_target_data(target_data)) - len(sample.file_rows)
        if incomplete:
            notes.append(
                f"{incomplete:,} rows of the target's file lack a covariate and are left out."
            )
        source = "your template" if choice.kind == "template" else "the second file"
        return sample.file_rows, f"units like those of {source}"
    if choice.kind == "template":
        return _rows_by_id(data, choice, target_data, sample), "units like those of your template"
    if choice.kind == "level":
        if choice.level is None:
            raise SettingsError("The target is one level, but none is chosen. Choose the level.")
        level = sample.exposure.called(choice.level)
        rows, name = sample.levels[level], f"the units whose {sample.exposure.title} is {level}"
    elif choice.kind == "subgroup":
        unset = [rule.column for rule in choice.filters if not is_set(rule)]
        if unset or not choice.filters:
            subject = f"The filter on {quoted(unset)}" if unset else "The subgroup"
            raise SettingsError(f"{subject} has no condition yet. Say which values it keeps.")
        name = subgroup_name(data, choice.filters)
    elif choice.kind == "shares":
        if not choice.shares:
            raise SettingsError(
                "The target has no shares yet. Give those of at least one covariate."
            )
        name = "a population with the typed shares"
    return rows, name


def _restrictions(sample: Sample, every_level: bool) -> str:
    """Rows left out of the sample are no part of the target, so its name must say so."""
    flow = sample.flow
    phrases = []
    if rules := [row.partition(": ")[2][:-1] for row in flow["level"][rule_rows(flow)]]:
        is_short = len("".join(rules)) <= _MOST_CHARACTERS
        phrases.append(
            f"where {'; '.join(rules)}" if is_short else "as far as the rules include it"
        )
    if "level dropped" in flow and every_level:
        phrases.append(f"without level {quoted(flow['level'][flow['level dropped'] > 0])}")
    if "missing covariate" in flow:
        phrases.append("with no required covariate missing")
    if "missing outcome" in flow:
        phrases.append("with every outcome observed")
    return f" ({'; '.join(phrases)})" if phrases else ""


def _leave_out(
    sample: Sample, left_out: dict[str, list[int]], rows: Indices, weights: Floats, notes: list[str]
) -> tuple[Floats, str]:
    out = np.zeros(len(rows), dtype=bool)
    phrases = []
    for column, codes in left_out.items():
        covariate = sample.named_covariate(column, "The target leaves out by")
        out |= np.isin(covariate.codes[rows], codes)
        phrases.append(f"{covariate.title} is {' or '.join(covariate.labels[c] for c in codes)}")
    notes.append(
        f"The categories left out take {out.sum():,} of {len(rows):,} rows from the target."
    )
    return np.where(out, 0.0, weights), ", or ".join(phrases)


def _rows_by_id(
    data: pd.DataFrame, choice: TargetSettings, target_data: pd.DataFrame | None, sample: Sample
) -> Indices:
    column = choice.id_column or ""
    require_columns(data, [column])
    wanted = pd.Index(choice.ids)
    if not choice.ids:
        if target_data is None:
            raise SettingsError("The template has no ids yet. List them, or give a file of them.")
        table = require_target_data(target_data)
        name = str(table.columns[0]) if table.shape[1] == 1 else column
        require_columns(table, [name], "template's file")
        wanted = _ids(table[name])
    ours = pd.Series(sample.rows, index=_ids(data[column].iloc[sample.rows]))
    ours = ours[ours.index.isin(wanted) & ours.index.notna()]
    faults = {
        "are listed twice": wanted[wanted.duplicated()],
        "are not among the eligible rows": wanted[~wanted.isin(ours.index)],
        "belong to several rows": ours.index[ours.index.duplicated()],
    }
    for fault, ids in faults.items():
        if len(ids):
            raise DataError(
                f"{ids.nunique(dropna=False):,} of the template's ids {fault} "
                f"({quoted(ids.unique())}). "
                f"List each unit once, by a value of “{column}” that only its row has."
            )
    return ours.loc[wanted].to_numpy(dtype=np.intp)


def _ids(column: pd.Series) -> pd.Index:
    if pd.api.types.is_integer_dtype(column) or pd.api.types.is_string_dtype(column):
        return pd.Index(column.astype("str"))
    categories = categories_of(column)
    labels: pd.Index = pd.Index([*categories.labels, None], dtype="str")
    return labels.take(categories.codes)
