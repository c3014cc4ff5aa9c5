"""An outcome whose values are the ordered steps of a scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Floats
from repmatch.design.variables.binning import number_or_nan
from repmatch.design.variables.columns import categories_of, kind_of
from repmatch.design.variables.missing_words import no_answers
from repmatch.design.variables.outcome_values import outcome_column
from repmatch.errors import DataError, SettingsError, counted, quoted
from repmatch.settings import Settings, label_of
from repmatch.tables import value_labels

MOST_STEPS = 20

# From least to most. They only suggest an order, for the user to confirm.
_USUAL_ORDERS = (
    "very poor|very bad|poor|bad|fair|average|good|very good|excellent",
    "strongly disagree|disagree|somewhat disagree|neither agree nor disagree|neutral"
    "|somewhat agree|agree|strongly agree",
    "very dissatisfied|dissatisfied|neutral|satisfied|very satisfied",
    "never|rarely|seldom|sometimes|often|usually|always",
    "none|minimal|very low|low|mild|medium|moderate|high|severe|very high|very severe",
    "much worse|worse|same|no change|unchanged|better|improved|much better",
)


@dataclass(frozen=True, eq=False)
class OrderedScale:
    """The `steps` from lowest to highest with their scores, and each row's, NaN if it has none."""

    steps: dict[str, float]
    scores: Floats
    warnings: tuple[str, ...]


def read_scale(data: pd.DataFrame, name: str, settings: Settings) -> OrderedScale | None:
    """None if `analysis.scales` gives the column no order and its codes carry none."""
    column, subject = outcome_column(data, settings, name), f"The scale of “{name}”"
    if (given := settings.analysis.scales.get(name)) is None:
        steps = coded_steps(column, value_labels(data, name))
        if not steps:
            return None
        _require_even(steps, subject)
    else:
        steps = _by_place(given)
        if not 2 <= len(given) <= MOST_STEPS or len(steps) < len(given):
            raise SettingsError(
                f"{subject} must list from 2 to {MOST_STEPS} values, each once. List them from "
                "lowest to highest."
            )
    found = categories_of(column)
    if not found.labels:
        raise DataError(f"The outcome “{name}” is missing in every row. Choose another outcome.")
    # Readers merge spellings that differ in letter case, so the settings may have either.
    score = {step.casefold(): points for step, points in steps.items()} | steps
    scores = [score.get(label, score.get(label.casefold(), np.nan)) for label in found.labels]
    unlisted = [label for label, at in zip(found.labels, scores, strict=True) if np.isnan(at)]
    answers = _answers(found.labels)
    if strays := [label for label in unlisted if label in answers]:
        raise SettingsError(
            f"{subject} does not list {quoted(strays)}. Give every value its place, or make it a "
            "missing code."
        )
    values = np.array([*scores, np.nan])[found.codes]
    left_out = int(np.sum(np.isnan(values) & (found.codes >= 0)))
    warning = (
        f"{subject} has no place for {quoted(unlisted)}, so the outcome is missing in "
        f"{counted(left_out, 'more row')}."
    )
    return OrderedScale(steps, values, (warning,) if unlisted else ())


def coded_steps(column: pd.Series, labelled: Mapping[str, str]) -> dict[str, float]:
    """Three or more labels with their codes, or else their places in an order that someone chose.

    Alphabetical order is what pandas and R give any text, so it counts only if marked as ordered.
    """
    if not isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() < 3:
        return {}
    if kind_of(column.cat.categories.to_series()) != "text":
        return {}
    labels = [label_of(label) for label in column.cat.categories]
    steps = _answers(labels)
    if not 3 <= len(steps) <= MOST_STEPS:
        return {}
    numbers = pd.to_numeric(pd.Series(list(labelled), list(labelled.values())), errors="coerce")
    codes = numbers.groupby(level=0).first().reindex(steps)
    if labelled:
        # Often only the ends have labels, as in 0 = "none", 1, 2 … 10 = "worst".
        codes = codes.fillna(pd.Series(map(number_or_nan, steps), steps))
    if codes.notna().all() and codes.is_monotonic_increasing:
        return dict(zip(steps, map(float, codes), strict=True))
    if not column.cat.ordered and labels in (sorted(labels), sorted(labels, key=str.casefold)):
        return {}
    return _by_place(steps)


def _by_place(steps: Sequence[str]) -> dict[str, float]:
    """1, 2, 3…, unless the steps count up from another number themselves, such as 0 to 6."""
    numbers = list(map(number_or_nan, steps))
    first = numbers[0] if len(steps) > 1 and (np.diff(numbers) == 1).all() else 1.0
    return {step: first + place for place, step in enumerate(steps)}


def _require_even(steps: Mapping[str, float], subject: str) -> None:
    """A code far from the others, such as 9 after 1 to 5, is seldom a step."""
    gaps = np.diff(list(steps.values()))
    if gaps.max() > 2 * gaps.min():
        coded = ", ".join(f"{label_of(code)} = “{step}”" for step, code in steps.items())
        raise SettingsError(
            f"{subject} has uneven codes: {coded}. Make any that is no step a missing code, or "
            "give the order yourself, beside the outcome or in analysis.scales."
        )


def suggested_order(column: pd.Series) -> tuple[str, ...]:
    """A first guess at a worded scale's order."""
    labels = _answers(categories_of(column).labels)
    for usual in (order.split("|") for order in _USUAL_ORDERS):
        if all(label.casefold() in usual for label in labels):
            return tuple(sorted(labels, key=lambda label: usual.index(label.casefold())))
    return tuple(labels)


def _answers(labels: Sequence[str]) -> list[str]:
    left_out = no_answers(labels)
    return [label for label in labels if label not in left_out]
