"""The file being read on the Data page. Until a reading succeeds, the open study is untouched."""

from collections.abc import Callable
from dataclasses import dataclass

from repmatch.design.carrying.columns import roles_of_columns
from repmatch.errors import ReadError, quoted
from repmatch.settings import Reading
from repmatch.storage.archive import is_study_file
from repmatch.storage.study_file import read_study
from repmatch.tables import Table, parse_corrected, parse_successor, parse_table
from repmatch.tables.questions import FileQuestionError, Question
from repmatch.ui.frame.messages import message_for
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import Visit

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
        visit.unread = None
    unread: Unread | None = visit.unread
    return unread


def refusal(visit: Visit) -> str:
    return visit.refusals[_UNREAD]


def give_up(visit: Visit) -> None:
    visit.refusals.pop(_UNREAD, None)


def read_new(visit: Visit, name: str, content: bytes) -> None:
    if is_study_file(content):
        visit.open_saved(read_study(content))
        return
    if (origin := visit.origin) is None:
        _attempt(visit, name, content, Reading(), lambda: parse_table(content, name))
        return
    is_corrected = origin.upload is not None and name == origin.upload.name
    parse, earlier = parse_corrected if is_corrected else parse_successor, origin.table
    reading = Reading(columns=earlier.reading.columns if is_corrected else {})
    _attempt(visit, name, content, reading, lambda: parse(content, name, earlier))


def read_again(visit: Visit, file: Upload | Unread, reading: Reading) -> None:
    """A slip, such as a wrong separator, must not cost the user the choices made so far."""
    name, content = file.name, file.content
    if isinstance(file, Upload) and not is_open(visit, file):
        # The click was made on a file that has been replaced since.
        return

    def parse() -> Table:
        table = parse_table(content, name, reading)
        if is_open(visit, file):
            chosen = [*roles_of_columns(visit.settings), *reading.columns]
            if lost := [column for column in dict.fromkeys(chosen) if column not in table.frame]:
                raise _ColumnsLostError(
                    f"Read this way, the file has no column {quoted(lost)}, so your choices "
                    "about these would be dropped."
                )
        return table

    _attempt(visit, name, content, reading, parse)


def read_anyway(visit: Visit, file: Unread) -> None:
    _take(visit, Upload.read(file.name, file.content, file.reading))


def is_open(visit: Visit, file: Upload | Unread) -> bool:
    """Whether this is the open file, perhaps under other choices, and not a new one."""
    return isinstance(visit.source, Upload) and visit.source.content is file.content


def reading_now(visit: Visit, file: Upload | Unread) -> Reading:
    """A control may have been drawn before the last change to how its file is read."""
    if (unread := unread_file(visit)) is not None and unread.content is file.content:
        return unread.reading
    return visit.settings.reading if is_open(visit, file) else reading_of(file)


def reading_of(file: Upload | Unread) -> Reading:
    return file.reading if isinstance(file, Unread) else file.table.reading


def _take(visit: Visit, upload: Upload) -> None:
    if is_open(visit, upload):
        visit.take_other_reading(upload)
    else:
        visit.take_new_file(upload)


def _attempt(
    visit: Visit, name: str, content: bytes, reading: Reading, parse: Callable[[], Table]
) -> None:
    try:
        _take(visit, Upload(name, content, parse()))
    except Exception as error:
        question = error.question if isinstance(error, FileQuestionError) else None
        visit.refusals[_UNREAD] = question.problem if question else message_for(error)
        # The reader's message names the Data page whenever one of its options could help.
        options_could_help = isinstance(error, ReadError) and "Data page" in str(error)
        visit.unread = Unread(
            name,
            content,
            reading,
            question,
            options_could_help,
            isinstance(error, _ColumnsLostError),
        )
