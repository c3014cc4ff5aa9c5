"""A file that took another's place: what was carried over to it, and how its data differ."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

from repmatch.design.carrying.carry_over import Carried, carry_over
from repmatch.design.carrying.categories import StudyInputs, moved_bins
from repmatch.design.carrying.columns import (
    reading_without_answers,
    roles_of_columns,
    with_columns_renamed,
    without_answers,
)
from repmatch.design.carrying.likeness import Likeness, likeness_of
from repmatch.errors import SettingsError, quoted
from repmatch.pipeline import Pipeline
from repmatch.settings import Settings
from repmatch.settings.merging import with_change
from repmatch.tables import Table, notes_of
from repmatch.tables.rereading import meaning_of
from repmatch.tables.source import counted
from repmatch.ui.frame.upload import Upload

_MOST_COLUMNS_NAMED = 6


@dataclass(frozen=True, eq=False)
class Origin:
    """The study that choices are carried from. `inputs` have the columns as `renamed` since."""

    study: Pipeline
    inputs: StudyInputs
    upload: Upload | None
    renamed: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Pipeline, upload: Upload | None) -> Self:
        return cls(study.lightened(), inputs_of(study), upload)

    @property
    def table(self) -> Table:
        """As it was read. Of a study file, only its data and its choices are known."""
        data, reading = self.inputs.data, self.inputs.settings.reading
        if self.upload is None:
            return Table(data, tuple(notes_of(data)), reading, {}, (), (), {}, {})
        return replace(self.upload.table, frame=data, reading=reading)

    def with_column_as(self, old: str, new: str) -> Self:
        data = self.inputs.data.drop(columns=new, errors="ignore").rename(columns={old: new})
        settings = with_columns_renamed(self.inputs.settings, {old: new})
        inputs = replace(self.inputs, data=data, settings=settings)
        return replace(self, inputs=inputs, renamed={**self.renamed, old: new})


@dataclass(frozen=True, eq=False)
class Replacement:
    """`changes` say how the data differ, and are empty once the user has put them away."""

    origin: Origin
    upload: Upload
    carried: Carried
    strangers: frozenset[str] = frozenset()
    changes: tuple[str, ...] = ()
    is_answered: bool = False

    @classmethod
    def by(cls, upload: Upload, origin: Origin) -> Self:
        """A new file, whose columns may share no more than their names with the old one's."""
        likeness = likeness_of(origin.inputs.data, upload.table.frame)
        upload = upload.read_as(reading_without_answers(upload.table.reading, likeness.strangers))
        return cls._carrying(origin, upload, likeness.strangers)._described(likeness)

    @classmethod
    def by_other_reading(cls, upload: Upload, origin: Origin) -> Self:
        return cls._carrying(origin, upload, ())

    @property
    def is_open(self) -> bool:
        return not (self.is_answered or self.carried.is_whole)

    def origin_for(self, present: Settings) -> Origin:
        """With the choices that were lost, and the edits that were made since."""
        inputs = self.origin.inputs
        with suppress(SettingsError):
            settings = with_change(present, self.carried.settings, inputs.settings)
            inputs = replace(inputs, settings=settings)
        return replace(self.origin, inputs=inputs)

    def read_again(self, upload: Upload, present: Settings) -> Self:
        return self._again(self.origin_for(present), upload, present)

    def with_column_as(self, old: str, new: str, present: Settings) -> Self:
        origin = self.origin_for(present).with_column_as(old, new)
        upload = _read_as_before(self.upload, origin, [new])
        return replace(self, strangers=self.strangers - {new})._again(origin, upload, present)

    def with_answers_kept(self, present: Settings) -> Self:
        origin = self.origin_for(present)
        upload = _read_as_before(self.upload, origin, self.strangers)
        return replace(self, strangers=frozenset())._again(origin, upload, present)

    def _again(self, origin: Origin, upload: Upload, present: Settings) -> Self:
        # What the user has said of a column since is about this file.
        present = present.changed(reading=upload.table.reading)
        strangers = [c for c in self.strangers if without_answers(present, [c]) == present]
        again = self._carrying(origin, upload, strangers)
        if not self.changes:
            return again
        return again._described(likeness_of(origin.inputs.data, upload.table.frame))

    @classmethod
    def _carrying(cls, origin: Origin, upload: Upload, strangers: Collection[str]) -> Self:
        carried = carry_over(origin.inputs, upload.table.frame, strangers)
        settings = carried.settings.changed(reading=upload.table.reading)
        return cls(origin, upload, replace(carried, settings=settings), frozenset(strangers))

    def _described(self, likeness: Likeness) -> Self:
        before, table = self.origin.inputs, self.upload.table
        now = StudyInputs(table.frame, self.carried.settings, before.target_data)
        moved = [
            f"The levels of “{new.column}” are now {quoted(new.labels)}; they were "
            f"{quoted(old.labels)}."
            for old, new in moved_bins(before, now)
        ]
        changes = [*_sheets(self.origin.table, table), *_changes(before, now, likeness), *moved]
        return replace(self, changes=tuple(changes))


def inputs_of(study: Pipeline) -> StudyInputs:
    return StudyInputs(study.data, study.settings, study.target_data, study.design.prepared)


def _read_as_before(upload: Upload, origin: Origin, columns: Collection[str]) -> Upload:
    reading, earlier = upload.table.reading, origin.inputs.settings.reading.columns
    for column in set(columns) & set(earlier):
        meaning = meaning_of(earlier[column]).model_dump(exclude_defaults=True)
        reading = reading.changed_column(column, **meaning)
    return upload.read_as(reading)


def _sheets(old: Table, new: Table) -> Iterator[str]:
    for key, names in (("member", new.members), ("table", new.tables)):
        was, now = (getattr(t.reading, key) or t.detected.get(key) for t in (old, new))
        if len(names) > 1 and was != now:
            yield f"“{now}” was read" + (f", since there is no “{was}” that fits." if was else ".")


def _changes(before: StudyInputs, now: StudyInputs, likeness: Likeness) -> Iterator[str]:
    old, new = before.data, now.data
    if not likeness.rows:
        yield (
            f"It has {counted(len(new), 'row')}, and they cannot be told to be any of the "
            f"{len(old):,} that the last file had."
        )
    elif len(old) == len(new) == likeness.rows:
        yield f"It has the same {counted(len(new), 'row')}."
    else:
        yield (
            f"It has {counted(len(new), 'row')}, where there were {len(old):,}: "
            f"{len(new) - likeness.rows:,} new, and {len(old) - likeness.rows:,} gone."
        )
        if likeness.rows < min(len(old), len(new)):
            yield "Without an id column, a row that was changed can count as one new and one gone."
    used = roles_of_columns(now.settings)
    counts = [
        f"{likeness.changed[column]:,} in “{column}”"
        for column in sorted(likeness.changed, key=lambda column: column not in used)
    ]
    if more := len(counts[_MOST_COLUMNS_NAMED:]):
        counts[_MOST_COLUMNS_NAMED:] = [f"and some in {counted(more, 'other column')}"]
    if likeness.rows:
        yield f"Values that changed in the rows of both: {', '.join(counts) or 'none'}."
    for words, first, second in (("Columns that are gone", old, new), ("New columns", new, old)):
        if columns := [column for column in first.columns if column not in second.columns]:
            yield f"{words}: {quoted(columns, _MOST_COLUMNS_NAMED)}."
