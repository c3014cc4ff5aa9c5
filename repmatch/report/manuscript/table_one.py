"""Table 1: the covariates in the target and in each level, before and after matching."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from repmatch.analysis.description.characteristics import MOST_SKEWNESS
from repmatch.analysis.description.groups import FEWEST_FOR_QUARTILES
from repmatch.analysis.description.summaries import Description
from repmatch.arrays import Floats
from repmatch.design.variables.binning import MISSING
from repmatch.design.variables.columns import spelt
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import DataError, quoted
from repmatch.pipeline import Results
from repmatch.pipeline.withholding import Withheld
from repmatch.report.manuscript.paper_table import Column, PaperTable, Row
from repmatch.report.text.effect_numbers import BLANK

# With more, a printed table gives the range over the levels in place of a column for each.
MOST_LEVELS_ACROSS = 12
_MOST_NAMED = 6
_STAGES = {"before": "Before matching", "after": "After matching", "weighted": "After weighting"}


@dataclass(frozen=True)
class _Characteristic:
    """A row with something for every group. `centres` are what a range over levels is of."""

    row: Row
    centres: Floats
    write: Callable[[float], str]
    differences: Floats | None = None


def description_of(results: Withheld) -> Description:
    if results.description is None:
        raise DataError(
            "These results were saved without the summaries behind Tables 1 and 2, and without "
            "the data. Ask for a copy saved with the data, or for one saved again."
        )
    return results.description


def table_one(results: Withheld, every_level: bool = False) -> PaperTable:
    description = description_of(results)
    groups = description.groups
    at = {stage: np.flatnonzero(groups["stage"] == stage) for stage in _STAGES}
    # A study that version 0.2 saved has no weighted levels.
    at = {stage: places for stage, places in at.items() if len(places)}
    ranged = not every_level and len(at["before"]) > MOST_LEVELS_ACROSS
    columns = [Column("Target", repeated=True)]
    for stage in at:
        names = [f"Range over {len(at[stage]):,} levels"] if ranged else groups["level"][at[stage]]
        columns += [
            Column(name, _STAGES[stage]) for name in (*names, "Largest standardised difference")
        ]
    rows = []
    for found in _characteristics(results, description):
        cells = [found.row.cells[0]]
        for places in at.values():
            if ranged:
                cells.append(_range(found.centres[places], found.write))
            else:
                cells += [found.row.cells[place] for place in places]
            cells.append("" if found.differences is None else _largest(found.differences[places]))
        rows.append(Row(found.row.section, found.row.label, tuple(cells), found.row.opens))
    return PaperTable(
        "Table 1",
        f"Characteristics of the target and of each level of {results.exposure}, before and after "
        f"matching{' and weighting' if 'weighted' in at else ''}",
        ("Characteristic", "Category or statistic"),
        tuple(columns),
        tuple(rows),
        tuple(_notes(results, description, ranged)),
    )


def _characteristics(results: Withheld, description: Description) -> Iterator[_Characteristic]:
    groups = description.groups
    sizes = groups["units"].to_numpy(float)
    yield _Characteristic(Row("Units", "n", tuple(map(_count, sizes)), True), sizes, _count)
    numbers = dict(list(description.numbers.groupby("covariate")))
    categories = dict(list(description.categories.groupby("covariate")))
    others = [*description.numbers["covariate"], *description.categories["covariate"]]
    for covariate in dict.fromkeys([*results.covariates, *others]):
        if covariate in numbers:
            yield _number(covariate, numbers[covariate])
        counted = categories.get(covariate, pd.DataFrame())
        for start in range(0, len(counted), len(groups)):
            yield _category(covariate, counted.iloc[start : start + len(groups)], groups)


def _number(covariate: str, table: pd.DataFrame) -> _Characteristic:
    form, decimals = table["form"].iloc[0], int(table["decimals"].iloc[0])
    values = table[["mean", "sd"] if form == "mean" else ["median", "q1", "q3"]].to_numpy()
    known = values[~np.isnan(values)]
    # The quartiles of counts are mostly whole, and "2.00 (1.00 to 4.75)" would only be clutter.
    trimmed = form == "median" and 2 * int(np.count_nonzero(known % 1)) <= len(known)
    # A year takes no comma.
    spec = f"z{',' if (abs(known) >= 10_000).any() else ''}.{decimals}f" if decimals <= 8 else ".3g"
    write = _date if form == "date" else partial(_decimal, spec, trimmed)
    cells = tuple(
        BLANK if math.isnan(centre) else f"{write(centre)} ({' to '.join(map(write, spread))})"
        for centre, *spread in values
    )
    label = "mean (SD)" if form == "mean" else "median (quartiles)"
    differences = table["difference"].to_numpy()
    return _Characteristic(Row(covariate, label, cells, True), values[:, 0], write, differences)


def _category(covariate: str, table: pd.DataFrame, groups: pd.DataFrame) -> _Characteristic:
    label, shares = table["category"].iloc[0], table["share"].to_numpy()
    cells = tuple(
        percentage(share) if weighted or math.isnan(share) else f"{count:,} ({percentage(share)})"
        for count, share, weighted in zip(table["count"], shares, groups["weighted"], strict=True)
    )
    row = Row(covariate, "Missing" if label == MISSING else label, cells)
    return _Characteristic(row, shares, percentage, table["difference"].to_numpy())


def percentage(share: float) -> str:
    """Only none is 0.0%, and only all is 100.0%."""
    text = BLANK if math.isnan(share) else f"{share:.1%}"
    if 1e-12 < share < 1 - 1e-12:
        return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)
    return text


def _count(units: float) -> str:
    return f"{units:,.0f}"


def _decimal(spec: str, trimmed: bool, value: float) -> str:
    text = format(value, spec).replace("-", "−")
    return text.rstrip("0").rstrip(".") if trimmed and "." in text and "e" not in text else text


def _date(days: float) -> str:
    return spelt(days, "date")


def _range(centres: Floats, write: Callable[[float], str]) -> str:
    known = centres[~np.isnan(centres)]
    if not len(known):
        return BLANK
    return " to ".join(dict.fromkeys([write(known.min()), write(known.max())]))


def _largest(differences: Floats) -> str:
    known = np.abs(differences[~np.isnan(differences)])
    return f"{known.max():.2f}" if len(known) else BLANK


def unmatched_note(results: Results) -> list[str]:
    aside = results.set_aside
    if len(aside) > _MOST_NAMED:
        return [f"{len(aside):,} of the {len(results.all_levels):,} levels were not matched."]
    return [f"Not matched: {quoted(aside, _MOST_NAMED)}."] if aside else []


def _notes(results: Withheld, description: Description, ranged: bool) -> Iterator[str]:
    groups, numbers, categories = description.groups, description.numbers, description.categories
    yield f"The target is {results.target}. Values are n (%) unless stated."
    if description.is_weighted:
        yield (
            "The figures of the target, and of the levels before matching, use the survey weights, "
            "so they have no counts but that of their rows. The matched units are unweighted."
        )
    elif groups["weighted"].iloc[0]:
        yield "The target's figures are weighted, so it has no counts but that of its rows."
    if (groups["stage"] == "weighted").any():
        yield "After weighting, every eligible unit has its weight in the all-data estimate."
    if others := sorted({*numbers["covariate"], *categories["covariate"]} - {*results.covariates}):
        yield f"Described, but not balanced: {'; '.join(others)}."
    if ranged:
        yield (
            "A range runs from the lowest level's share, mean or median to the highest's. The "
            "exported tables have every level."
        )
    if (categories["category"] == MISSING).any():
        yield "Shares are of all units, and means and medians of those with a value."
    if (numbers["form"] == "median").any():
        yield f"Medians are given where the skewness in the sample exceeds ±{MOST_SKEWNESS:g}."
    yield (
        "A standardised difference is a level's share or mean minus the target's, in standard "
        "deviations (SD) of the whole sample before matching; the largest in size over the levels "
        "is shown. Two levels can be up to twice as far from each other."
    )
    before = groups["level"][groups["stage"] == "before"]
    yield from unmatched_note(results)
    if hidden := len(results.all_levels) - len(before):
        yield f"Levels of fewer than {FEWEST_UNITS} units, {hidden:,} in all, are not shown."
    if numbers["mean"].where(numbers["form"] == "mean", numbers["median"]).isna().any():
        yield (
            f"{BLANK} stands for a mean of fewer than {FEWEST_UNITS} values or a median of "
            f"fewer than {FEWEST_FOR_QUARTILES}, which would give away units' own."
        )
    if categories["category"].str.startswith("(rare value").any():
        yield f"The name of a category with fewer than {FEWEST_UNITS} units is withheld."
