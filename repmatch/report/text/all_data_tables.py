"""The all-data estimate and its weights, written out for reading."""

import math

import pandas as pd

from repmatch.analysis.all_data.support import Support
from repmatch.analysis.measures import MEASURES, RATIO, units_of
from repmatch.errors import plural, quoted
from repmatch.pipeline import Results
from repmatch.pipeline.cautions import disagreements
from repmatch.report.text.effect_numbers import (
    BLANK,
    after_comma,
    confidence,
    p_text,
    ratio_with_limits,
)
from repmatch.report.text.findings import Contrasts

_CAUTIONS = {"few_units": "few units", "extrapolated": "extrapolated"}


def all_data_table(contrasts: Contrasts) -> pd.DataFrame:
    """A row per level, the reference too: its mean or risk, and how it differs."""
    estimates, scale = contrasts.estimates, contrasts.scale
    assert estimates is not None
    interval = f"{confidence(contrasts.effects)} interval"
    rows = {(row["level"], row["measure"]): row for row in estimates.contrasts.to_dict("records")}
    cautions, units = _cautions(estimates.support), units_of(estimates.measure)
    ratios = [m for m in estimates.contrasts["measure"].unique() if units_of(m) is RATIO]
    table = []
    for mean in estimates.means.to_dict("records"):
        level = mean["level"]
        contrast = contrasts.by_level.get(level)
        row = contrast and contrast.all_data_row
        own = f"{units.level_name}{after_comma(units.level_sign)} ({interval})"
        difference = f"Difference{after_comma(units.short)} ({interval})"
        cells = {
            "Level": level,
            own: scale.with_interval(mean["estimate"], mean["low"], mean["high"]),
            difference: (
                scale.with_interval(row["estimate"], row["low"], row["high"])
                if row
                else "reference"
            ),
            "Adjusted p": p_text(row["p_value"], estimates.alpha) if row else "",
        }
        for measure in ratios:
            cells[MEASURES[measure].label] = ratio_with_limits(rows[level, measure]) if row else ""
        cells["Effective size"] = f"{mean['effective_size']:,.0f}"
        cells["Caution"] = cautions[level] or ("no interval" if mean["fragile"] else "")
        table.append(cells)
    return _without_empty(pd.DataFrame(table), "Caution")


def all_data_cautions(contrasts: Contrasts) -> list[str]:
    """What to do if the estimate is fragile, and what it suggests if the pairs disagree."""
    if contrasts.estimates is None:
        return []
    cautions = []
    support = contrasts.estimates.support
    if len(fragile := support["level"][support["few_units"] | support["extrapolated"]]):
        cautions.append(
            f"The all-data estimate is not reliable for {plural(len(fragile), 'level')} "
            f"{quoted(fragile)}. Consider a narrower target, such as the overlap population, or "
            "merging levels."
        )
    is_comparable = all(contrast.pairs_may_lead for contrast in contrasts.by_level.values())
    if is_comparable and (levels := disagreements(contrasts.estimates, contrasts.effects)):
        first, *others = levels
        cautions.append(
            levels[first] + (f" The same holds for {quoted(others)}." if others else "")
        )
    return cautions


def weights_table(results: Results, support: Support) -> pd.DataFrame:
    """A row per level: how many units the weights amount to, and the balance of both methods."""
    levels, differences = support.levels, _largest_differences(results, support, "level")
    table = pd.DataFrame(
        {
            "Level": levels["level"],
            "Units": levels["units"].map("{:,}".format),
            "Effective size": levels["effective_size"].map("{:,.0f}".format),
            "Matched units": [
                f"{results.size:,}" if level in results.levels else "none"
                for level in levels["level"]
            ],
        }
    ).join(differences, on="Level")
    return _without_empty(table.assign(Caution=table["Level"].map(_cautions(levels))), "Caution")


def weighted_balance_table(results: Results, support: Support) -> pd.DataFrame:
    """A row per covariate: its largest standardised difference in any category and level."""
    differences = _largest_differences(results, support, "covariate")
    return differences.rename_axis("Covariate").reset_index()


def _largest_differences(results: Results, support: Support, by: str) -> pd.DataFrame:
    matched = pd.concat([results.balance.categories, results.balance.numeric])
    columns = {
        "Before (SD)": (support.balance, "difference_before"),
        "After weighting (SD)": (support.balance, "difference_after"),
        "After matching (SD)": (matched, "difference_after"),
    }
    largest = pd.DataFrame(
        {
            heading: table[name].astype(float).abs().groupby(table[by].to_numpy()).max()
            for heading, (table, name) in columns.items()
        }
    ).reindex(support.balance[by].unique())
    return largest.map(lambda size: BLANK if math.isnan(size) else f"{size:.3f}")


def _cautions(support: pd.DataFrame) -> dict[str, str]:
    return {
        row["level"]: ", ".join(words for flag, words in _CAUTIONS.items() if row[flag])
        for row in support.to_dict("records")
    }


def _without_empty(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table if table[column].any() else table.drop(columns=column)
