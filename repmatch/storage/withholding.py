"""Take out of results what describes so few units that it amounts to their own values."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.balance.categories import Balance
from repmatch.design.sample import NO_EXPOSURE
from repmatch.design.variables.binning import MISSING
from repmatch.pipeline import Results
from repmatch.storage.lone_times import without_lone_times

FEWEST_UNITS = 3

_RARE = "(rare value)"
_NOTE = (
    f"Where fewer than {FEWEST_UNITS} units have a category, or make up a mean, its name or value "
    "is withheld here, because it would be those units' own."
)


def without_rare_values(results: Results) -> Results:
    """Counts stay, as do estimates that tell no unit's time. Twice changes nothing more."""
    results = without_lone_times(results, FEWEST_UNITS)
    if _NOTE in results.notes:
        return results
    template, flow, categories = results.template, results.flow, results.balance.categories
    levels = len(results.levels)
    units = categories["count_before"].to_numpy().reshape(levels, -1).sum(axis=0)
    rare = (units < FEWEST_UNITS) & ~template["category"].isin([MISSING])
    dropped = flow["read"].between(1, FEWEST_UNITS - 1)
    dropped &= ~flow["level"].isin([*results.all_levels, NO_EXPOSURE])
    numeric = _without_thin_means(results.balance)
    if not rare.any() and not dropped.any() and numeric.equals(results.balance.numeric):
        return results

    names = template["category"].mask(rare, _numbered(rare.groupby(template["covariate"]).cumsum()))
    target, notes = results.target, results.notes
    for covariate, category in template.loc[rare, ["covariate", "category"]].to_numpy():
        notes = tuple(
            note.replace(f"“{covariate}: {category}”", f"“{covariate}: {_RARE}”") for note in notes
        )
        listed = rf"(?:(?<= is )|(?<= or )){re.escape(category)}(?=$|, | or | and | \()"
        target = re.sub(listed, _RARE, target)
    for level in flow["level"][dropped]:
        target = target.replace(f"“{level}”", f"“{_RARE}”")
    return replace(
        results,
        target=target,
        notes=(*notes, _NOTE),
        flow=flow.assign(level=flow["level"].mask(dropped, _numbered(dropped.cumsum()))),
        template=template.assign(category=names),
        balance=Balance(categories.assign(category=np.tile(names, levels)), numeric),
    )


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
