"""One outcome's secondary analyses, as summaries, and the two that follow from its means alone."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.contrast_table import contrast_table
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.summary import OutcomeEstimates, with_notes
from repmatch.analysis.estimate_table import ALL_DATA, VIEWS, estimate_rows, with_units
from repmatch.arrays import Floats
from repmatch.disclosure import are_too_few
from repmatch.errors import plural, quoted

# With two levels, their one contrast answers both questions.
FEWEST_LEVELS = 3
TREND_COLUMNS = ["per", "slope", "low", "high", "p_value", "significant", "fragile", "note"]
PER_UNIT, PER_LEVEL = "unit", "level"
_EVERY_PAIR, _IN_SUBGROUPS = "pairs of levels", "subgroups"


@dataclass(frozen=True, eq=False)
class SecondaryAnalyses:
    """A table that does not apply, or was not asked for, has no rows.

    Attributes
    ----------
    horizon
        For a time to event, whose risk is compared: by when, worded to follow "by".
    pairs
        A row per measure and pair of levels, the later against the earlier.
    trend
        One row: the `slope` of the levels' means, `per` "unit" of the exposure or per "level".
    subgroups
        A row per `covariate`, `category` and level other than the reference.
    subgroup_measures
        For the same rows, the `measure_columns` of the outcome's other measures, if it has any.
    interactions
        A row per `covariate` and level: the `p_value` for its effect being alike in all categories.
    """

    name: str
    event: str | None
    measure: str
    alpha: float
    horizon: str
    pairs: pd.DataFrame
    trend: pd.DataFrame
    subgroups: pd.DataFrame
    subgroup_measures: pd.DataFrame
    interactions: pd.DataFrame

    @property
    def subgroups_in_full(self) -> pd.DataFrame:
        return self.subgroups.join(self.subgroup_measures)


def every_pair(summary: OutcomeEstimates, fit: Means, family: Family) -> pd.DataFrame:
    """Each measure's intervals hold for all the pairs together."""
    levels = list(summary.means["level"])
    pairs = [(later, earlier) for earlier, later in combinations(levels, 2)]
    tables = [
        contrast_table(own.open_estimates, levels, pairs, summary.alpha, each)
        for each, own in {family: fit, **fit.others}.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    return pair_rows(with_notes(table, summary.means, summary.alpha), summary.means)


def pair_rows(table: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    """With no more than a study file keeps, so that a study is the same once it is reopened."""
    kept = table[VIEWS["level_pairs"]]
    return with_units(estimate_rows(kept, analysis=ALL_DATA, test="t", family=_EVERY_PAIR), means)


def within_subgroups(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Likewise."""
    kept = table[VIEWS["subgroups"]]
    return estimate_rows(kept, analysis=ALL_DATA, test="t", measure=measure, family=_IN_SUBGROUPS)


def trend_of(
    summary: OutcomeEstimates, estimates: Estimates, family: Family, doses: Floats | None
) -> pd.DataFrame:
    """The least-squares line through the levels' means, each counting by its effective size.

    `doses` are the levels' mean exposures; without them the levels are one step apart.
    """
    means = summary.means
    scores = np.arange(len(means), dtype=np.float64) if doses is None else doses
    used = ~np.isnan(estimates.values + estimates.own_variances + scores)
    used &= ~are_too_few(estimates.sizes)
    row = {"per": PER_LEVEL if doses is None else PER_UNIT, "significant": False, "fragile": True}
    if used.sum() < 2 or not np.ptp(scores[used]):
        blank = dict.fromkeys(("slope", "low", "high", "p_value"), np.nan)
        note = "Fewer than two levels have enough units or clusters, so there is no trend."
        return pd.DataFrame([row | blank | {"note": note}])[TREND_COLUMNS]
    sizes = estimates.sizes * used
    centred = np.where(used, scores - np.average(scores[used], weights=sizes[used]), 0)
    slope = sizes * centred / (sizes @ centred**2)
    estimates = family.floored(estimates, [np.flatnonzero(used)])
    found = estimates.intervals(slope[None, :], summary.alpha)
    weak = used & means["fragile"].to_numpy()
    notes = {
        "The line leaves out {}, for want of units or clusters.": ~used,
        "The line rests partly on few units or on extrapolation, in {}.": weak,
    }
    row |= {
        "slope": found.estimate[0],
        "low": found.low[0],
        "high": found.high[0],
        "p_value": found.p_value[0],
        "significant": bool(found.p_value[0] < summary.alpha),
        "fragile": bool(weak.any()),
        "note": " ".join(
            note.format(f"{plural(which.sum(), 'level')} {quoted(means['level'][which])}")
            for note, which in notes.items()
            if which.any()
        ),
    }
    return pd.DataFrame([row])[TREND_COLUMNS]
