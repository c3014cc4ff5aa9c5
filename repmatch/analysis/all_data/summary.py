"""The all-data estimate as summaries that hold no unit's value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.contrast_table import contrast_table, means_table
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.influence import level_codes
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means, level_averages, weighted_spread
from repmatch.analysis.all_data.support import FEWEST_EFFECTIVE_UNITS, Support
from repmatch.analysis.all_data.tails import are_too_skewed
from repmatch.analysis.estimate_table import ALL_DATA, VIEWS, estimate_rows, leading, with_units
from repmatch.analysis.method_record import MethodRecord, Step
from repmatch.arrays import Floats, Indices

MEANS_COLUMNS = [
    *("level", "estimate", "low", "high", "effective_size", "standard_error"),
    *("unadjusted", "weights_alone", "units", "missing", "clusters", "fragile", "note"),
]


@dataclass(frozen=True, eq=False)
class OutcomeEstimates:
    """One outcome's results. A `fragile` row must not lead; its `note` says why.

    Attributes
    ----------
    event
        The value whose risk is estimated; None if a mean is.
    means
        A row per level, with `MEANS_COLUMNS`.
    contrasts
        A row per measure and level other than the reference, in the schema of
        `estimate_table`. The difference comes first.
    support
        `Support.levels`, for the units that have this outcome.
    """

    name: str
    event: str | None
    alpha: float
    made: MethodRecord
    means: pd.DataFrame
    contrasts: pd.DataFrame
    support: pd.DataFrame

    @property
    def measure(self) -> str:
        """The leading one."""
        return str(self.contrasts["measure"].iloc[0])

    @property
    def horizon(self) -> float:
        """The time by which risks are counted, for a time to event."""
        return np.nan

    @property
    def modelled(self) -> bool:
        """Whether an outcome model corrects the means. Version 0.2 gave a time to event none."""
        return "ridge" in self.made

    @property
    def trees(self) -> bool:
        """Whether boosted trees improved the outcome model, and so are part of it."""
        return "boosted_trees" in self.made

    @property
    def differences(self) -> pd.DataFrame:
        """The rows of the first measure: one for each level other than the reference."""
        return leading(self.contrasts)

    @property
    def every_row(self) -> pd.DataFrame:
        """With the analyses that only some kinds of outcome have."""
        return self.contrasts


@dataclass(frozen=True, eq=False)
class AllData:
    """Every level as the user chose it, which can be more than were matched.

    Attributes
    ----------
    target
        Whom the estimates are about, worded to follow "among".
    sampled
        Whether the intervals allow for the target being a sample.
    cluster
        The title of the column of clusters, if any.
    support
        The weights of all eligible units, whatever their outcomes.
    outcomes
        In the order of the settings.
    products
        The pairs of covariates whose product was balanced too.
    """

    levels: tuple[str, ...]
    reference: str
    target: str
    sampled: bool
    cluster: str | None
    support: Support
    outcomes: tuple[OutcomeEstimates, ...]
    products: tuple[tuple[str, str], ...]

    @property
    def level_means(self) -> pd.DataFrame:
        return self._stacked([found.means for found in self.outcomes], MEANS_COLUMNS)

    @property
    def estimates(self) -> pd.DataFrame:
        return self._stacked([found.contrasts for found in self.outcomes], VIEWS["estimates"])

    def _stacked(self, tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
        columns = ["outcome", *columns, "event", "horizon", "target"]
        parts = [
            table.assign(outcome=found.name, event=found.event or "", horizon=found.horizon)
            for found, table in zip(self.outcomes, tables, strict=True)
        ]
        if not parts:
            return pd.DataFrame(columns=columns)
        return pd.concat(parts, ignore_index=True).assign(target=self.target)[columns]


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the all-data estimate has for one outcome. `support` is of the units that have it."""

    names: Sequence[str]
    inputs: Inputs
    fit: Means
    support: pd.DataFrame
    has_products: bool
    reference: str
    alpha: float

    @property
    def levels(self) -> dict[str, Indices]:
        return dict(zip(self.names, self.inputs.levels, strict=True))

    def made(self, *own_steps: Step) -> MethodRecord:
        taken: dict[Step, bool] = {
            "base_weights": self.inputs.base is not None,
            "entropy_balancing": True,
            "products": self.has_products,
            "ridge": True,
            "boosted_trees": self.fit.trees,
        }
        return MethodRecord((*(step for step in taken if taken[step]), *own_steps))


def summarise(
    named: tuple[str, str | None], values: Floats, family: Family, given: Fitted
) -> OutcomeEstimates:
    """`named` is the outcome's name and any event."""
    levels, fit, support = given.levels, given.fit, given.support
    reference, alpha, base = given.reference, given.alpha, given.inputs.base
    names, estimates = list(levels), fit.estimates
    known = given.inputs.observed(values).levels
    observed = [values[rows] for rows in known]
    notes = list(map(family.note, names, observed, estimates.values))
    if family.pools_variance:
        notes = list(map(_joined, notes, _skew_notes(names, known, fit)))
    means = with_support(means_table(estimates, names, alpha, family), estimates, support, notes)
    means = means.assign(
        unadjusted=level_averages(known, values, base),
        weights_alone=fit.weighted,
        missing=[len(rows) for rows in levels.values()] - means["units"],
    )
    contrasts = contrast_table(
        estimates,
        names,
        [(level, reference) for level in names if level != reference],
        alpha,
        family,
        spread=weighted_spread(values, np.concatenate(known), base),
    )
    return OutcomeEstimates(
        *named,
        alpha=alpha,
        made=given.made(*family.steps),
        means=means[MEANS_COLUMNS],
        contrasts=with_notes(contrasts, means, alpha),
        support=support,
    )


def with_support(
    means: pd.DataFrame, estimates: Estimates, support: pd.DataFrame, notes: Sequence[str]
) -> pd.DataFrame:
    """A table of levels with `units`, `clusters`, `fragile` and `note`, which ends in `notes`."""
    stuck = np.isnan(estimates.own_variances)
    lacking = [
        _no_interval(*arguments) if is_stuck else ""
        for is_stuck, *arguments in zip(stuck, means["level"], support["units"], strict=True)
    ]
    return means.assign(
        units=support["units"].to_numpy(),
        clusters=estimates.clusters,
        fragile=(support["few_units"] | support["extrapolated"]).to_numpy() | stuck,
        note=list(map(_joined, lacking, support["reason"], notes)),
    )


def with_notes(contrasts: pd.DataFrame, means: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A contrast is as fragile as either of its levels, and has the notes of both."""
    by_level = means.set_index("level")
    own, other = (by_level.loc[contrasts[column]] for column in ("level", "reference"))
    rows = with_units(estimate_rows(contrasts, analysis=ALL_DATA, test="t"), means)
    return rows.assign(
        significant=contrasts["p_value"] < alpha,
        fragile=own["fragile"].to_numpy() | other["fragile"].to_numpy(),
        note=list(map(_joined, own["note"], other["note"])),
    )


def _skew_notes(names: Sequence[str], levels: Sequence[Indices], fit: Means) -> list[str]:
    rows, codes, sizes = np.concatenate(levels), level_codes(levels), fit.estimates.sizes
    shares, residuals = fit.weights[rows], fit.residuals[rows]
    centred = residuals - np.bincount(codes, shares * residuals)[codes]
    # A level that is smaller still has a warning already.
    skewed = are_too_skewed(centred, shares, codes, sizes) & (sizes >= FEWEST_EFFECTIVE_UNITS)
    return [
        f"The outcome is so skewed that the mean of level “{name}” rests on a few extreme values, "
        "and its interval may be too short."
        if is_skewed
        else ""
        for name, is_skewed in zip(names, skewed, strict=True)
    ]


def _no_interval(level: str, units: int) -> str:
    if not units:
        return f"No unit of level “{level}” has this outcome recorded, so it has no estimate."
    if units == 1:
        return f"One unit gives level “{level}” no interval."
    return (
        f"Level “{level}” has only one cluster, so its effect cannot be told from that cluster's "
        "own, and it has no interval. Merge it with another level, or drop it."
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
