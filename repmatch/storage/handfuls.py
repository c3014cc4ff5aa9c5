"""Take out of profiles and further results the figures that rest on a handful of units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.further.questions import Further
from repmatch.analysis.all_data.profiles.profile import HANDFUL, Profile, is_handful
from repmatch.pipeline import Results

WITHHELD = f"Figures that rest on fewer than {HANDFUL} units are withheld here."


def without_handfuls(results: Results) -> Results:
    """Every count stays. Doing this twice changes nothing more."""
    if results.all_data is None:
        return results
    profiles = tuple(map(_profile, results.profiles))
    sizes = [
        found.means.set_index("level")["effective_size"] for found in results.all_data.outcomes
    ]
    further = tuple(map(_further, results.further, sizes))
    same = (profiles, further) == (results.profiles, results.further)
    return results if same else replace(results, profiles=profiles, further=further)


def _profile(profile: Profile) -> Profile:
    table, sets = profile.table, profile.sets
    figures = ["estimate", "low", "high", "crude", "precision"]
    table = _blanked(table, is_handful(table["effective_size"]) & (table["units"] > 0), figures)
    figures = ["mean", "others_mean", "p_value", "critical_gamma", "critical_gamma_simultaneous"]
    thin = is_handful(sets["sets"])
    sets = _blanked(sets, thin, figures).assign(direction=sets["direction"].mask(thin, 0))
    same = table.equals(profile.table) and sets.equals(profile.sets)
    return profile if same else replace(profile, table=table, sets=sets)


def _further(further: Further, sizes: "pd.Series[float]") -> Further:
    """The trend and the subgroups' effects never rest on a handful, but a category may name one."""
    pairs, subgroups = further.pairs, further.subgroups
    tiny = sizes.index[is_handful(sizes) & (sizes > 0)]
    thin = pairs["level"].isin(tiny) | pairs["reference"].isin(tiny)
    if thin.any():
        pairs = _blanked(pairs, thin, ["estimate", "low", "high", "p_value"])
        pairs = pairs.assign(significant=pairs["significant"] & ~thin)
    units = subgroups.groupby(["covariate", "category"])["units"].transform("sum")
    named = ~is_handful(units + subgroups["reference_units"])
    if not named.all():
        numbers = subgroups[~named].groupby(["covariate", "category"], sort=False).ngroup() + 1
        names = "(rare category " + numbers.astype("str") + ")"
        subgroups = subgroups.assign(category=subgroups["category"].where(named, names))
    same = pairs.equals(further.pairs) and subgroups.equals(further.subgroups)
    return further if same else replace(further, pairs=pairs, subgroups=subgroups)


def _blanked(table: pd.DataFrame, rows: "pd.Series[bool]", figures: list[str]) -> pd.DataFrame:
    blank = table.assign(**{name: table[name].mask(rows, np.nan) for name in figures})
    return blank.assign(note=table["note"].mask(rows, WITHHELD)) if "note" in table else blank
