"""One visitor's state. The study is the truth; widgets are views of it."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, Self

from repmatch.design.carrying.columns import roles_of_columns
from repmatch.design.carrying.consequences import with_consequences
from repmatch.examples import Example
from repmatch.pipeline import BackgroundJob, BackgroundMatch, Change, Pipeline, Stage
from repmatch.settings import Settings
from repmatch.settings.differences import differences, edit_in_words, side_effects
from repmatch.storage.store import Link
from repmatch.storage.study_file import Saved
from repmatch.tables import as_settings_expect
from repmatch.ui.frame.history import ELSEWHERE, History, State
from repmatch.ui.frame.replacement import Origin, Replacement, inputs_of
from repmatch.ui.frame.upload import Upload
from repmatch.ui.hosting.tabs import visit_of_this_tab

# The destination that shows the results of a file without data.
OPENED_FILE = "Opened file"


@dataclass
class Visit:
    """`notices` wait to be shown once. `refusals` say, by control, why a choice was not taken."""

    history: History = field(default_factory=History)
    matching: BackgroundMatch | None = None
    # Slower results of the study as it stands, by name, while a page follows them.
    jobs: dict[str, BackgroundJob] = field(default_factory=dict)
    # Set when the page should move on to the effects as soon as the match is done.
    straight_to_effects: bool = False
    # A page to move on to, which a callback cannot do itself.
    destination: str | None = None
    notices: list[str] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)
    # The Data page's file that could not be read, for as long as its refusal stands.
    unread: Any = None
    # What the visitor looks at, by the label of the choice. None of it is part of the study.
    views: dict[str, Any] = field(default_factory=dict)
    # The links made here, each with a description of what it holds.
    links: dict[Link, str] = field(default_factory=dict)
    # Someone's finished study on show, by its link's token, or by None if it came as a file.
    viewing: dict[str | None, Saved] = field(default_factory=dict)
    # Effects on show are replaced at once, not cleared. `redone` says so, in place of a notice.
    shows_effects: bool = False
    redone: str | None = None
    # A click starts a new run of the page while the last may still be making its change.
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def opened(self) -> Pipeline | None:
        return None if self.history.present is None else self.state.study

    @property
    def state(self) -> State:
        assert self.history.present is not None, "the page frame stops pages that have no data"
        return self.history.present

    @property
    def study(self) -> Pipeline:
        return self.state.study

    @property
    def settings(self) -> Settings:
        return self.study.settings

    @property
    def source(self) -> Upload | Example | None:
        return None if self.opened is None else self.state.source

    @property
    def cleared(self) -> str | None:
        """Why the last match is gone, until there is a new one."""
        if self.opened is None or self.matching is not None or self.study.pairing.is_done:
            return None
        return self.state.cleared

    @property
    def is_matching(self) -> bool:
        return self.matching is not None and self.matching.running

    @property
    def has_work(self) -> bool:
        return self.opened is not None or bool(self.links or self.viewing)

    def copy(self) -> Self:
        """For a second tab, where changes must leave the first alone."""
        history = self.history.copy()
        if self.is_matching:
            history.amend(study=self.study)
        elif history.present and (matched := history.matched_like(history.present.study)):
            history.amend(study=matched)
        return type(self)(
            history,
            self.matching if self.is_matching else None,
            straight_to_effects=self.straight_to_effects,
            views=self.views.copy(),
            links=self.links.copy(),
            viewing=self.viewing.copy(),
        )

    def open(self, state: State) -> None:
        """Start afresh with another study."""
        self.stop_matching()
        self.refusals.clear()
        self.history.record(replace(state, opens=True))

    def open_example(self, example: Example) -> None:
        if self.source is not example or self.settings != example.settings():
            study, words = (
                Pipeline(example.load(), example.settings()),
                f"opening “{example.title}”",
            )
            self.open(State(study, words, example, kept_in=frozenset([ELSEWHERE])))

    def open_saved(self, saved: Saved, place: str = ELSEWHERE) -> None:
        """Carry on with a study from a file or a link. One without data is only put on show."""
        if saved.pipeline is None:
            self.viewing, self.destination = {None: saved}, OPENED_FILE
            return
        words, pairs_only = f"opening “{saved.results.heading}”", saved.results.all_data is None
        self.open(State(saved.pipeline, words, pairs_only=pairs_only, kept_in=frozenset([place])))
        self.viewing, self.destination = {}, "Effects" if self.settings.outcomes else "Match"

    @property
    def origin(self) -> Origin | None:
        """Whence a new file gets its choices. A wrong file that came between costs none."""
        if self.opened is None or isinstance(self.source, Example):
            return None
        if (pending := self.state.replacement) is not None and pending.is_open:
            return pending.origin_for(self.settings)
        return Origin.of(self.study, self.source)

    def take_new_file(self, upload: Upload) -> None:
        if (origin := self.origin) is None:
            study = Pipeline(upload.table.frame, Settings(reading=upload.table.reading))
            self.open(State(study, f"opening “{upload.name}”", upload))
            return
        replacement = Replacement.by(upload, origin)
        if not roles_of_columns(origin.inputs.settings):
            replacement = replace(replacement, changes=())
        self.take_replacement(replacement, f"replacing the file by “{upload.name}”")

    def take_other_reading(self, upload: Upload) -> None:
        """The open file, read with other choices."""
        earlier, origin = self.state.replacement, self.origin
        assert origin is not None
        asked = self.settings.changed(reading=upload.table.reading)
        words = edit_in_words(differences(self.settings, asked))
        if earlier is not None and earlier.is_open:
            self.take_replacement(earlier.read_again(upload, self.settings), words)
            return
        replacement = Replacement.by_other_reading(upload, origin)
        self.take_replacement(replacement, words)
        if not replacement.is_open:
            self.history.amend(replacement=earlier)

    def take_replacement(self, replacement: Replacement, words: str) -> None:
        upload, is_needed = replacement.upload, replacement.is_open or replacement.changes
        data = None if upload is self.source else upload.table.frame
        study = self.study.revise(replacement.carried.settings, data=data)
        self._step(study, words, source=upload, replacement=replacement if is_needed else None)

    def go_on_without_lost_choices(self) -> None:
        if (pending := self.state.replacement) is not None and pending.is_open:
            answered = replace(pending, is_answered=True)
            self._step(self.study, "going on without the lost choices", replacement=answered)

    def load_settings(self, settings: Settings) -> None:
        """Take a settings file as it is. Its choices about reading apply to an uploaded file."""
        source, data = self.source, self.study.data
        if isinstance(source, Upload) and settings.reading != self.settings.reading:
            source = source.read_as(settings.reading)
            data = source.table.frame
        study = self.study.revise(settings, data=as_settings_expect(data, settings))
        self._step(study, "loading the settings file", source=source, replacement=None)

    def change(
        self, settings: Settings, words: str | None = None, target_upload: Upload | None = None
    ) -> None:
        """Take new choices as one step. `words` name it, if its first difference would not."""
        old = self.study
        target_data = old.target_data if target_upload is None else target_upload.table.frame
        before = inputs_of(old)
        now = replace(before, settings=settings, target_data=target_data)
        settings = with_consequences(before, now)
        if settings == old.settings and target_upload is None:
            return
        new = old.revise(settings, target_data=target_data if target_upload else None)
        if old.design.prepared.fault is None:
            new.design.prepared.check()
        if settings.changed(target=old.settings.target) == old.settings and old.design.is_done:
            # Refused here, because a target that breaks the design would lock the Template page.
            _ = new.design.sample
        found = differences(old.settings, settings)
        self._step(
            new,
            words or edit_in_words(found),
            also_cleared=_listed([difference.as_lost for difference in side_effects(found)]),
            target_upload=target_upload or self.state.target_upload,
        )

    def estimate_again(self) -> None:
        self._step(self.study.estimated_again(), "estimating again")

    def undo(self) -> None:
        if self.history.to_undo is not None:
            self._move(-1)

    def redo(self) -> None:
        if self.history.to_redo is not None:
            self._move(1)

    def _move(self, steps: int) -> None:
        left = self.study
        self.stop_jobs()
        self.refusals.clear()
        self.history.move(steps)
        if not self.study.pairing.is_done and (found := self.history.matched_like(self.study)):
            self.history.amend(study=found)
        if self.study.matching.progress is not left.matching.progress:
            self.stop_matching()

    def _step(self, new: Pipeline, words: str, **values: Any) -> None:
        """Make `new` the study, and say which results it lacks."""
        old, change = self.study, None if new is self.study else new.change
        fresh: dict[str, Any] = {"also_cleared": "", "opens": False, "kept_in": frozenset()}
        state = replace(self.state, study=new, words=words, cleared=self.cleared, **fresh | values)
        self.stop_jobs()
        self.refusals.clear()
        if change is not None:
            # The choices that followed new data are not the user's change.
            change = change if new.data is old.data else replace(change, cause="the data")
            state = self._after(change, old, state)
        self.history.record(state)

    def _after(self, change: Change, old: Pipeline, state: State) -> State:
        state = replace(state, pairs_only=False)
        lost = [words for words in _finished(old) if words not in _finished(state.study)]
        if change.stage <= Stage.MATCH:
            had_match = old.matching.progress.selections or self.is_matching
            self.stop_matching()
            if (matched := self.history.matched_like(state.study)) is not None:
                return replace(state, study=matched, cleared=None)
            if had_match:
                lost = [*(words for words in lost if words == "the template"), "the match"]
                lost += ["the effects"] if old.effects.is_started else []
                cleared = f"The last match was cleared when you changed {change.cause}."
                state = replace(state, cleared=cleared)
        if lost:
            self._tell(change, _listed(lost))
        return state

    def _tell(self, change: Change, lost: str) -> None:
        kept = " The match stays." if change.stage > Stage.MATCH else ""
        if kept and self.shows_effects:
            self.redone = f"You changed {change.cause}, so {lost} are new.{kept}"
        else:
            self.notices.append(f"You changed {change.cause}, which cleared {lost}.{kept}")

    def start_matching(self, straight_to_effects: bool = False) -> None:
        """A run already under way simply goes on."""
        if not self.is_matching:
            self.matching = BackgroundMatch(self.study)
        self.straight_to_effects = straight_to_effects

    def stop_jobs(self) -> None:
        """What they have finished stays in the study, for as long as it is true."""
        while self.jobs:
            self.jobs.popitem()[1].cancel(wait=0)

    def stop_matching(self) -> None:
        self.stop_jobs()
        if self.matching is not None:
            self.matching.cancel()
        self.matching, self.straight_to_effects = None, False


def _listed(things: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(things[:-1]), *things[-1:]]))


def _finished(study: Pipeline) -> list[str]:
    done = {
        "the template": study.templating.is_done,
        "the pairs": study.pairing.is_done,
        "the effects": study.effects.is_started,
    }
    return [words for words, is_done in done.items() if is_done]


def current_visit() -> Visit:
    return visit_of_this_tab(Visit)
