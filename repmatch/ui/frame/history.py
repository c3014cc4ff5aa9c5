"""Every state that a visitor's study has been in, for Undo and Redo."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from repmatch.examples import Example
from repmatch.pipeline import Pipeline, Stage
from repmatch.ui.frame.replacement import Replacement
from repmatch.ui.frame.upload import Upload

MOST_STATES = 100
# For the tables that only other states hold. The state before the present one always stays.
MOST_BYTES = 256 * 2**20
# Among the links that hold a state's work: a file, or an example, which needs no saving.
ELSEWHERE = ""


@dataclass(frozen=True, eq=False)
class State:
    """`words` say how it came about, as in "adding the covariate “age”"."""

    study: Pipeline
    words: str
    source: Upload | Example | None = None
    target_upload: Upload | None = None
    # What else went with that step.
    also_cleared: str = ""
    # Whether the step began another study.
    opens: bool = False
    # A study saved without an all-data estimate shows its own numbers until one is asked for.
    pairs_only: bool = False
    # Why the last match is gone.
    cleared: str | None = None
    replacement: Replacement | None = None
    # The tokens of links with the data, and ELSEWHERE.
    kept_in: frozenset[str] = frozenset()
    is_light: bool = False


@dataclass
class History:
    states: list[State] = field(default_factory=list)
    position: int = -1

    @property
    def present(self) -> State | None:
        return self.states[self.position] if self.states else None

    @property
    def to_undo(self) -> State | None:
        """The state whose step Undo takes back."""
        return self.present if self.position > 0 else None

    @property
    def previous(self) -> State | None:
        return self.states[self.position - 1] if self.position > 0 else None

    @property
    def to_redo(self) -> State | None:
        return next(iter(self.states[self.position + 1 :]), None)

    def copy(self) -> Self:
        """Two matches must never fill in the same study, so unmatched ones start afresh."""
        return replace(self, states=list(map(_unshared, self.states)))

    def record(self, state: State) -> None:
        self.states = [*self.states[: self.position + 1], state][-MOST_STATES:]
        while len(self.states) > 2 and self.bytes_held > MOST_BYTES:
            self.states = self.states[1:]
        self.position = len(self.states) - 1
        self._lighten()

    def move(self, steps: int) -> None:
        self.position = min(max(self.position + steps, 0), len(self.states) - 1)
        self.amend(is_light=False)
        self._lighten()

    def amend(self, **values: Any) -> None:
        """Change the present state, which is no step."""
        self.states[self.position] = replace(self.states[self.position], **values)

    def keep(self, study: Pipeline, place: str) -> None:
        """Note that a file or a link holds this study."""
        self.states = [
            replace(state, kept_in=state.kept_in | {place}) if _same(state.study, study) else state
            for state in self.states
        ]

    def places_of(self, study: Pipeline) -> set[str]:
        return {
            place for s in self.states if s.kept_in and _same(s.study, study) for place in s.kept_in
        }

    def earlier_studies(self) -> Iterator[State]:
        """How each study stood when another was opened in its place."""
        for state, following in zip(self.states, self.states[1 : self.position + 1], strict=False):
            if following.opens:
                yield state

    def matched_like(self, study: Pipeline) -> Pipeline | None:
        """This study with a match that was made for it before, if there is one."""
        for known in reversed([state.study for state in self.states]):
            if known.pairing.is_done and _same_tables(known, study):
                found = known.revise(study.settings)
                if found.change is None or found.change.stage > Stage.MATCH:
                    return known if known.settings == study.settings else found
        return None

    @property
    def bytes_held(self) -> int:
        """By the tables and files that the last state does not hold itself."""
        held = {id(thing): thing for state in self.states for thing in _large(state)}
        for thing in _large(self.states[-1]):
            held.pop(id(thing), None)
        return sum(map(_size, held.values()))

    def _lighten(self) -> None:
        for position, state in enumerate(self.states):
            if abs(position - self.position) > 1 and not state.is_light:
                self.states[position] = replace(state, study=state.study.lightened(), is_light=True)


def _same_tables(first: Pipeline, second: Pipeline) -> bool:
    return first.data is second.data and first.target_data is second.target_data


def _same(first: Pipeline, second: Pipeline) -> bool:
    return _same_tables(first, second) and first.settings == second.settings


def _unshared(state: State) -> State:
    return state if state.study.pairing.is_done else replace(state, study=state.study.afresh())


def _large(state: State) -> Iterator[Any]:
    origin = state.replacement.origin if state.replacement else None
    for study in [state.study, *([origin.study] if origin else [])]:
        yield from (table for table in (study.data, study.target_data) if table is not None)
        # The study's table shares its other columns with the file's, unless its rows are people.
        yield from (each.column for each in study.design.prepared.added.values())
        if study.settings.visits is not None:
            yield study.table
        if study.templating.is_done:
            yield from study.templating.target_arrays
    for upload in (state.source, state.target_upload, origin and origin.upload):
        if isinstance(upload, Upload):
            yield upload.content


def _size(thing: Any) -> int:
    if isinstance(thing, bytes):
        return len(thing)
    return int(thing.nbytes if hasattr(type(thing), "nbytes") else thing.memory_usage().sum())
