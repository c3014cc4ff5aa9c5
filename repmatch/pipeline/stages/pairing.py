"""The fourth stage: each level's units paired with the reference's."""

import threading

import pandas as pd

from repmatch.design.doubts.groups.people import people_of
from repmatch.matching.sets import MatchedSets, Pairings
from repmatch.pipeline.caching import Caching, Stage, cached, solved
from repmatch.pipeline.rows import matched_table
from repmatch.pipeline.stages.matching import MatchStage


class PairStage(Caching):
    def __init__(self, matching: MatchStage) -> None:
        super().__init__(matching.stores)
        self.design, self.matching = matching.design, matching

    @property
    def is_done(self) -> bool:
        return PairStage.sets.is_ready(self)

    def run(self, cancel: threading.Event | None = None) -> MatchedSets:
        """Match the levels that are still to match, then pair."""
        if not self.is_done:
            # A reference that names no level is refused before anything is solved.
            _ = self.design.reference
            self.matching.run(cancel)
            reference = self.matching.templating.reference
            self.sets = self.pairings.sets(reference, cancel)
        return self.sets

    @cached
    def pairings(self) -> Pairings:
        given = self.stores[Stage.PAIRS].given
        return self.matching.pairings.apart(people_of(self.design.units_of(given), given.settings))

    @solved(Stage.PAIRS)
    def sets(self) -> MatchedSets:
        return self.run()

    @property
    def table(self) -> pd.DataFrame:
        """The matched rows with all their columns, `match_row`, `match_level` and `match_set`."""
        return matched_table(self.design.units, self.sets.rows, self.design.file_rows)
