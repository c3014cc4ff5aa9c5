"""Blank the figures that rest on too few units, in the tables that every outcome has."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.analysis.all_data.summary import OutcomeEstimates
from repmatch.analysis.all_data.support import Support
from repmatch.analysis.balance.categories import UNBINNED, Balance
from repmatch.analysis.description.summaries import Description
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.design.variables.binning import MISSING
from repmatch.disclosure import FEWEST_UNITS, are_too_few

_OF_LEVEL = "The figures of level “{}” are withheld here: they would be a few units' own."
_OF_PAIRS = f"The figures of fewer than {FEWEST_UNITS} pairs are withheld here."
# Weights that leave less than this put most of a mean on one unit, however many there are.
_LEAST_EFFECTIVE_SIZE = 2 - 1e-9
# Every other number in a blanked row goes, so that a new column is withheld until it is listed.
_NO_FIGURES = ["effective_size", "share_of_average", "score", "target", "time"]
_VERDICTS = {"significant": False, "mostly_ties": False, "tied_pairs": 0, "direction": 0}


def blanked(
    table: pd.DataFrame, rows: "pd.Series[bool]", columns: Iterable[str] | None = None
) -> pd.DataFrame:
    """Without `columns`, all its figures and the verdicts that follow from them."""
    if columns is None:
        columns = table.select_dtypes("float").columns.difference(_NO_FIGURES)
        verdicts = {c: table[c].mask(rows, blank) for c, blank in _VERDICTS.items() if c in table}
        table = table.assign(**verdicts)
    return table.assign(**{column: table[column].mask(rows) for column in columns})


def thin_levels(levels: pd.DataFrame) -> list[str]:
    """From a table of each `level`, its `units` and its `effective_size`."""
    thin = are_too_few(levels["units"]) | (levels["effective_size"] < _LEAST_EFFECTIVE_SIZE)
    return list(levels["level"][thin & (levels["units"] > 0)])


def without_levels(table: pd.DataFrame, thin: Collection[str]) -> pd.DataFrame:
    """Blank the rows of the `thin` levels, and those that compare with one."""
    culprit = table["level"]
    if "reference" in table:
        culprit = culprit.where(culprit.isin(thin), table["reference"])
    if not (rows := culprit.isin(thin)).any():
        return table
    if "note" in table:
        table = table.assign(note=table["note"].mask(rows, culprit.map(_OF_LEVEL.format)))
    return blanked(table, rows)


def in_estimates(found: OutcomeEstimates) -> OutcomeEstimates:
    thin = thin_levels(found.support)
    tables = {name: table for name, table in _by_level(found).items() if name != "support"}
    return replace(found, **{name: without_levels(table, thin) for name, table in tables.items()})  # type: ignore[arg-type]


def in_pairs(found: OutcomeEffects) -> OutcomeEffects:
    """The crude difference goes too, since few pairs may mean that a level has few outcomes."""
    rows, table = found.rows, found.table
    thin = table["level"][are_too_few(table["pairs"])]
    if thin.empty:
        return found
    hidden = rows["level"].isin(thin)
    noted = hidden & ~rows.duplicated("level") & (rows["units"] > 0)
    tables = {
        name: own[~own["level"].isin(thin)].reset_index(drop=True)
        for name, own in _by_level(found).items()
    }
    tables["rows"] = blanked(rows, hidden).assign(note=rows["note"].mask(noted, _OF_PAIRS))
    return replace(found, **tables)  # type: ignore[arg-type]


def in_redraws(draws: pd.DataFrame) -> pd.DataFrame:
    thin = are_too_few(draws["pairs"])
    notes = draws["note"].mask(thin & (draws["pairs"] > 0), _OF_PAIRS)
    return blanked(draws, thin).assign(note=notes)


def in_profile(profile: Profile, estimates: OutcomeEstimates) -> Profile:
    table = without_levels(profile.table, thin_levels(estimates.support))
    return replace(
        profile, table=table, sets=blanked(profile.sets, are_too_few(profile.sets["sets"]))
    )


def in_secondary(secondary: SecondaryAnalyses, estimates: OutcomeEstimates) -> SecondaryAnalyses:
    """The trend and the subgroups' effects are never worked out from too few units."""
    return replace(secondary, pairs=without_levels(secondary.pairs, thin_levels(estimates.support)))


def in_support(support: Support) -> Support:
    balance = support.balance
    thin = balance["level"].isin(thin_levels(support.levels)) | are_too_few(balance["units"])
    return replace(support, balance=blanked(balance, thin & (balance["category"] == UNBINNED)))


def in_balance(balance: Balance) -> Balance:
    """The standardised differences stay, since the warnings about balance rest on them."""
    numeric, categories = balance.numeric, balance.categories
    if numeric.empty:
        return balance
    observed = categories[categories["category"] != MISSING]
    counts = observed.groupby(["covariate", "level"])[["count_before", "count_after"]].sum()
    counts = numeric[["covariate", "level"]].join(counts, on=["covariate", "level"])
    for when in ("before", "after"):
        columns = [f"mean_{when}", f"variance_ratio_{when}"]
        numeric = blanked(numeric, are_too_few(counts[f"count_{when}"]), columns)
    return Balance(categories, numeric)


def in_description(description: Description) -> Description:
    """A tiny level's column in Table 1 would be its units' rows, so an unmatched one gets none."""
    groups, numbers = description.groups, description.numbers
    thin = groups[are_too_few(groups["units"])].set_index(["stage", "level"]).index
    hidden = thin[thin.get_level_values("stage") == "before"].get_level_values("level")
    hidden = hidden.difference(pd.Index(groups["level"][groups["stage"] == "after"]))
    is_thin = pd.Series(numbers.set_index(["stage", "level"]).index.isin(thin), numbers.index)
    numbers = blanked(numbers, is_thin, ["mean", "sd", "q1", "median", "q3"])
    groups, categories, numbers = (
        table[~table["level"].isin(hidden)].reset_index(drop=True)
        for table in (groups, description.categories, numbers)
    )
    return replace(description, groups=groups, categories=categories, numbers=numbers)


def _by_level(found: OutcomeEffects | OutcomeEstimates) -> dict[str, pd.DataFrame]:
    """Its tables about levels, whichever its kind of outcome adds."""
    tables = {name: getattr(found, name) for name in found.__dataclass_fields__}
    return {n: t for n, t in tables.items() if isinstance(t, pd.DataFrame) and "level" in t}
