"""Data and settings in; each stage's result out, worked out when first asked for."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.analysis.balance import Balance, balance_of, template_against_target
from repmatch.analysis.effects import OutcomeEffects, analyse_outcome
from repmatch.analysis.outcomes import Outcome, chosen_outcomes
from repmatch.design.advice import covariate_warnings
from repmatch.design.feasibility import Feasibility, assess
from repmatch.design.goals import Goals
from repmatch.design.remedies import Remedy, find_remedies
from repmatch.design.roles import check_roles, chosen_exposure
from repmatch.design.sample import Sample, build_sample
from repmatch.design.target import Target, build_target
from repmatch.design.template import Template, build_template, wanted_size
from repmatch.errors import DataError, WorkerError, quoted
from repmatch.matching.selecting import select_levels
from repmatch.matching.sets import MatchedSets, Pairings, pair_levels
from repmatch.settings import Settings
from repmatch.solver.problem import Selection
from repmatch.study.choices import software_versions
from repmatch.study.results import Results
from repmatch.study.rows import matched_table, own_copy, template_table
from repmatch.study.stages import Change, Stage, data_change, settings_change
from repmatch.study.summary import summarise
from repmatch.workers import Failure

T = TypeVar("T")

# The stage that each kept value belongs to.
_STAGE_OF = {
    "sample": Stage.SAMPLE,
    "target": Stage.TEMPLATE,
    "template": Stage.TEMPLATE,
    "feasibility": Stage.TEMPLATE,
    "template_comparison": Stage.TEMPLATE,
    "progress": Stage.MATCH,
    "balance": Stage.MATCH,
    "versions": Stage.MATCH,
    "pairings": Stage.MATCH,
    "sets": Stage.PAIRS,
    "effects": Stage.EFFECTS,
}


@dataclass
class Progress:
    """The levels searched so far. `starts` are selections that a longer search will go on from."""

    selections: dict[str, Selection] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    starts: dict[str, NDArray[np.int64]] = field(default_factory=dict)


class Study:
    """One analysis. Its data and settings never change; `revise` gives a new study.

    docs/python.md lists the attributes that are public. The rest serve the app, and may change.
    """

    def __init__(
        self, data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None = None
    ) -> None:
        self.data = own_copy(data)
        self.settings = settings
        self.target_data = None if target_data is None else own_copy(target_data)
        # What made results of the study that this one was revised from stale.
        self.change: Change | None = None
        self._kept: dict[str, Any] = {}

    def __repr__(self) -> str:
        state = "matched" if self.is_matched else "not matched yet"
        return f"<Study of {len(self.data):,} rows, {state}>"

    def revise(
        self,
        settings: Settings | None = None,
        *,
        data: pd.DataFrame | None = None,
        target_data: pd.DataFrame | None = None,
    ) -> "Study":
        """A study with some inputs replaced, which keeps every result that is still true."""
        settings = settings or self.settings
        # A second table must not stay in use once the settings name another file, or none.
        same_file = settings.target.file == self.settings.target.file
        second = self.target_data if target_data is None and same_file else target_data
        new = Study(self.data if data is None else data, settings, second)
        limit_struck = any(found.timed_out for found in self.selections.values())
        longer = limit_struck and new.settings.matching != self.settings.matching
        changes = [
            settings_change(self.settings, new.settings),
            None if data is None else data_change(self.data, new.data, new.settings),
            None if second is self.target_data else Change(Stage.SAMPLE, "the target’s file"),
            Change(Stage.MATCH, "the time limit") if longer else None,
        ]
        new.change = min(filter(None, changes), key=lambda change: change.stage, default=None)
        new._kept = {
            name: value
            for name, value in self._kept.copy().items()
            if name in _STAGE_OF and (new.change is None or _STAGE_OF[name] < new.change.stage)
        }
        # The advice reads the sample and the outcomes' values, and is slow on a large table.
        same_outcomes = data is None and settings.outcomes == self.settings.outcomes
        if same_outcomes and new.has("sample") and self.has("advice"):
            new._kept["advice"] = self.advice
        if settings.matching != self.settings.matching and (
            new.change is None or new.change.stage >= Stage.MATCH
        ):
            # Under another time limit the two studies' searches part ways.
            new._kept["progress"] = Progress()
            for level, found in self.selections.items():
                if found.timed_out:
                    new.progress.starts[level] = found.rows
                else:
                    new.progress.selections[level] = found
        return new

    def restore(self, **values: object) -> Self:
        """Take saved results, such as `template=` and `sets=`, so that nothing is solved again."""
        self._kept.update(values)
        return self

    def has(self, name: str) -> bool:
        """Whether a value such as "template" is already worked out."""
        return name in self._kept and not isinstance(self._kept[name], DataError)

    def check(self) -> None:
        """Raise any fault in the design or the outcomes, before anything is solved."""
        _ = self.reference, self.outcomes

    @property
    def sample(self) -> Sample:
        # Roles also depend on settings, such as the outcomes, that leave the sample as it is.
        self._once("roles", lambda: check_roles(self.data, self.settings))
        return self._once(
            "sample", lambda: build_sample(self.data, self.settings, self.target_data)
        )

    @property
    def reference(self) -> str:
        exposure, chosen = self.sample.exposure, chosen_exposure(self.data, self.settings).reference
        return exposure.labels[0 if chosen is None else exposure.find([chosen])[0]]

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self._once("outcomes", lambda: chosen_outcomes(self.data, self.settings))

    @property
    def advice(self) -> list[str]:
        """Warnings about covariates that were probably chosen by mistake."""
        return self._once(
            "advice", lambda: covariate_warnings(self.data, self.settings, self.sample)
        )

    @property
    def target(self) -> Target:
        """The target as chosen. The template's may be the overlap population near it."""
        sample = self.sample
        return self._once(
            "target", lambda: build_target(self.data, self.settings, self.target_data, sample)
        )

    @property
    def goals(self) -> Goals:
        # Not handed on by `revise`: they hold these settings.
        sample, target = self.sample, self.target
        return self._once("goals", lambda: Goals(sample, target, self.settings))

    @property
    def template(self) -> Template:
        goals = self.goals
        return self._once("template", lambda: build_template(goals))

    @property
    def template_comparison(self) -> pd.DataFrame:
        return self._once(
            "template_comparison",
            lambda: template_against_target(self.sample, self.template, self.target),
        )

    @property
    def feasibility(self) -> Feasibility:
        goals = self.goals
        try:
            template = self.template
        except DataError:
            template = None
        return self._once("feasibility", lambda: assess(goals, template))

    @property
    def is_held_down(self) -> bool:
        """Whether the template falls short of what was asked, so that remedies may help."""
        at_full_size = self.template.solved and self.template.size >= wanted_size(self.goals)
        return not (at_full_size or self.settings.target.overlap or self.feasibility.works)

    @property
    def remedies(self) -> list[Remedy]:
        # Not handed on by `revise`: each remedy holds a whole copy of these settings.
        return self._once(
            "remedies",
            lambda: find_remedies(self.goals, self.feasibility, lambda s: self.revise(s).goals),
        )

    @property
    def progress(self) -> Progress:
        return self._once("progress", Progress)

    @property
    def selections(self) -> dict[str, Selection]:
        """The levels finished so far, in their natural order."""
        done = self.progress.selections.copy()
        levels = self._kept["sample"].levels if done else ()
        return {level: done[level] for level in levels if level in done}

    @property
    def is_matched(self) -> bool:
        return bool(self.selections) and len(self.selections) == len(self._kept["sample"].levels)

    def match(self, cancel: threading.Event | None = None) -> Self:
        """Select each level not yet selected, then pair. Finished levels outlast any failure."""
        progress, template, reference = self.progress, self.template, self.reference
        progress.failures.clear()
        levels = [level for level in self.sample.levels if level not in progress.selections]
        for level, found in select_levels(
            Goals(self.sample, template.target, self.settings),
            template.counts,
            {level: progress.starts.get(level) for level in levels},
            self.settings.matching.time_limit,
            cancel,
        ):
            if isinstance(found, Failure):
                progress.failures[level] = found.message
            else:
                progress.selections[level] = found
        if progress.failures:
            raise WorkerError(
                f"Level {quoted(progress.failures)} could not be matched. "
                f"{next(iter(progress.failures.values()))} The other levels are kept."
            )
        match = self.sample, self.selected, reference, self.settings.seed
        mutual = self.settings.analysis.mutual_pairs
        self._once("sets", lambda: pair_levels(*match, cancel, self.pairings, mutual))
        return self

    @property
    def pairings(self) -> Pairings:
        assert self.is_matched, "only finished selections can be paired"
        return self._once(
            "pairings", lambda: Pairings(self.sample, self.selected, self.settings.seed)
        )

    def pair_ahead(self) -> threading.Thread | None:
        return self.pairings.look_ahead(self.settings.analysis.mutual_pairs, self.reference)

    @property
    def selected(self) -> dict[str, NDArray[np.intp]]:
        """Each finished level's selected rows, as positions in the data."""
        levels = self.sample.levels
        return {level: levels[level][found.rows] for level, found in self.selections.items()}

    @property
    def solving(self) -> pd.DataFrame:
        """A row per finished level: its imbalance, the bound on it and the time taken."""
        shown = ("imbalance", "lower_bound", "optimal", "timed_out", "means_met", "seconds")
        rows = [
            (level, len(self.sample.levels[level]), *(getattr(found, name) for name in shown))
            for level, found in self.selections.items()
        ]
        return pd.DataFrame(rows, columns=["level", "units", *shown])

    @property
    def balance(self) -> Balance:
        """The balance of the levels finished so far, of which there must be one."""

        def compute() -> Balance:
            return balance_of(self.sample, self.template, self.selected)

        return self._once("balance", compute) if self.is_matched else compute()

    @property
    def sets(self) -> MatchedSets:
        if not self.has("sets"):
            self.match()
        return cast(MatchedSets, self._kept["sets"])

    def effects_on(self, position: int, gamma_tables: bool = True) -> OutcomeEffects:
        """One outcome's effects, so that a page waits for no more than it shows."""
        analysis, outcome = self.settings.analysis, self.outcomes[position]
        done: dict[tuple[int, bool], OutcomeEffects] = self._once("effects", dict)
        key = position, gamma_tables or (position, True) in done
        if key not in done:
            done[key] = analyse_outcome(
                outcome,
                self.sets.rows,
                self.sample.levels,
                reference=self.reference,
                alpha=analysis.alpha,
                method=analysis.method,
                seed=self.settings.seed,
                gamma_tables=gamma_tables,
            )
        return done[key]

    @property
    def effects(self) -> tuple[OutcomeEffects, ...]:
        return tuple(map(self.effects_on, range(len(self.outcomes))))

    @property
    def flow(self) -> pd.DataFrame:
        """Rows read, left out and why, eligible and matched, for each level."""
        flow = self.sample.flow
        matched = flow["level"].isin(list(self.selections)) & (flow["eligible"] > 0)
        return flow.assign(matched=matched * self.template.size)

    @property
    def results(self) -> Results:
        """The finished study as summaries. Matches first, if that is still to do."""
        return self._once("results", lambda: replace(self.design_results, effects=self.effects))

    @property
    def design_results(self) -> Results:
        """The results without the effects, so that balance can be judged with outcomes unseen."""
        versions = self._once("versions", software_versions)
        return self._once("design_results", lambda: summarise(self, versions))

    @property
    def matched(self) -> pd.DataFrame:
        """The matched rows with all their columns, `match_row`, `match_level` and `match_set`."""
        return matched_table(self.data, self.sets.rows)

    @property
    def template_rows(self) -> pd.DataFrame:
        """The template's rows with all their columns, and `template_row`."""
        return template_table(self.data, self.target_data, self.template.rows)

    @property
    def balance_table(self) -> pd.DataFrame:
        return self.results.balance.table()

    @property
    def effects_table(self) -> pd.DataFrame:
        return self.results.effects_table

    @property
    def warnings(self) -> list[str]:
        return [*self.advice, *self.results.warnings]

    def _once(self, name: str, compute: Callable[[], T]) -> T:
        """A refusal of the data is kept too: finding that no template works takes a while."""
        if name not in self._kept:
            try:
                self._kept.setdefault(name, compute())
            except DataError as error:
                self._kept[name] = type(error)(str(error))
        kept = self._kept[name]
        if isinstance(kept, DataError):
            raise type(kept)(str(kept))
        return cast(T, kept)
