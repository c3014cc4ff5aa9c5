"""The units that can be matched: their levels, their binned covariates, and who was left out."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from repmatch.arrays import Floats, Indices, Mask
from repmatch.design.outcomes.missing import lacks_outcome
from repmatch.design.preparation.inclusion import NOT_INCLUDED, Step, inclusion_steps
from repmatch.design.subgroup import in_subgroup
from repmatch.design.target_file import stacked, target_covariates
from repmatch.design.variables.binning import Variable, bin_column
from repmatch.design.variables.margins import Margins, margins_of
from repmatch.design.variables.roles import check_roles, chosen_exposure, require_columns, titles_of
from repmatch.errors import DataError, RepmatchError, SettingsError, quoted
from repmatch.limits import Limit
from repmatch.settings import Covariate, Settings, suggestion
from repmatch.tables import column_label

NO_EXPOSURE = "(no exposure)"


@dataclass(frozen=True)
class Sample:
    """The eligible units, as positions in the data.

    The covariates' arrays cover the data's rows and then those of the target's file, if it has
    one; `file_rows` are the usable ones among the latter. `flow` counts every row of the data.
    """

    exposure: Variable
    levels: dict[str, Indices]
    rows: Indices
    file_rows: Indices
    covariates: tuple[Variable, ...]
    margins: Margins
    flow: pd.DataFrame

    @property
    def smallest_level(self) -> str:
        return min(self.levels, key=lambda level: len(self.levels[level]))

    def spread(self, values: Floats) -> float:
        """The SD in the whole sample before matching: the one denominator of every comparison."""
        return float(pd.Series(values[self.rows]).std())

    def covariate(self, column: str) -> Variable | None:
        return next((found for found in self.covariates if found.column == column), None)

    def named_covariate(self, column: str, named_by: str, remedy: str = "") -> Variable:
        """A covariate that a setting names. `named_by` opens the refusal."""
        if found := self.covariate(column):
            return found
        known = suggestion(column, (found.column for found in self.covariates))
        raise SettingsError(f"{named_by} “{column}”, which is no covariate. {remedy}{known}")


def bin_exposure(data: pd.DataFrame, settings: Settings) -> Variable:
    """The exposure's levels, dropped and empty ones included. A row that a rule takes has none."""
    exposure = chosen_exposure(data, settings)
    column = data[exposure.column]
    for step in inclusion_steps(data, settings):
        if step.taken.any():
            column = column.mask(step.taken)
            if not column.notna().any():
                raise DataError(
                    f"No row with an exposure is left by the rule that {step.words}. Loosen or "
                    "remove that rule."
                )
    variable = bin_column(column, exposure, column_label(data, exposure.column))
    remedy = "Bin it by quantiles or by cuts."
    if variable.values is None:
        remedy = "Choose another exposure, or group its values in the data."
    Limit.LEVELS.check(len(variable.labels), f"“{exposure.column}”", remedy)
    return variable


def build_sample(
    data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None
) -> Sample:
    check_roles(data, settings)
    exposure = bin_exposure(data, settings)
    exposed = exposure.codes >= 0
    covariates = bin_covariates(data, settings, target_data, exposed)
    complete = np.all([covariate.codes >= 0 for covariate in covariates], axis=0)
    dropped = exposure.find(chosen_exposure(data, settings).drop)
    reasons = {
        "no exposure": ~exposed,
        "level dropped": np.isin(exposure.codes, dropped),
        "outside the subgroup": ~in_subgroup(data, settings),
        "missing covariate": ~complete[: len(data)],
        "missing outcome": lacking_an_outcome(data, settings),
    }
    steps = inclusion_steps(data, settings)
    flow, eligible = _count_flow(exposure, reasons, steps)
    kept = [code for code in range(len(exposure.labels)) if code not in dropped]
    _check_levels(exposure, flow.iloc[kept], bool(steps))
    rows = np.flatnonzero(eligible)
    file_rows = len(data) + np.flatnonzero(complete[len(data) :])
    used = np.concatenate([rows, file_rows])
    covariates = [_without_empty_categories(covariate, used) for covariate in covariates]
    exposure = replace(exposure, codes=np.where(eligible, exposure.codes, -1)).keeping(kept)
    return Sample(
        exposure=exposure,
        levels={
            label: np.flatnonzero(exposure.codes == code)
            for code, label in enumerate(exposure.labels)
        },
        rows=rows,
        file_rows=file_rows,
        covariates=tuple(covariates),
        margins=margins_of(covariates, settings.covariates, used),
        flow=flow,
    )


def bin_covariates(
    data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None, exposed: Mask
) -> list[Variable]:
    theirs: dict[str, pd.Series] = {}
    if settings.target.has_units_in_file:
        # The target reports this fault; until it is mended the data are binned alone.
        with suppress(RepmatchError):
            theirs = target_covariates(data, settings, target_data)
    titles = titles_of(data, settings.covariate_columns)

    def binned(covariate: Covariate) -> Variable:
        column = data[covariate.column]
        if theirs:
            column = stacked(column, theirs[covariate.column])
        sample = np.pad(exposed, (0, len(column) - len(data)))
        return bin_column(column, covariate, titles[covariate.column], sample)

    return [binned(covariate) for covariate in settings.covariates]


def lacking_an_outcome(data: pd.DataFrame, settings: Settings) -> Mask:
    required = list(settings.outcomes) if settings.analysis.observed_only else []
    require_columns(data, required)
    lacking = np.zeros(len(data), dtype=bool)
    for name in required:
        lacking |= lacks_outcome(data, settings, name)
    return lacking


def _count_flow(
    exposure: Variable, reasons: dict[str, Mask], steps: list[Step]
) -> tuple[pd.DataFrame, Mask]:
    """Rows read, left out and eligible in each level. A row counts under its first reason."""
    rules = [f"rule {number}: {step.words}" for number, step in enumerate(steps, 1)]
    labels = [*exposure.labels, *(f"({rule})" for rule in rules), NO_EXPOSURE]
    codes = np.where(exposure.codes < 0, len(labels) - 1, exposure.codes)
    for at, step in enumerate(steps, len(exposure.labels)):
        codes[step.taken] = at
    flow = pd.DataFrame({"level": labels, "read": np.bincount(codes, minlength=len(labels))})
    reasons = {NOT_INCLUDED: (exposure.codes < 0) & (codes < len(labels) - 1), **reasons}
    eligible = np.ones(len(codes), dtype=bool)
    for reason, applies in reasons.items():
        if (eligible & applies).any():
            flow[reason] = np.bincount(codes[eligible & applies], minlength=len(labels))
        eligible &= ~applies
    flow["eligible"] = np.bincount(codes[eligible], minlength=len(labels))
    return flow if flow["read"].iloc[-1] else flow.iloc[:-1], eligible


def rule_rows(flow: pd.DataFrame) -> "pd.Series[bool]":
    """The rows of the flow that count a rule's takings, and are no level."""
    return flow["level"].str.match(r"\(rule \d+: ") & (flow["read"] == flow.get(NOT_INCLUDED, 0))


def _check_levels(exposure: Variable, flow: pd.DataFrame, has_rules: bool) -> None:
    ruled = " Or loosen the rules on who is included." if has_rules else ""
    empty = flow["level"][flow["read"] == 0]
    if len(empty) and exposure.values is not None and flow["read"].any():
        raise DataError(
            f"The cuts leave level {quoted(empty)} of “{exposure.column}” empty. "
            f"Move or remove a cut so that every level holds units.{ruled}"
        )
    if len(flow) < 2 or len(empty):
        found = f"only one level, {quoted(flow['level'])}" if flow["read"].any() else "no levels"
        raise DataError(
            f"“{exposure.column}” has {found}, so there is nothing to compare. "
            f"Choose another exposure, or bin it into at least two levels and keep them.{ruled}"
        )
    emptied = flow[flow["eligible"] == 0]
    if len(emptied):
        causes = [reason for reason in flow.columns[2:-1] if emptied[reason].any()]
        # Two levels must remain to be compared.
        remedy = "Drop that level, or leave" if len(flow) - len(emptied) >= 2 else "Leave"
        raise DataError(
            f"No unit is left in level {quoted(emptied['level'])} of “{exposure.column}” "
            f"({', '.join(causes)}). {remedy} fewer rows out."
        )


def _without_empty_categories(covariate: Variable, used: Indices) -> Variable:
    present = np.flatnonzero(covariate.counts(used))
    Limit.CATEGORIES.check(
        len(present),
        f"“{covariate.column}”",
        "Remove it if it is an id; otherwise "
        + ("merge its categories." if covariate.values is None else "bin it."),
    )
    return covariate.keeping(present.tolist())
