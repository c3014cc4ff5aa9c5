"""How alike the levels and the target are, before and after matching.

Every standardised difference is (level's mean − target's mean) / the SD in the whole sample before
matching, for category indicators and for unbinned numbers alike.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.balance.numeric import numeric_balance
from repmatch.arrays import Floats
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.template import Template
from repmatch.design.variables.margins import indicator_spread

UNBINNED = "mean, unbinned"
# The usual rule of thumb for a standardised difference worth worrying about.
NOTABLE_DIFFERENCE = 0.1


@dataclass(frozen=True, eq=False)
class Balance:
    """Summaries of the levels matched so far. Neither table holds a unit's value.

    `categories` has a row per level and category, level by level; `numeric` has one per level and
    numeric covariate. Columns come in pairs that end in `_before` and `_after`.
    """

    categories: pd.DataFrame
    numeric: pd.DataFrame

    def table(self, *, shares: bool = False, before: bool = False) -> pd.DataFrame:
        """The paper's balance table: a row per category; the template and each level across."""
        levels = self.categories.groupby("level", sort=False)
        first = next(iter(levels))[1].reset_index(drop=True)
        size = first["template"][first["covariate"] == first["covariate"].iloc[0]].sum()
        table = first[["covariate", "category"]].assign(
            template=first["template"] / size if shares else first["template"]
        )
        shown = f"{'share' if shares else 'count'}_{'before' if before else 'after'}"
        prefix = "level " if set(table.columns) & set(self.categories["level"]) else ""
        across = {f"{prefix}{level}": rows[shown].to_numpy() for level, rows in levels}
        return pd.concat([table, pd.DataFrame(across)], axis="columns")

    def differences(self) -> pd.DataFrame:
        """Every standardised difference: `covariate`, `category`, `level`, `before` and `after`."""
        columns = ["covariate", "category", "level", "difference_before", "difference_after"]
        parts = [self.categories[columns]]
        if len(self.numeric):
            parts.append(self.numeric.assign(category=UNBINNED)[columns])
        position = {name: i for i, name in enumerate(self.categories["covariate"].unique())}
        return (
            pd.concat(parts)
            .rename(columns={"difference_before": "before", "difference_after": "after"})
            .sort_values("covariate", key=lambda names: names.map(position), kind="stable")
            .reset_index(drop=True)
        )

    def largest_differences(self) -> pd.DataFrame:
        """Each covariate's largest absolute difference, `before` and `after`, in each `level`."""
        gaps = self.differences().set_index(["covariate", "level"])[["before", "after"]]
        return gaps.abs().groupby(["covariate", "level"], sort=False).max().reset_index()

    def worst_levels(self, *, before: bool = False) -> list[str]:
        """The levels, from the furthest from the target to the nearest."""
        gaps = self.largest_differences().groupby("level", sort=False)[
            "before" if before else "after"
        ]
        return gaps.max().sort_values(ascending=False, kind="stable").index.tolist()

    def worst_means(self, *, before: bool = False) -> pd.DataFrame:
        """Of `numeric`, each covariate's row for the level furthest from the target."""
        gaps = self.numeric[f"difference_{'before' if before else 'after'}"].astype(float)
        furthest = gaps.abs().fillna(0).groupby(self.numeric["covariate"], sort=False).idxmax()
        return self.numeric.loc[furthest]

    def furthest_sentence(self, verb: str = "is") -> str:
        """The worst standardised difference after matching, and where it is."""
        gaps = self.differences()
        worst = gaps.iloc[int(gaps["after"].astype(float).abs().fillna(0).argmax())]
        part = "the mean" if worst["category"] == UNBINNED else f"“{worst['category']}”"
        return (
            f"The largest difference from the target {verb} {abs(worst['after']):.2g} SD, for "
            f"{part} of “{worst['covariate']}” in level “{worst['level']}”."
        )

    def only(self, levels: Collection[str]) -> "Balance":
        tables = (self.categories, self.numeric)
        return Balance(*(table[table["level"].isin(levels)] for table in tables))

    def worst(self, *, before: bool = False) -> pd.DataFrame:
        """For each covariate, the level furthest from the target and the two furthest apart."""
        when = "before" if before else "after"
        rows = []
        for covariate, found in self.differences().dropna().groupby("covariate", sort=False):
            furthest = found.iloc[int(found[when].abs().argmax())]
            by_category = found.groupby("category", sort=False)[when]
            spans = by_category.max() - by_category.min()
            widest = found[found["category"] == spans.idxmax()].sort_values(when, kind="stable")
            alike = spans.max() < 1e-12
            rows.append(
                {
                    "covariate": covariate,
                    "worst level": "all alike" if alike else furthest["level"],
                    "where": furthest["category"],
                    "from target": furthest[when],
                    "worst pair": "all alike"
                    if alike
                    else " vs ".join(widest["level"].iloc[[-1, 0]]),
                    "apart": spans.max(),
                }
            )
        return pd.DataFrame(rows)


def balance_of(
    sample: Sample, template: Template, selected: Mapping[str, NDArray[np.intp]]
) -> Balance:
    margins, target = sample.margins, template.target
    spread = _indicator_spread(sample)
    names = margins.names().assign(template=template.counts, target_share=target.shares)
    parts = []
    for level, rows in selected.items():
        columns: dict[str, Floats | NDArray[np.int64]] = {}
        for when, units in (("before", sample.levels[level]), ("after", rows)):
            counts = margins.counts(units)
            columns[f"count_{when}"] = counts.astype(np.int64)
            columns[f"share_{when}"] = counts / len(units)
            columns[f"difference_{when}"] = standardised(
                counts / len(units) - target.shares, spread
            )
        parts.append(names.assign(level=level, **columns))
    return Balance(pd.concat(parts, ignore_index=True), numeric_balance(sample, target, selected))


def template_against_target(sample: Sample, template: Template, target: Target) -> pd.DataFrame:
    """A row per category: the target's share, the template's, and how they differ."""
    shares = template.counts / template.size
    return sample.margins.names().assign(
        target_share=target.shares,
        template_share=shares,
        template=template.counts,
        difference=standardised(shares - target.shares, _indicator_spread(sample)),
    )


def _indicator_spread(sample: Sample) -> Floats:
    return indicator_spread(sample.margins.counts(sample.rows), len(sample.rows))


def standardised(gaps: Floats, spread: Floats) -> Floats:
    """Where the sample does not vary there is no scale: no gap is 0, and any other is undefined."""
    gaps = np.where(np.abs(gaps) < 1e-10, 0, gaps)
    return np.divide(gaps, spread, out=np.where(gaps == 0, 0, np.nan), where=spread > 0)
