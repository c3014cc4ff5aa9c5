"""The third stage: each level's units, selected to mirror the template."""

import threading
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.balance.categories import Balance, balance_of
from repmatch.analysis.balance.combinations import worst_combinations
from repmatch.errors import WorkerError, quoted
from repmatch.matching.largest import BalancedSample, largest_sample
from repmatch.matching.selecting import select_levels
from repmatch.matching.sets import Pairings
from repmatch.pipeline.caching import Caching, Stage, Store, shared, solved
from repmatch.pipeline.choices import software_versions
from repmatch.pipeline.rows import with_columns
from repmatch.pipeline.stages.templating import TemplateStage
from repmatch.settings import MatchingSettings
from repmatch.solver.problem import Selection
from repmatch.workers import Failure


@dataclass
class Progress:
    """The levels searched so far. `starts` are selections that a longer search will go on from."""

    selections: dict[str, Selection] = field(default_factory=dict)
    starts: dict[str, NDArray[np.int64]] = field(default_factory=dict)


def _goes_on(found: Selection, settings: MatchingSettings) -> bool:
    return found.timed_out or (settings.search_longer and not found.optimal)


class MatchStage(Caching):
    def __init__(self, templating: TemplateStage, seed: int | None = None) -> None:
        """Another `seed` than the study's draws another match to the same template."""
        stores = templating.stores
        if seed is not None:
            stores = {stage: Store(store.given) for stage, store in stores.items()}
        super().__init__(stores)
        self.seed = templating.design.settings.seed if seed is None else seed
        self.design, self.templating = templating.design, templating

    @property
    def is_done(self) -> bool:
        return bool(self.selections) and len(self.selections) == len(self.templating.sample.levels)

    @property
    def timed_out(self) -> bool:
        return any(found.timed_out for found in self.progress.selections.copy().values())

    def could_gain_under(self, new: MatchingSettings) -> bool:
        """Whether these settings would take the search further in some level."""
        return any(_goes_on(found, new) for found in self.progress.selections.copy().values())

    @solved(Stage.MATCH)
    def progress(self) -> Progress:
        return Progress()

    def go_on_from(self, earlier: Self) -> None:
        """Under another time limit, keep the finished levels and search on in the others."""
        for level, found in earlier.progress.selections.copy().items():
            if found.timed_out:
                self.progress.starts[level] = found.rows
            elif not _goes_on(found, self.design.settings.matching):
                self.progress.selections[level] = found

    def run(self, cancel: threading.Event | None = None) -> None:
        """Select each level not yet selected. Finished levels outlast any failure."""
        progress, template = self.progress, self.templating.run(cancel)
        sample, constraints = self.templating.sample, self.templating.adjusted
        levels = [level for level in sample.levels if level not in progress.selections]
        if not levels:
            return
        failures = {}
        for level, found in select_levels(
            replace(constraints, target=template.target),
            template.counts,
            {level: progress.starts.get(level) for level in levels},
            self.seed,
            cancel,
        ):
            if isinstance(found, Failure):
                failures[level] = found.message
            else:
                progress.selections[level] = found
        if failures:
            raise WorkerError(
                f"Level {quoted(failures)} could not be matched. "
                f"{next(iter(failures.values()))} The other levels are kept."
            )

    @property
    def selections(self) -> dict[str, Selection]:
        """The levels finished so far, in their natural order."""
        done = self.progress.selections.copy()
        levels = self.templating.sample.levels if done else ()
        return {level: done[level] for level in levels if level in done}

    @property
    def selected(self) -> dict[str, NDArray[np.intp]]:
        """Each finished level's selected rows, as positions in the data."""
        levels = self.templating.sample.levels
        return {level: levels[level][found.rows] for level, found in self.selections.items()}

    @property
    def solving(self) -> pd.DataFrame:
        """A row per finished level: its imbalance, the bound on it and the time taken."""
        shown = ("imbalance", "lower_bound", "optimal", "timed_out", "means_met", "seconds")
        rows = [
            (level, len(self.templating.sample.levels[level]), *(getattr(found, n) for n in shown))
            for level, found in self.selections.items()
        ]
        return pd.DataFrame(rows, columns=["level", "units", *shown])

    @property
    def flow(self) -> pd.DataFrame:
        """Rows read, left out and why, eligible and matched, for each level."""
        flow = self.design.sample.flow
        matched = flow["level"].isin(list(self.selections)) & (flow["eligible"] > 0)
        return flow.assign(matched=matched * self.templating.template.size)

    @property
    def balance_so_far(self) -> Balance:
        """The balance of the levels finished so far, of which there must be one."""
        return balance_of(self.templating.sample, self.templating.template, self.selected)

    @solved(Stage.MATCH)
    def balance(self) -> Balance:
        self.run()
        return self.balance_so_far

    @shared(Stage.MATCH)
    def largest(self) -> dict[str, BalancedSample]:
        """Each paired level's largest balanced sample."""
        self.run()
        constraints = replace(self.templating.adjusted, target=self.templating.template.target)
        return {
            level: largest_sample(constraints, level, BalancedSample(rows, found.imbalance))
            for (level, rows), found in zip(
                self.selected.items(), self.selections.values(), strict=True
            )
        }

    @property
    def largest_table(self) -> pd.DataFrame:
        """Their rows with all their columns, `match_row`, `match_level` and `match_imbalance`."""
        samples = self.largest
        sizes = [len(found.rows) for found in samples.values()]
        rows = np.concatenate([found.rows for found in samples.values()])
        return with_columns(
            self.design.units.iloc[rows],
            match_row=self.design.file_rows[rows] + 1,
            match_level=np.repeat(list(samples), sizes),
            match_imbalance=np.repeat([found.imbalance for found in samples.values()], sizes),
        )

    @solved(Stage.MATCH)
    def combinations(self) -> pd.DataFrame:
        self.run()
        return worst_combinations(self.templating.sample, self.selected)

    @shared(Stage.MATCH)
    def pairings(self) -> Pairings:
        self.run()
        return Pairings(self.templating.sample, self.selected, self.seed)

    @solved(Stage.MATCH)
    def versions(self) -> dict[str, str]:
        """The software that made the match."""
        return software_versions()
