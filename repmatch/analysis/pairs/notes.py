"""What a reader must know about one row of the pairs' effects."""

import math
from collections.abc import Mapping
from typing import Any

from repmatch.analysis.pairs.comparison import JUST_ABOVE_ZERO
from repmatch.analysis.pairs.effects_table import SHIFT

Row = Mapping[Any, Any]


def ties_spoil_ranks(row: Row) -> bool:
    """Whether ties leave the rank estimate stuck at zero, or at an end of its own interval."""
    if row["measure"] != SHIFT:
        return False
    stuck = row["estimate"] in (row["low"], row["high"])
    return bool(row["mostly_ties"] or stuck or _has_open_end(row))


def row_notes(row: Row, cluster: str | None) -> list[str]:
    """Every note, for a table that stands alone."""
    notes = cautions(row, cluster)
    if cluster is not None:
        notes.append(
            f"The interval and p-value allow for clusters of “{cluster}”. Rank intervals and Γ "
            "cannot, so none is given."
        )
        return notes
    if ties_spoil_ranks(row) and row["tied_pairs"] < row["pairs"]:
        notes.append(f"{why_ranks_fail(row)}: use the mean difference.")
    if _has_open_end(row):
        notes.append("Because of ties, the rank interval reaches zero but does not include it.")
    return notes + rank_cautions(row)


def cautions(row: Row, cluster: str | None) -> list[str]:
    """The notes that hold whichever estimate is read."""
    pairs, dropped = row["pairs"], row["pairs_dropped"]
    notes = []
    if dropped:
        notes.append(
            f"A missing outcome drops {dropped:,} of {pairs + dropped:,} pairs, so balance is no "
            "longer exact."
        )
    if row["tied_pairs"] == pairs:
        notes.append("The two units have the same outcome in every pair.")
    if cluster is not None and math.isnan(row["p_value"]):
        notes.append(
            f"The paired units of this level, or of the reference, all lie in one cluster of "
            f"“{cluster}”. What is peculiar to that cluster cannot be told from an effect, so "
            "there is no interval. Merge the level with another, or add clusters."
        )
    elif math.isinf(row["low"]) or math.isinf(row["high"]):
        notes.append("There are too few pairs to limit the effect at this confidence level.")
    return notes


def rank_cautions(row: Row) -> list[str]:
    notes = []
    if not row["low"] <= row["estimate"] <= row["high"]:
        notes.append(
            "The estimate lies outside its interval, a sign that the effect is not one constant "
            "shift."
        )
    if row["significant"] and math.isnan(row["critical_gamma_simultaneous"]):
        notes.append(
            "The signed-rank test, on which Γ rests, does not confirm this contrast at the "
            "simultaneous level."
        )
    return notes


def why_ranks_fail(row: Row) -> str:
    cause = (
        f"The two units have the same outcome in {row['tied_pairs']:,} of {row['pairs']:,} pairs"
        if row["mostly_ties"]
        else "Many pairs differ by the same amount"
    )
    return f"{cause}, so the rank estimate says little"


def _has_open_end(row: Row) -> bool:
    return JUST_ABOVE_ZERO in (row["low"], -row["high"])
