"""Effects within each category of a covariate, balanced within it, and whether they differ."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.contrast_table import contrast_table
from repmatch.analysis.all_data.estimates import Estimates
from repmatch.analysis.all_data.families import Family
from repmatch.analysis.all_data.influence import Influence
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.secondary.questions import within_subgroups
from repmatch.analysis.all_data.support import support_of
from repmatch.arrays import Floats, Mask
from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable
from repmatch.disclosure import are_too_few

INTERACTION_COLUMNS = ["covariate", "level", "categories", "p_value", "significant"]


def subgroup_effects(
    covariate: Variable,
    sample: Sample,
    inputs: Inputs,
    fit: Callable[[list[Inputs]], list[Means]],
    reference: str,
    alpha: float,
    family: Family,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The effects, their other measures and the tests. `fit` must keep its influence values.

    Each category's levels are weighted to the part of the target that lies in it. A category
    that holds none of the target has no row.
    """
    levels = list(sample.levels)
    codes = np.unique(covariate.codes[inputs.target.rows])
    parts = [inputs.within(covariate.codes == code) for code in codes]
    fits = fit(parts)
    estimates = _side_by_side(fits, inputs)
    enough = ~are_too_few(estimates.sizes)
    cells = pd.concat(
        [_support(sample, part, found) for part, found in zip(parts, fits, strict=True)],
        ignore_index=True,
    )
    lone = enough & np.isnan(estimates.own_variances)
    names = "Level “" + cells["level"] + "” has "
    cells["reason"] = np.select(
        [~enough, lone],
        [names + "too few units here for an estimate.", names + "only one cluster here."],
        cells["reason"],
    )
    cells["fragile"] = cells["few_units"] | cells["extrapolated"] | lone | ~enough

    grid = np.arange(len(cells)).reshape(len(codes), len(levels))
    at = levels.index(reference)
    first = np.delete(grid, at, axis=1).ravel()
    second = grid[:, at].repeat(len(levels) - 1)
    usable = enough & ~lone
    count = max(1, int(np.sum(usable[first] & usable[second])))
    pairs = list(zip(map(str, first), map(str, second), strict=True))
    table = contrast_table(
        estimates, list(map(str, grid.ravel())), pairs, alpha, family, count=count
    ).iloc[: len(pairs)]
    own, other = (cells.iloc[rows].reset_index(drop=True) for rows in (first, second))
    effects = table.assign(
        covariate=covariate.title,
        category=[covariate.labels[code] for code in codes.repeat(len(levels) - 1)],
        level=own["level"],
        reference=reference,
        units=own["units"],
        reference_units=other["units"],
        significant=table["p_value"] < alpha,
        fragile=own["fragile"] | other["fragile"],
        note=(own["reason"] + " " + other["reason"]).str.strip(),
    )
    others: dict[str, Floats] = {}
    for kind in fits[0].others:
        joined = _side_by_side([found.others[kind] for found in fits], inputs)
        contrasts = kind.contrasts(joined, np.array([first, second]), alpha, count)
        others |= kind.as_columns(contrasts[kind.measure])
    estimates = family.floored(estimates, [row[usable[row]] for row in grid])
    tests = _interactions(estimates, grid, usable, at)
    tests = tests.assign(
        covariate=covariate.title,
        level=own["level"].iloc[: len(levels) - 1],
        significant=tests["p_value"] < alpha,
    )
    return (
        within_subgroups(effects, family.measure),
        pd.DataFrame(others),
        tests[INTERACTION_COLUMNS],
    )


def _side_by_side(fits: list[Means], inputs: Inputs) -> Estimates:
    """Blank where a level has too few units in a category."""
    joined = Influence.joined([found.influence for found in fits if found.influence is not None])
    values = np.concatenate([found.open_estimates.values for found in fits])
    found = joined.estimates(values, inputs.clusters, inputs.strata)
    return replace(found, values=np.where(are_too_few(found.sizes), np.nan, found.values))


def _support(sample: Sample, inputs: Inputs, fit: Means) -> pd.DataFrame:
    weighted = tuple(rows[fit.weights[rows] > 0] for rows in inputs.levels)
    return support_of(sample, replace(inputs, levels=weighted), fit.weights).levels


def _interactions(
    estimates: Estimates, grid: np.ndarray, usable: Mask, reference: int
) -> pd.DataFrame:
    """For each other level, one test that its effects are equal, adjusted for the levels."""
    rows = []
    for cells in np.delete(grid, reference, axis=1).T:
        both = usable[cells] & usable[grid[:, reference]]
        effects: Floats = np.zeros((both.sum(), grid.size))
        effects[np.arange(len(effects)), cells[both]] = 1
        effects[np.arange(len(effects)), grid[both, reference]] = -1
        p_value = np.nan
        if len(effects) > 1:
            # Against the most precise, so that one tiny category does not set every freedom.
            best = int(estimates.covariance_of(effects).diagonal().argmin())
            p_value = estimates.joint_test(np.delete(effects, best, axis=0) - effects[best])
        rows.append((len(effects), p_value))
    table = pd.DataFrame(rows, columns=["categories", "p_value"])
    return table.assign(p_value=np.minimum(1, table["p_value"] * table["p_value"].count()))
