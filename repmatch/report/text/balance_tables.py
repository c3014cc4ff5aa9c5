"""The design's and the match's tables, with headings for readers."""

import numpy as np
import pandas as pd

from repmatch.analysis.balance.categories import NOTABLE_DIFFERENCE, Balance
from repmatch.arrays import Mask
from repmatch.design.preparation.inclusion import NOT_INCLUDED
from repmatch.design.sample import NO_EXPOSURE
from repmatch.report.text.effect_numbers import decimals_for
from repmatch.report.text.html_table import Table, cell_text

# "No exposure" could pass for an exposure of zero.
_PLAINER = {"no exposure": "exposure missing", NOT_INCLUDED: "by a rule"}


def flow_table(flow: pd.DataFrame) -> Table:
    reasons = flow.columns.difference(["level", "read", "eligible", "matched"])
    total = pd.DataFrame([{**flow.drop(columns="level").sum(), "level": "All rows"}])
    table = pd.concat([flow, total]).rename(
        columns={reason: f"left out: {_PLAINER.get(reason, reason)}" for reason in reasons}
    )
    table["level"] = table["level"].replace(NO_EXPOSURE, "(exposure missing)")
    return Table(table.rename(columns=str.capitalize))


def template_table(comparison: pd.DataFrame) -> Table:
    headings = {
        "covariate": "Covariate",
        "category": "Category",
        "target_share": "Chosen target",
        "template_share": "Template",
        "template": "Template units",
        "difference": "Standardised difference",
    }
    formats = {"Chosen target": ".1%", "Template": ".1%", "Standardised difference": ".3f"}
    return Table(comparison.rename(columns=headings), formats, grouped=True)


def solving_table(solving: pd.DataFrame, pairing: pd.DataFrame | None = None) -> Table:
    """How each level's search ended, the worst levels first where there are many."""
    endings = {
        "no: the time limit struck": solving["timed_out"] & ~solving["optimal"],
        "no: the search stopped gaining": ~solving["optimal"],
        "yes: perfect balance": (solving["imbalance"] == 0) & solving["means_met"],
    }
    table = pd.DataFrame(
        {
            "Level": solving["level"],
            "Units": solving["units"],
            "Imbalance": solving["imbalance"],
            "Lower bound": solving["lower_bound"],
            "Proved optimal": np.select(
                list(endings.values()), list(endings), "yes: no better match exists"
            ),
            "Seconds": solving["seconds"],
        }
    )
    if pairing is not None:
        kinds = pairing.set_index("level")["optimal"].map({True: "optimal", False: "approximate"})
        table["Pairing"] = table["Level"].map(kinds).fillna("the reference")
    if len(table) > 12:
        table = table.sort_values("Imbalance", ascending=False, kind="stable")
    return Table(table, {"Seconds": ".2f"})


def counts_table(balance: Balance, shares: bool = False, before: bool = False) -> Table:
    """The paper's balance table, with counts that differ from the template's highlighted."""
    table = balance.table(shares=shares, before=before)
    numbers = table.iloc[:, 2:].to_numpy()
    marked = np.zeros(table.shape, dtype=bool)
    if not before:
        marked[:, 2:] = ~np.isclose(numbers, numbers[:, :1], rtol=0, atol=1e-9)
    headings = ["Covariate", "Category", "Template", *table.columns[3:]]
    formats = dict.fromkeys(headings[2:], ".1%") if shares else {}
    return Table(table.set_axis(headings, axis="columns"), formats, marked=marked, grouped=True)


def worst_table(balance: Balance, before: bool = False) -> Table:
    table = balance.worst(before=before).rename(columns=str.capitalize)
    gaps = ["From target", "Apart"]
    return Table(table, dict.fromkeys(gaps, ".3f"), marked=_notable(table, gaps))


def numeric_table(numeric: pd.DataFrame, before: bool = False) -> Table:
    when = "before" if before else "after"
    headings = {
        "covariate": "Covariate",
        "level": "Level",
        "target_mean": "Target mean",
        f"mean_{when}": "Mean",
        f"difference_{when}": "Standardised difference",
        f"variance_ratio_{when}": "Variance ratio",
        f"ks_{when}": "KS distance",
    }
    decimals = _telling_decimals(numeric)
    means = {
        name: [cell_text(mean, f",.{n}f") for mean, n in zip(numeric[name], decimals, strict=True)]
        for name in ("target_mean", f"mean_{when}")
    }
    table = numeric.assign(**means)[list(headings)].rename(columns=headings)
    formats = {"Standardised difference": ".3f", "Variance ratio": ".2f", "KS distance": ".3f"}
    marked = _notable(table, ["Standardised difference"])
    return Table(table, formats, marked=marked, grouped=True, written=["Target mean", "Mean"])


def _telling_decimals(numeric: pd.DataFrame) -> list[int]:
    """For each row, enough to show two digits of its covariate's widest gap after matching."""
    gaps = (numeric["mean_after"] - numeric["target_mean"]).abs().astype(float)
    widest = gaps.groupby(numeric["covariate"]).transform("max")
    sizes = numeric["target_mean"].abs().astype(float)
    # Means that agree have no gap to show, only rounding error.
    widest = widest.where(widest > 1e-9 * sizes, sizes / 100)
    return [decimals_for(gap) if gap > 0 else 0 for gap in widest]


def _notable(table: pd.DataFrame, columns: list[str]) -> Mask:
    notable = table[columns].abs() > NOTABLE_DIFFERENCE
    return notable.reindex(columns=table.columns, fill_value=False).to_numpy(dtype=bool)
