"""One visitor's state. The study is the truth; widgets are views of it."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from repmatch.design.automatic.adjustments import without_stale_adjustments
from repmatch.design.edits import still_applying
from repmatch.examples import Example
from repmatch.pipeline import BackgroundJob, BackgroundMatch, Change, Pipeline, Stage
from repmatch.settings import Reading, Settings
from repmatch.storage.store import Link
from repmatch.storage.study_file import Saved
from repmatch.tables import Table, as_settings_expect, parse_table
from repmatch.ui.hosting.tabs import visit_of_this_tab


@dataclass(frozen=True)
class Upload:
    """An uploaded file, kept so that it can be read again with other choices."""

    name: str
    content: bytes
    table: Table


@dataclass
class Visit:
    """`notices` wait to be shown once. `refusals` say, by widget, why a choice was not taken."""

    opened: Pipeline | None = None
    source: Upload | Example | None = None
    target_upload: Upload | None = None
    matching: BackgroundMatch | None = None
    # Slower results of the study as it stands, by name, while a page follows them.
    jobs: dict[str, BackgroundJob] = field(default_factory=dict)
    # A study saved without an all-data estimate shows its own numbers until one is asked for.
    pairs_only: bool = False
    # Set when the page should move on to the effects as soon as the match is done.
    straight_to_effects: bool = False
    # Why the last match is gone, until there is a new one.
    cleared: str | None = None
    notices: list[str] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)
    # Each remedy applied, with the study before it.
    remedies: list[tuple[str, Pipeline]] = field(default_factory=list)
    unsaved: bool = False
    # The links made here, each with a description of what it holds.
    links: dict[Link, str] = field(default_factory=dict)
    # Someone's finished study on show, by its link's token, or by None if it came as a file.
    viewing: dict[str | None, Saved] = field(default_factory=dict)
    # Effects on show are replaced at once, not cleared. `redone` says so, in place of a notice.
    shows_effects: bool = False
    redone: str | None = None

    @property
    def study(self) -> Pipeline:
        assert self.opened is not None, "the page frame stops pages that have no data"
        return self.opened

    @property
    def settings(self) -> Settings:
        return self.study.settings

    @property
    def is_matching(self) -> bool:
        return self.matching is not None and self.matching.running

    @property
    def has_work(self) -> bool:
        return self.opened is not None or bool(self.links or self.viewing)

    def copy(self) -> Self:
        """For a second tab, where changes must leave the first alone."""
        study = self.opened
        if study is not None and not study.pairing.is_done and not self.is_matching:
            # Two matches must never fill in the same study.
            study = Pipeline(study.data, study.settings, study.target_data)
        return replace(
            self,
            opened=study,
            matching=self.matching if self.is_matching else None,
            jobs={},
            notices=[],
            refusals={},
            remedies=self.remedies.copy(),
            links=self.links.copy(),
            viewing=self.viewing.copy(),
        )

    def open(self, study: Pipeline, source: Upload | Example | None) -> None:
        """Start afresh with another study."""
        self.stop_matching()
        self.target_upload, self.pairs_only = None, False
        self.opened, self.source, self.cleared = study, source, None
        self.unsaved = isinstance(source, Upload)
        self.remedies.clear()
        self.refusals.clear()

    def open_example(self, example: Example) -> None:
        self.open(Pipeline(example.load(), example.settings()), example)

    def read_upload(self, name: str, content: bytes, reading: Reading) -> None:
        """Read a file, keeping the settings that still apply. If it fails, nothing changes."""
        self.take_upload(Upload(name, content, parse_table(content, name, reading)))

    def take_upload(self, upload: Upload) -> None:
        data, reading = upload.table.frame, upload.table.reading
        if self.opened is None or isinstance(self.source, Example):
            self.open(Pipeline(data, Settings(reading=reading)), upload)
        else:
            self.source = upload
            self.change(still_applying(self.settings, data).changed(reading=reading), data=data)

    def load_settings(self, settings: Settings) -> None:
        """Take a settings file, whose choices about reading apply to the uploaded data too."""
        source = self.source
        if isinstance(source, Upload) and settings.reading != self.settings.reading:
            self.read_upload(source.name, source.content, settings.reading)
        data = as_settings_expect(self.study.data, settings)
        self.change(settings, data=None if data is self.study.data else data)

    def change(
        self,
        settings: Settings,
        *,
        data: pd.DataFrame | None = None,
        target_data: pd.DataFrame | None = None,
    ) -> None:
        """Take new inputs, clear the results that hang on them, and say so."""
        old = self.study
        settings = without_stale_adjustments(old.settings, settings)
        new = old.revise(settings, data=data, target_data=target_data)
        retargeted = settings.target != old.settings.target or target_data is not None
        rest_kept = data is None and settings.changed(target=old.settings.target) == old.settings
        if retargeted and rest_kept and old.design.is_done:
            # Refused here, because a target that breaks the design would lock the Template page.
            _ = new.design.sample
        self.stop_jobs()
        self.opened = new
        self.unsaved = True
        self.refusals.clear()
        if new.change is None:
            return
        self.pairs_only = False
        if new.change.stage <= Stage.TEMPLATE:
            self.remedies.clear()
        lost = [words for words in _finished(old) if words not in _finished(new)]
        if new.change.stage <= Stage.MATCH:
            if old.matching.progress.selections or self.is_matching:
                lost = [*(words for words in lost if words == "the template"), "the match"]
                lost += ["the effects"] if old.effects.is_started else []
                self.cleared = f"The last match was cleared when you changed {new.change.cause}."
            self.stop_matching()
        if lost:
            self._tell(new.change, lost)

    def _tell(self, change: Change, lost: list[str]) -> None:
        listed = " and ".join(filter(None, [", ".join(lost[:-1]), lost[-1]]))
        kept = " The match stays." if change.stage > Stage.MATCH else ""
        if kept and self.shows_effects:
            self.redone = f"You changed {change.cause}, so {listed} are new.{kept}"
        else:
            self.notices.append(f"You changed {change.cause}, which cleared {listed}.{kept}")

    def apply_remedy(self, action: str, settings: Settings) -> None:
        applied = [*self.remedies, (action, self.study)]
        self.change(settings)
        self.remedies = applied

    def undo_remedy(self) -> None:
        if not self.remedies:
            return
        *earlier, (_, before) = self.remedies
        design = ("exposure", "covariates", "target", "template")
        self.change(self.settings.changed(**{key: getattr(before.settings, key) for key in design}))
        self.remedies = earlier

    def start_matching(self, straight_to_effects: bool = False) -> None:
        """A run already under way simply goes on."""
        if not self.is_matching:
            self.matching, self.cleared = BackgroundMatch(self.study), None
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


def _finished(study: Pipeline) -> list[str]:
    done = {
        "the template": study.templating.is_done,
        "the pairs": study.pairing.is_done,
        "the effects": study.effects.is_started,
    }
    return [words for words, is_done in done.items() if is_done]


def current_visit() -> Visit:
    return visit_of_this_tab(Visit)
