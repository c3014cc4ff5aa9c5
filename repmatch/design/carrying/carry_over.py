"""The one way in which settings pass from one table to another."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from repmatch.design.carrying.categories import StudyInputs, following_categories, within_sample
from repmatch.design.carrying.columns import roles_of_columns, with_only_columns, without_answers
from repmatch.design.carrying.consequences import without_outlived_name
from repmatch.design.carrying.values import with_only_rule_values, with_only_values
from repmatch.settings import Settings
from repmatch.settings.differences import Difference, differences


@dataclass(frozen=True)
class Carried:
    """The `settings` for the new table, and what could not be carried.

    `missing` gives the part that each absent column had. `dropped` are the other choices that no
    longer apply, and `doubted` the answers about columns that may now mean something else.
    """

    settings: Settings
    missing: dict[str, str]
    dropped: tuple[Difference, ...]
    doubted: tuple[Difference, ...]

    @property
    def is_whole(self) -> bool:
        return not (self.missing or self.dropped or self.doubted)


def carry_over(before: StudyInputs, data: pd.DataFrame, strangers: Collection[str] = ()) -> Carried:
    """`strangers` are the columns that share nothing but a name with the old table's."""
    chosen = before.settings

    def now(settings: Settings) -> StudyInputs:
        return StudyInputs(data, settings, before.target_data)

    missing = {c: role for c, role in roles_of_columns(chosen).items() if c not in data.columns}
    present = with_only_columns(chosen, set(data.columns))
    asked = without_answers(present, strangers)
    ruled = with_only_rule_values(asked, now(asked).table)
    followed = following_categories(before, now(ruled))
    settings = with_only_values(within_sample(now(followed)), now(followed).table)
    found = [
        d for d in differences(asked, settings) if d.is_loss and d.key != "template.pair_reference"
    ]
    # A time goes with its status, though its own column is still there.
    # So does an added column with its source, and with it all that names it.
    gone = [
        d
        for d in differences(chosen, present)
        if (d.key == "outcomes" and d.column in data) or d.key == "derived"
    ]
    if missing.keys() & _defining(chosen) or any(d.key.startswith("target") for d in found):
        named, settings = settings, without_outlived_name(chosen, settings)
        found += differences(named, settings)
    return Carried(settings, missing, (*gone, *found), tuple(differences(present, asked)))


def _defining(settings: Settings) -> set[str]:
    target = settings.target
    level = [settings.exposure.column] if settings.exposure and target.level else []
    ids = [target.id_column] if target.id_column else []
    return {*level, *ids, *target.shares, *(r.column for r in target.filters)}
