"""Match one level to a template, from data frames."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from repmatch.arrays import Indices
from repmatch.design.templates.solving import selection_task
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.limits import Limit
from repmatch.solver.problem import Problem
from repmatch.workers import run_all


@dataclass(frozen=True)
class LevelMatch:
    """The units chosen from one level.

    Attributes
    ----------
    rows
        Their positions in the level, ascending; use them with ``level.iloc``.
    imbalance
        The sum over all categories of |their count − the template's|. Zero is perfect.
    lower_bound
        No choice of units has a smaller imbalance than this.
    optimal
        Whether the imbalance is proved to be the least possible.
    timed_out
        Whether the time limit ended the search, so that another run may give other rows.
    seconds
        How long the search took.
    """

    rows: Indices
    imbalance: int
    lower_bound: int
    optimal: bool
    timed_out: bool
    seconds: float


def match_level(
    level: pd.DataFrame, template: pd.DataFrame, *, seed: int = 0, time_limit: float = 60
) -> LevelMatch:
    """Choose as many units of a level as the template has, with its count in every category.

    This is the linear-sized program of Bennett, Vielma and Zubizarreta (2020). Where the counts
    cannot all be met, the choice comes as near to them as it can.

    Parameters
    ----------
    level
        A row per unit. Columns that the template lacks are ignored.
    template
        A row per unit. Every column is a categorical covariate, so bin continuous ones first.
        Missing is a category of its own.
    seed
        Picks one of the many equally good choices.
    time_limit
        Seconds after which the best choice so far is returned.

    Examples
    --------
    >>> template = data[["female"]].sample(200, random_state=0)
    >>> found = repmatch.match_level(data[data["shaking"] >= 0.25], template)
    >>> len(found.rows), found.imbalance
    (200, 0)
    """
    _check_options(seed, time_limit)
    _check_frames(level, template)
    problem = _encode(level, template)
    [selection] = run_all([selection_task(problem, seed=int(seed), time_limit=float(time_limit))])
    imbalance = problem.imbalance(selection.rows)
    return LevelMatch(
        rows=selection.rows,
        imbalance=imbalance,
        lower_bound=selection.lower_bound,
        optimal=imbalance == selection.lower_bound,
        timed_out=selection.timed_out,
        seconds=selection.seconds,
    )


def _check_options(seed: object, time_limit: object) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise SettingsError(f"The seed is “{seed}”. Give a whole number, zero or above.")
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) <= math.inf:
        raise SettingsError(f"The time limit is “{time_limit}”. Give seconds, above zero.")


def _check_frames(level: pd.DataFrame, template: pd.DataFrame) -> None:
    for role, frame in (("level", level), ("template", template)):
        if not isinstance(frame, pd.DataFrame):
            raise DataError(
                f"The {role} is of type {type(frame).__name__}. Give a pandas DataFrame with a "
                "row per unit and a column per covariate."
            )
        repeated = frame.columns[frame.columns.duplicated()].intersection(template.columns)
        if len(repeated):
            raise DataError(
                f"The {role} has more than one column named {quoted(repeated)}. "
                "Rename or drop the repeats."
            )
    if template.empty:
        raise DataError(
            f"The template has no {'columns' if len(template) else 'rows'}. "
            "Give it a row per unit and a column per covariate."
        )
    absent = [name for name in template.columns if name not in level.columns]
    if absent:
        raise DataError(
            f"The level lacks the template's {quoted(absent)}. Every column of the template is "
            "matched on: add what is lacking to the level, or drop it from the template."
        )
    if len(level) < len(template):
        raise DataError(
            f"The level has {len(level):,} units, fewer than the template's {len(template):,}. "
            "Use a smaller template, or merge this level with a neighbour."
        )
    Limit.ROWS.check(len(level), "The level", "Match a random sample of it.")
    Limit.TEMPLATE_SIZE.check(len(template), "The template", "Use a smaller one.")


def _encode(level: pd.DataFrame, template: pd.DataFrame) -> Problem:
    most = len(template.columns) * (Limit.CATEGORIES.most + 1)
    # Filled a covariate at a time, which is several times faster along rows of the transpose.
    codes = np.empty((len(template.columns), len(level)), np.int16 if most < 2**15 else np.int32)
    counts: list[int] = []
    starts = [0]
    for row, name in zip(codes, template.columns, strict=True):
        found, category_of, wanted = _encode_covariate(level[name], template[name])
        (category_of + len(counts)).astype(codes.dtype).take(found, out=row, mode="wrap")
        counts.extend(wanted)
        starts.append(len(counts))
    return Problem(
        codes=np.ascontiguousarray(codes.T),
        starts=np.array(starts, dtype=np.int64),
        counts=np.array(counts, dtype=np.int64),
        size=len(template),
    )


def _encode_covariate(
    level: "pd.Series[Any]", template: "pd.Series[Any]"
) -> tuple[Indices, Indices, list[int]]:
    """Each unit's distinct value, each distinct value's category, and each category's count.

    Values that the template lacks share one last category: a unit with any of them adds the same
    to the imbalance.
    """
    in_template, wanted = _distinct(template)
    Limit.CATEGORIES.check(len(wanted), f"“{template.name}”", "Bin it into fewer categories.")
    in_level, offered = _distinct(level)
    _check_comparable(template.name, offered, wanted)
    position = {value: index for index, value in enumerate(wanted)}
    category_of = np.array([position.get(value, len(wanted)) for value in offered], dtype=np.intp)
    counts = np.bincount(in_template % len(wanted), minlength=category_of.max() + 1)
    return in_level, category_of, counts.tolist()


def _distinct(column: "pd.Series[Any]") -> tuple[Indices, list[object]]:
    """Positions among the distinct values. Missing is None, last, and at position −1."""
    try:
        positions, values = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise DataError(
            f"“{column.name}” holds lists or other compound values. Give it one number or label "
            "per unit."
        ) from None
    return positions, [*values.tolist(), *([None] if positions.min() < 0 else [])]


def _check_comparable(name: object, offered: list[object], wanted: list[object]) -> None:
    """The text "1" never equals the number 1, which would pass for a lack of overlap."""
    level, template = (
        {isinstance(value, str) for value in values if value is not None}
        for values in (offered, wanted)
    )
    if level and template and level.isdisjoint(template):
        text, other = ("level", "template") if True in level else ("template", "level")
        raise DataError(
            f"“{name}” is text in the {text} but not in the {other}, so none of its values "
            "agree. Give it the same type in both."
        )
