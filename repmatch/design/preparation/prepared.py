"""The study's table: the file's, with a row per person, the added columns and the typed labels."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from repmatch.arrays import Indices
from repmatch.design.formulas.sources import made_from, sources_of
from repmatch.design.preparation.columns import Added, added_column, in_order, without_codes
from repmatch.design.preparation.visits import later_columns, one_row_per_person
from repmatch.errors import RepmatchError, SettingsError
from repmatch.settings import Settings, suggestion
from repmatch.tables import column_label, with_attrs


@dataclass(frozen=True, eq=False)
class Prepared:
    """`rows` are positions in the `file`. After a `fault`, the `table` has what could be made."""

    file: pd.DataFrame
    recipe: object
    table: pd.DataFrame
    rows: Indices
    added: dict[str, Added] = field(default_factory=dict)
    visits_sentence: str = ""
    fault: RepmatchError | None = None

    def check(self) -> None:
        if self.fault is not None:
            raise type(self.fault)(str(self.fault))

    def added_for(self, settings: Settings, used: list[str]) -> list[Added]:
        """Those that are among the `used` columns, or go into one."""
        wanted = {*used, *made_from(settings, used)}
        return [each for name, each in self.added.items() if name in wanted]


def prepared(file: pd.DataFrame, settings: Settings, earlier: Prepared | None = None) -> Prepared:
    """The `file` itself is the table if nothing is asked for."""
    later = later_columns(settings, file.columns)
    sources = sorted({name for each in settings.derived for name in sources_of(each)})
    codes = [settings.codes_for_missing(name) for name in sources]
    recipe = settings.visits, later, settings.derived, settings.columns, codes
    if earlier is not None and earlier.file is file and earlier.recipe == recipe:
        return earlier
    made = Prepared(file, recipe, file, np.arange(len(file)))
    try:
        made = replace(made, table=_described(file, settings, list(file.columns)))
        if settings.visits is not None:
            people = one_row_per_person(made.table, settings.visits, later)
            table = _described(
                people.table, settings, list(map(settings.visits.at_baseline, later))
            )
            made = replace(made, table=table, rows=people.rows, visits_sentence=people.sentence)
        for derived in in_order(settings, made.table):
            added = added_column(made.table, derived, settings)
            table = made.table.assign(**{derived.name: added.column})
            table = _described(table, settings, [derived.name])
            made = replace(made, table=table, added=made.added | {derived.name: added})
        for name in settings.columns:
            if name not in made.table.columns:
                known = suggestion(name, made.table.columns)
                raise SettingsError(f"[columns] names “{name}”, which the data lack. {known}")
    except RepmatchError as error:
        return replace(made, fault=type(error)(str(error)))
    return made


def _described(table: pd.DataFrame, settings: Settings, names: list[str]) -> pd.DataFrame:
    """With the labels, units and codes for missing that the settings give these columns."""
    for name in filter(settings.columns.__contains__, names):
        own = settings.columns[name]
        if own.missing_codes:
            table = table.assign(**{name: without_codes(table, name, own.missing_codes)})
        if own.label or own.unit:
            label = own.label or column_label(table, name)
            table = with_attrs(table, {name: f"{label} ({own.unit})" if own.unit else label})
    return table
