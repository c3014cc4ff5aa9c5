"""The file being read on the Data page. Until a reading succeeds, the open study is untouched."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from repmatch.errors import ReadError, quoted
from repmatch.settings import Reading
from repmatch.tables import Table, parse_corrected, parse_successor, parse_table
from repmatch.tables.questions import FileQuestionError, Question
from repmatch.ui.frame.page import message_for
from repmatch.ui.frame.visit import Upload, Visit

_UNREAD = "unread"


@dataclass(frozen=True)
class Unread:
    """A file that could not be read with these choices, kept so that the user can try others."""

    name: str
    content: bytes
    reading: Reading
    question: Question | None
    options_could_help: bool
    loses_columns: bool


class _ColumnsLostError(ReadError):
    pass


def unread_file(visit: Visit) -> Unread | None:
    """It lasts as long as its refusal: until the user leaves the page or changes the study."""
    if _UNREAD not in visit.refusals:
        st.session_state.pop(_UNREAD, None)
    unread: Unread | None = st.session_state.get(_UNREAD)
    return unread


def refusal(visit: Visit) -> str:
    return visit.refusals[_UNREAD]


def give_up(visit: Visit) -> None:
    visit.refusals.pop(_UNREAD, None)


def read_new(visit: Visit, name: str, content: bytes) -> None:
    source = visit.source
    if not isinstance(source, Upload):
        _attempt(visit, name, content, Reading(), lambda: parse_table(content, name))
        return
    is_corrected = name == source.name
    parse = parse_corrected if is_corrected else parse_successor
    reading = Reading(columns=source.table.reading.columns if is_corrected else {})
    _attempt(visit, name, content, reading, lambda: parse(content, name, source.table))
    if visit.source is not source and visit.settings.exposure is not None:
        visit.notices.append("The new file is open, with the settings that still apply to it.")


def read_again(visit: Visit, file: Upload | Unread, reading: Reading) -> None:
    """A slip, such as a wrong separator, must not cost the user the choices made so far."""
    name, content = file.name, file.content

    def parse() -> Table:
        table = parse_table(content, name, reading)
        if is_open(visit, file):
            settings = visit.settings
            chosen = [settings.exposure.column] if settings.exposure else []
            chosen += [*settings.covariate_columns, *settings.outcomes, *reading.columns]
            if lost := [column for column in dict.fromkeys(chosen) if column not in table.frame]:
                raise _ColumnsLostError(
                    f"Read this way, the file has no column {quoted(lost)}, so your choices "
                    "about these would be dropped."
                )
        return table

    _attempt(visit, name, content, reading, parse)


def read_anyway(visit: Visit, file: Unread) -> None:
    visit.read_upload(file.name, file.content, file.reading)


def is_open(visit: Visit, file: Upload | Unread) -> bool:
    """Whether this is the open file, perhaps under other choices, and not a new one."""
    return isinstance(visit.source, Upload) and visit.source.content is file.content


def reading_of(file: Upload | Unread) -> Reading:
    return file.reading if isinstance(file, Unread) else file.table.reading


def _attempt(
    visit: Visit, name: str, content: bytes, reading: Reading, parse: Callable[[], Table]
) -> None:
    try:
        visit.take_upload(Upload(name, content, parse()))
    except Exception as error:
        question = error.question if isinstance(error, FileQuestionError) else None
        visit.refusals[_UNREAD] = question.problem if question else message_for(error)
        # The reader's message names the Data page whenever one of its options could help.
        options_could_help = isinstance(error, ReadError) and "Data page" in str(error)
        st.session_state[_UNREAD] = Unread(
            name,
            content,
            reading,
            question,
            options_could_help,
            isinstance(error, _ColumnsLostError),
        )
