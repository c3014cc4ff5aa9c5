"""Take out of results what describes so few units that it amounts to their own values."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.profiles.profile import HANDFUL
from repmatch.analysis.all_data.summary import AllData
from repmatch.analysis.balance.categories import Balance
from repmatch.design.sample import NO_EXPOSURE
from repmatch.design.variables.binning import MISSING
from repmatch.pipeline import Results
from repmatch.storage.handfuls import without_handfuls
from repmatch.storage.lone_times import without_lone_times
from repmatch.storage.thin_estimates import rare_categories, without_thin_estimates

FEWEST_UNITS = 3

_RARE = "(rare value)"
_NOTE = (
    f"Where fewer than {FEWEST_UNITS} units have a category, or make up a mean, its name or value "
    "is withheld here, because it would be those units' own."
)


def without_rare_values(results: Results) -> Results:
    """Counts stay, as do estimates that tell no unit's value. Twice changes nothing more."""
    # A profile's levels are named hospitals or schools, whose few units are easier to identify.
    fewest = HANDFUL if results.profiles else FEWEST_UNITS
    return without_handfuls(_without_rare_values(without_lone_times(results, fewest), fewest))


def _without_rare_values(results: Results, fewest: int) -> Results:
    if _NOTE in results.notes:
        return results
    template, flow, categories = results.template, results.flow, results.balance.categories
    levels = len(results.levels)
    units = categories["count_before"].to_numpy().reshape(levels, -1).sum(axis=0)
    rare = (units < FEWEST_UNITS) & ~template["category"].isin([MISSING])
    dropped = flow["read"].between(1, FEWEST_UNITS - 1)
    dropped &= ~flow["level"].isin([*results.all_levels, NO_EXPOSURE])
    numeric = _without_thin_means(results.balance)
    all_data = results.all_data and _all_data(results.all_data, flow["level"][dropped], fewest)
    same = all_data is results.all_data and numeric.equals(results.balance.numeric)
    if same and not rare.any() and not dropped.any():
        return results

    names = template["category"].mask(rare, _numbered(rare.groupby(template["covariate"]).cumsum()))
    notes = results.notes
    for covariate, category in template.loc[rare, ["covariate", "category"]].to_numpy():
        notes = tuple(
            note.replace(f"“{covariate}: {category}”", f"“{covariate}: {_RARE}”") for note in notes
        )
    return replace(
        results,
        target=_unnamed(results.target, template["category"][rare], flow["level"][dropped]),
        all_data=all_data,
        notes=(*notes, _NOTE),
        flow=flow.assign(level=flow["level"].mask(dropped, _numbered(dropped.cumsum()))),
        template=template.assign(category=names),
        balance=Balance(categories.assign(category=np.tile(names, levels)), numeric),
    )


def _all_data(all_data: AllData, dropped: pd.Series, fewest: int) -> AllData:
    balance, rare = all_data.support.balance, rare_categories(all_data, FEWEST_UNITS)
    numbers = rare.groupby([balance["level"], balance["covariate"]]).cumsum()
    names = balance["category"].mask(rare, _numbered(numbers))
    shown = without_thin_estimates(all_data, names, fewest)
    target = _unnamed(all_data.target, balance["category"][rare].unique(), dropped)
    return shown if target == shown.target else replace(shown, target=target)


def _unnamed(target: str, categories: Iterable[str], levels: Iterable[str]) -> str:
    for category in categories:
        listed = rf"(?:(?<= is )|(?<= or )){re.escape(category)}(?=$|, | or | and | \()"
        target = re.sub(listed, _RARE, target)
    for level in levels:
        target = target.replace(f"“{level}”", f"“{_RARE}”")
    return target


def _numbered(numbers: pd.Series) -> pd.Series:
    return "(rare value " + numbers.astype("str") + ")"


def _without_thin_means(balance: Balance) -> pd.DataFrame:
    numeric, categories = balance.numeric.copy(), balance.categories
    if numeric.empty:
        return numeric
    observed = categories[categories["category"] != MISSING]
    counts = observed.groupby(["covariate", "level"])[["count_before", "count_after"]].sum()
    counts = counts.reindex(pd.MultiIndex.from_frame(numeric[["covariate", "level"]]))
    for when in ("before", "after"):
        thin = counts[f"count_{when}"].to_numpy() < FEWEST_UNITS
        numeric.loc[thin, [f"mean_{when}", f"variance_ratio_{when}"]] = np.nan
    return numeric
