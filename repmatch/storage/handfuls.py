"""Take out of profiles and further results the figures that rest on a handful of units."""

from dataclasses import replace

import pandas as pd

from repmatch.analysis.all_data.further.questions import Further
from repmatch.analysis.all_data.profiles.profile import Profile, is_handful
from repmatch.analysis.description.summaries import Description
from repmatch.pipeline import Results
from repmatch.storage.thin_estimates import blanked

WITHHELD = "Its figures are withheld here, because they rest on a handful of units."


def without_handfuls(results: Results) -> Results:
    """Whatever follows from a level's mean goes if that mean is gone, so withhold those first."""
    if results.all_data is None:
        return results
    blank = [
        found.means["level"][found.means["estimate"].isna()] for found in results.all_data.outcomes
    ]
    profiles = tuple(map(_profile, results.profiles, blank))
    further = tuple(map(_further, results.further, blank))
    description = results.description
    if profiles and description is not None:
        description = _description(description)
    if (profiles, further, description) == (results.profiles, results.further, results.description):
        return results
    return replace(results, profiles=profiles, further=further, description=description)


def _description(description: Description) -> Description:
    """Table 2 has the crude figures too."""
    outcomes, contrasts = description.outcomes, description.contrasts
    thin = is_handful(outcomes["units"])
    tiny = pd.MultiIndex.from_frame(
        outcomes.loc[thin & (outcomes["stage"] == "before"), ["outcome", "level"]]
    )
    told = pd.Series(False, contrasts.index)
    for side in ("level", "reference"):
        told |= pd.MultiIndex.from_frame(contrasts[["outcome", side]]).isin(tiny)
    outcomes = blanked(outcomes, thin, outcomes.select_dtypes("float").columns.tolist())
    contrasts = blanked(contrasts, told, contrasts.select_dtypes("float").columns.tolist())
    same = outcomes.equals(description.outcomes) and contrasts.equals(description.contrasts)
    return description if same else replace(description, outcomes=outcomes, contrasts=contrasts)


def _profile(profile: Profile, blank: "pd.Series[str]") -> Profile:
    table, sets = profile.table, profile.sets
    thin = table["level"].isin(blank) & table["estimate"].notna()
    figures = ["estimate", "low", "high", "p_value", "crude", "precision"]
    table = _withheld(table, thin, [*figures, "shrunken", "rank_low", "rank_high"])
    figures = ["mean", "others_mean", "p_value", "critical_gamma", "critical_gamma_simultaneous"]
    thin = is_handful(sets["sets"])
    sets = blanked(sets, thin, figures).assign(direction=sets["direction"].mask(thin, 0))
    same = table.equals(profile.table) and sets.equals(profile.sets)
    return profile if same else replace(profile, table=table, sets=sets)


def _further(further: Further, blank: "pd.Series[str]") -> Further:
    """The trend and the subgroups' effects never rest on a handful, but a category may name one."""
    pairs, subgroups = further.pairs, further.subgroups
    thin = pairs["level"].isin(blank) | pairs["reference"].isin(blank)
    thin &= pairs[["estimate", "low", "high"]].notna().any(axis="columns")
    if thin.any():
        pairs = _withheld(pairs, thin, ["estimate", "low", "high", "p_value"])
        pairs = pairs.assign(significant=pairs["significant"] & ~thin)
    units = subgroups.groupby(["covariate", "category"])["units"].transform("sum")
    named = ~is_handful(units + subgroups["reference_units"])
    if not named.all():
        numbers = subgroups[~named].groupby(["covariate", "category"], sort=False).ngroup() + 1
        names = "(rare category " + numbers.astype("str") + ")"
        subgroups = subgroups.assign(category=subgroups["category"].where(named, names))
    same = pairs.equals(further.pairs) and subgroups.equals(further.subgroups)
    return further if same else replace(further, pairs=pairs, subgroups=subgroups)


def _withheld(table: pd.DataFrame, rows: "pd.Series[bool]", figures: list[str]) -> pd.DataFrame:
    return blanked(table, rows, figures).assign(note=table["note"].mask(rows, WITHHELD))
