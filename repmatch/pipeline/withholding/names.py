"""Rename the categories and dropped levels that too few units have."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from repmatch.analysis.balance.categories import UNBINNED
from repmatch.design.sample import NO_EXPOSURE, rule_rows
from repmatch.design.variables.binning import MISSING
from repmatch.disclosure import FEWEST_UNITS, are_too_few
from repmatch.pipeline.results import Results

RARE = "(rare value)"
# The new name of each covariate's category.
Names = dict[tuple[str, str], str]


def without_rare_names(results: Results) -> Results:
    """The same object if no name is rare."""
    flow, names = results.flow, _new_names(results)
    dropped = flow["read"].between(1, FEWEST_UNITS - 1)
    dropped &= ~flow["level"].isin([*results.all_levels, NO_EXPOSURE]) & ~rule_rows(flow)
    if not names and not dropped.any():
        return results

    def renamed(
        table: pd.DataFrame, owner: str = "covariate", column: str = "category"
    ) -> pd.DataFrame:
        new = [names.get(key, key[1]) for key in zip(table[owner], table[column], strict=True)]
        return table.assign(**{column: pd.Series(new, table.index, "str")})

    def target(text: str) -> str:
        return _without_filters(text, (category for _, category in names), flow["level"][dropped])

    review, description, all_data = results.review, results.description, results.all_data
    combinations = renamed(review.combinations, "first", "first_category")
    pools = {f"“{old}”": f"“{new}”" for (_, old), new in names.items() if " or " in old}
    quoted = {f"“{owner}: {old}”": f"“{owner}: {new}”" for (owner, old), new in names.items()}
    return replace(
        results,
        target=target(results.target),
        notes=tuple(_replaced(note, quoted) for note in results.notes),
        flow=flow.assign(level=flow["level"].mask(dropped, dropped.cumsum().map(_numbered))),
        template=renamed(results.template),
        balance=replace(results.balance, categories=renamed(results.balance.categories)),
        review=replace(
            review,
            adjustments=review.adjustments.assign(
                text=[_replaced(text, pools) for text in review.adjustments["text"]]
            ),
            combinations=renamed(combinations, "second", "second_category"),
        ),
        description=description
        and replace(description, categories=renamed(description.categories)),
        all_data=all_data
        and replace(
            all_data,
            target=target(all_data.target),
            support=replace(all_data.support, balance=renamed(all_data.support.balance)),
        ),
        secondary=tuple(
            replace(own, subgroups=renamed(own.subgroups)) for own in results.secondary
        ),
    )


def _new_names(results: Results) -> Names:
    """Some tables lack the levels that were set aside, so the largest total counts."""
    counted = [(results.balance.categories, "count_before")]
    if results.all_data is not None:
        counted.insert(0, (results.all_data.support.balance, "units"))
    if results.description is not None:
        counted.insert(0, (results.description.categories.query("stage == 'before'"), "count"))
    keys = ["covariate", "category"]
    totals = pd.concat([table.groupby(keys, sort=False)[units].sum() for table, units in counted])
    totals = totals.groupby(level=keys, sort=False).max()
    categories = totals.rename("units").reset_index()
    rare = categories[
        are_too_few(categories["units"]) & ~categories["category"].isin([MISSING, UNBINNED])
    ]
    numbers = rare.groupby("covariate").cumcount() + 1
    names = dict(zip(map(tuple, rare[keys].to_numpy()), numbers.map(_numbered), strict=True))
    # A pool is named after its largest categories.
    for owner, pool in categories[keys].to_numpy():
        parts = [names.get((owner, part), part) for part in pool.split(" or ")]
        if (name := " or ".join(parts)) != pool:
            names.setdefault((owner, pool), name)
    return names


def _numbered(number: int) -> str:
    return f"(rare value {number})"


def _replaced(text: str, changes: dict[str, str]) -> str:
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


def _without_filters(target: str, categories: Iterable[str], levels: Iterable[str]) -> str:
    """A target's name quotes its filters."""
    for category in categories:
        listed = rf"(?:(?<= is )|(?<= or )){re.escape(category)}(?=$|, | or | and | \()"
        target = re.sub(listed, RARE, target)
    return _replaced(target, {f"“{level}”": f"“{RARE}”" for level in levels})
