"""One row per person, from a table that has one per visit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmatch.arrays import Indices, Mask
from repmatch.design.variables.binning import find_labels
from repmatch.design.variables.columns import categories_of
from repmatch.design.variables.roles import require_columns
from repmatch.errors import DataError, SettingsError, counted, quoted
from repmatch.settings import Settings, VisitsSettings
from repmatch.tables import column_label, with_attrs


@dataclass(frozen=True, eq=False)
class People:
    """`rows` are the file's: each person's baseline or, lacking that, their first."""

    table: pd.DataFrame
    rows: Indices
    sentence: str


def later_columns(settings: Settings, present: pd.Index) -> list[str]:
    """An outcome is always the later visit's, so that none is the baseline's by oversight."""
    if (visits := settings.visits) is None:
        return []
    named = dict.fromkeys([*settings.outcome_columns, *visits.later])
    return [c for c in named if c in present and c not in (visits.person, visits.visit)]


def lacks_baseline(table: pd.DataFrame, visits: VisitsSettings) -> Mask:
    """In the table of people, whose column of visits is blank for them."""
    return table[visits.visit].isna().to_numpy()


def one_row_per_person(data: pd.DataFrame, visits: VisitsSettings, later: list[str]) -> People:
    require_columns(data, [visits.person, visits.visit, *visits.later])
    people, names = pd.factorize(data[visits.person])
    seen = categories_of(data[visits.visit])
    codes = find_labels([visits.baseline, visits.follow_up], seen.labels, visits.visit)
    first, second = (
        _rows_at(people, len(names), seen.codes == code, visits, seen.labels[code])
        for code in codes
    )
    known = np.flatnonzero(people >= 0)
    rows = np.where(first >= 0, first, known[np.unique(people[known], return_index=True)[1]])
    table = data.take(rows).reset_index(drop=True)

    def at(column: str, wanted: Indices) -> pd.Series:
        return data[column].take(wanted).reset_index(drop=True).where(wanted >= 0)

    if taken := [name for name in map(visits.at_baseline, later) if name in data.columns]:
        raise SettingsError(f"The data already have a column {quoted(taken)}. Rename it.")
    earlier = {visits.at_baseline(column): at(column, first) for column in later}
    table = table.assign(
        **{visits.visit: at(visits.visit, first)} | {c: at(c, second) for c in later} | earlier
    )
    nameless = len(data) - len(known)
    sentence = (
        f"The file's {len(data):,} rows were visits of {len(names):,} people, named by "
        f"{column_label(data, visits.person)}. We took "
        f"{', '.join(column_label(data, c) for c in later) or 'the outcomes'} from visit "
        f"“{visits.follow_up}”, which {np.sum(second < 0):,} of them lacked, and all else from "
        f"visit “{visits.baseline}”, which {np.sum(first < 0):,} lacked."
        + (f" We left out {counted(nameless, 'row')} that named nobody." if nameless else "")
    )
    copies = {visits.at_baseline(column): column for column in later}
    labels = {name: visits.at_baseline(column_label(data, old)) for name, old in copies.items()}
    return People(with_attrs(table, labels, copies), rows, sentence)


def _rows_at(
    people: Indices, count: int, is_there: Mask, visits: VisitsSettings, visit: str
) -> Indices:
    """Each person's row at a visit, or −1."""
    rows = np.flatnonzero(is_there & (people >= 0))
    if len(repeated := rows[pd.Index(people[rows]).duplicated()]):
        raise DataError(
            f"Some values of “{visits.person}” have several rows at visit “{visit}” (row "
            f"{quoted(repeated + 1)}). Remove the extra rows, or choose other columns for the "
            "person and the visit."
        )
    found = np.full(count, -1)
    found[people[rows]] = rows
    return found
