"""The rows of a study's subgroup, and the groups that any column makes of them."""

import numpy as np

from repmatch.arrays import Integers
from repmatch.design.doubts.evidence import Evidence, Memory
from repmatch.design.doubts.groups.agreement import codes_of, is_nested
from repmatch.design.doubts.groups.screening import Screen
from repmatch.design.preparation.inclusion import included
from repmatch.design.subgroup import in_subgroup
from repmatch.errors import RepmatchError
from repmatch.settings import Settings

# Only so many columns that pass the screen are examined in every row.
MOST_CONFIRMED = 8


class StudyRows(Memory):
    """A filter on the first visit leaves one row for each person, so the subgroup matters."""

    def __init__(self, evidence: Evidence, settings: Settings) -> None:
        super().__init__()
        self.evidence, self.table = evidence, evidence.table
        self.screen = evidence.remembered("screen", lambda: Screen(evidence.table))
        try:
            self.rows = np.flatnonzero(
                in_subgroup(evidence.data, settings)
                & included(evidence.data, settings.changed(complete_cases=False))
            )
        except RepmatchError:
            self.rows = np.arange(len(self.table))

    def groups(self, column: str) -> Integers:
        return self.remembered(
            ("groups", column), lambda: codes_of(self.table[column].iloc[self.rows])
        )

    def lies_within(self, inner: str, outer: str) -> bool:
        return self.remembered(
            ("nested", inner, outer), lambda: is_nested(self.groups(inner), self.groups(outer))
        )
