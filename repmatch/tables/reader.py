"""From a file's bytes to a table: unpack, read the format, name the columns, decide their types."""

import json
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from repmatch.errors import ReadError, SettingsError, counted, quoted
from repmatch.limits import Limit
from repmatch.settings.base import suggestion
from repmatch.settings.reading import Reading
from repmatch.tables.first_release import record_differences
from repmatch.tables.formats import isolation
from repmatch.tables.formats.detection import identify, unpack
from repmatch.tables.questions import Answer, Question
from repmatch.tables.source import RawColumn, Source, is_text
from repmatch.tables.text.delimited import read_delimited
from repmatch.tables.values.columns import read_columns
from repmatch.tables.values.entries import Column
from repmatch.tables.values.words import normalised

_MOST_COLUMN_NOTES = 40
_FEWEST_SUMMED = 10
_WIDE = 40


@dataclass(frozen=True)
class Table:
    """A file's data, and how it was read.

    Attributes
    ----------
    frame
        The data. Its ``attrs`` carry the variable labels, the notes and the open questions.
    notes
        How the file was read, in plain sentences.
    reading
        The choices given, without those for columns that the file lacks.
    detected
        The value used for each whole-file choice that applies to this format.
    members, tables
        The data files in a zip archive, and the sheets or data frames in the file.
    questions
        For each column that cannot be used yet, what the user has to decide.
    merged
        The columns in which spellings were merged, with a sentence on which.
    skipped_text
        The notes that quote rows skipped above or below the data.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    reading: Reading
    detected: Mapping[str, Any]
    members: tuple[str, ...]
    tables: tuple[str, ...]
    questions: Mapping[str, Question]
    merged: Mapping[str, str]
    skipped_text: tuple[str, ...] = ()


def read_table(
    path: str | os.PathLike[str], reading: Reading | None = None, *, section: str = "reading"
) -> pd.DataFrame:
    """Read a CSV, Excel, OpenDocument, Parquet, Stata, SPSS, SAS or R file.

    Whatever `reading` leaves open is detected. A column that could be read in two ways stays as
    text, and a study that uses it stops with the question. Remedies name `section` as the place
    of `reading` in the settings: for a target's file that is "target.reading".

    Examples
    --------
    >>> data = read_table("survey.xlsx", settings.reading)  # doctest: +SKIP
    >>> print(*data.attrs["notes"], sep="\\n")  # doctest: +SKIP
    """
    file = Path(path)

    def placed(message: str) -> str:
        return message.replace("under [reading", f"under [{section}")

    try:
        frame = parse_table(_content_of(file), file.name, reading).frame
    except OSError as error:
        raise ReadError(f"“{file}” cannot be opened: {error.strerror}. Check the path.") from error
    except ReadError as error:
        error.args = (placed(str(error)),)
        raise
    for name in reading.columns if reading else ():
        if name not in frame.columns:
            remedy = suggestion(name, frame.columns)
            raise SettingsError(
                f"[{section}.columns] names “{name}”, which the file lacks. {remedy}"
            )
    frame.attrs["questions"] = {name: placed(q) for name, q in frame.attrs["questions"].items()}
    return frame


def parse_table(content: bytes, name: str, reading: Reading | None = None) -> Table:
    """Read a data file from its bytes. Nothing is written to the disk."""
    _check_upload(len(content))
    try:
        return _parse(content, name, reading or Reading())
    except MemoryError as error:
        raise isolation.out_of_memory() from error


def _content_of(file: Path) -> bytes:
    before = file.stat()
    _check_upload(before.st_size)
    content, after = file.read_bytes(), file.stat()
    if file.is_file() and (after.st_size, after.st_mtime_ns) != (len(content), before.st_mtime_ns):
        raise ReadError(f"“{file}” changed while it was being read. Read it again.")
    return content


def _check_upload(size: int) -> None:
    Limit.UPLOAD_MB.check(size / 2**20, "The file", "Compress it, or keep fewer rows or columns.")


def _parse(content: bytes, name: str, reading: Reading) -> Table:
    file = unpack(content, name, reading.member)
    kind = identify(file.content, file.name)
    if kind == "text":
        source = read_delimited(file.content, reading)
    else:
        source = isolation.read_isolated(kind, file.content, reading)
    source = _named(source, reading)
    if not source.columns or not len(source.columns[0].values):
        raise _no_rows(source, reading)
    columns = read_columns(source.columns, reading, source.detected.get("separator"))
    may_have_footer = reading.footer_rows is None and "footer_rows" in source.detected
    if may_have_footer and any(_ends_with_total(column.values) for column in columns):
        longer_footer = reading.changed(footer_rows=source.detected["footer_rows"] + 1)
        table = _parse(content, name, longer_footer)
        return replace(table, reading=table.reading.changed(footer_rows=None))

    named = {raw.name: column for raw, column in zip(source.columns, columns, strict=True)}
    # The copy joins columns of one type. Without it, pandas calls a wide frame fragmented.
    frame = pd.DataFrame({name: c.values for name, c in named.items()}, copy=len(named) > _WIDE)
    questions = _questions(named, frame, source)
    size = f"Read {counted(len(frame), 'row')} and {counted(len(named), 'column')}."
    notes = [size, *file.notes, *source.notes, *_column_notes(named)]
    if len(named) == 1 and kind == "text":
        notes.append("If there should be more than one column, choose another separator.")
    if questions:
        notes.append(f"Left as text until a question is answered: {quoted(questions, 10)}.")
    if absent := [column for column in reading.columns if column not in named]:
        notes.append(f"Ignored the choices for {quoted(absent)}, which the file lacks.")
    frame.attrs = {
        "labels": {raw.name: normalised(raw.label) for raw in source.columns if raw.label.strip()},
        "notes": notes,
        "questions": {name: question.message(name) for name, question in questions.items()},
    }
    if labelled := {name: c.value_labels for name, c in named.items() if c.value_labels}:
        # As text, which costs nothing when pandas copies the attrs at every step.
        frame.attrs["value_labels"] = json.dumps(labelled, ensure_ascii=False)
    record_differences(frame, source.columns)
    applied = {name: choice for name, choice in reading.columns.items() if name in named}
    return Table(
        frame,
        tuple(notes),
        reading.changed(columns=applied),
        source.detected | ({"member": file.member} if file.member else {}),
        tuple(file.members),
        tuple(source.tables),
        questions,
        {name: column.merged for name, column in named.items() if column.merged},
        tuple(source.skipped_text),
    )


def _no_rows(source: Source, reading: Reading) -> ReadError:
    keys = ("header_row", "rows_under_header", "footer_rows", "ragged_rows")
    if "header_row" in source.detected and (chosen := [k for k in keys if getattr(reading, k)]):
        return ReadError(
            "The rows that you chose to skip leave no rows of data. Skip fewer on the Data page, "
            f"or remove {' and '.join(chosen)} under [reading] in the settings."
        )
    return ReadError("The file has no rows of data. Choose a file or sheet that has some.")


def _questions(
    columns: Mapping[str, Column], frame: pd.DataFrame, source: Source
) -> dict[str, Question]:
    """Treating a unit such as "kg" as missing would leave the rest of its row among the data."""
    questions = {name: column.question for name, column in columns.items() if column.question}
    skipped = source.detected.get("rows_under_header")
    if skipped is not None and frame[:1].select_dtypes(["number", "datetime"]).isna().all(
        axis=None
    ):
        skip = Answer("Skip that whole row", "rows_under_header", skipped + 1, for_file=True)
        for name, question in questions.items():
            if columns[name].stray_on_top:
                problem = f"{question.problem} That row may describe the columns."
                questions[name] = Question(problem, (skip, *question.answers))
    return questions


def _ends_with_total(values: Any) -> bool:
    """Whether the last number is the sum of the many above it, whatever its row is called."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "if":
        return False
    above, last = values[:-1], values[-1]
    # The quickest tests come first.
    return bool(
        np.isfinite(last)
        and not (abs(above[:999]) >= abs(last)).any()
        and np.isclose(np.nansum(above), last, rtol=1e-6, atol=0)
        and not (abs(above) >= abs(last)).any()
        and np.count_nonzero(np.nan_to_num(above)) >= _FEWEST_SUMMED
    )


def _named(source: Source, reading: Reading) -> Source:
    """Drop columns with neither name nor values, and give the others distinct names."""
    given = [normalised(column.name) for column in source.columns]
    taken = set(given)
    columns: dict[str, RawColumn] = {}
    renamed = []
    for position, (name, column) in enumerate(zip(given, source.columns, strict=True), 1):
        if not name and _is_blank(column):
            continue
        if column.is_named_from_above and (former := f"column_{position}") not in taken:
            if former in reading.columns:
                name = ""
            else:
                column = replace(column, former_name=former)
        if not name or name in columns:
            stem, number = (name, 2) if name else ("column", position)
            while (name := f"{stem}_{number}") in taken:
                number += 1
            taken.add(name)
            renamed.append(name)
        columns[name] = replace(column, name=name)
    notes = list(source.notes)
    if blank := len(given) - len(columns):
        notes.append(f"Skipped {counted(blank, 'blank column')}.")
    if renamed:
        notes.append(f"Columns with a blank or repeated name are called {quoted(renamed)}.")
    return replace(source, columns=list(columns.values()), notes=notes)


def _is_blank(column: RawColumn) -> bool:
    if is_text(column.values):
        return not pc.any(pc.not_equal(pc.utf8_trim_whitespace(column.values), "")).as_py()
    return bool(column.values.null_count == len(column.values))


def _column_notes(columns: Mapping[str, Column]) -> Sequence[str]:
    """One sentence for each thing that was done, naming the columns it was done to."""
    done = defaultdict(list)
    for name, column in columns.items():
        for note in column.notes:
            done[note].append(name)
    notes = [f"In {quoted(names, 8)}, {note}." for note, names in done.items()]
    if len(notes) > _MOST_COLUMN_NOTES:
        rest = dict.fromkeys(n for names in list(done.values())[_MOST_COLUMN_NOTES:] for n in names)
        notes[_MOST_COLUMN_NOTES:] = [f"Entries were also converted in {quoted(rest, 50)}."]
    return notes
