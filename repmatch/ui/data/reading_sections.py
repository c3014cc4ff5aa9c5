"""The sections of the Data page."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from repmatch.examples import EXAMPLES
from repmatch.settings import Reading
from repmatch.tables import notes_of
from repmatch.tables.questions import Answer
from repmatch.ui.data import reading_state
from repmatch.ui.data.reading_options import file_options, sheet_options
from repmatch.ui.data.reading_state import Unread, is_open, read_again
from repmatch.ui.frame.controls import action, upload_box
from repmatch.ui.frame.reading_aids import remembered_choice
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text

_MOST_AT_ONCE = 3


def uploader() -> None:
    upload_box("Upload a table", "upload", reading_state.read_new)
    st.caption(
        "One row for each unit, such as a person, and one column for each variable. CSV or other "
        "text (also zipped), Excel, OpenDocument, Stata, SPSS, SAS, R or Parquet. A saved "
        "study opens here too."
    )


def examples() -> None:
    for place, example in zip(st.columns(len(EXAMPLES)), EXAMPLES.values(), strict=True):
        with place.container(border=True, height="stretch"):
            opens = action("upload", partial(Visit.open_example, example=example))
            st.button(markdown_text(example.title), key=f"example-{example.key}", on_click=opens)
            st.caption(markdown_text(example.description))


def trouble(visit: Visit, unread: Unread) -> None:
    """Why the file was not read, and the ways forward."""
    kept = " The open study stays as it was." if visit.opened is not None else ""
    named = "" if is_open(visit, unread) else f"“{unread.name}” was not opened. "
    st.error(markdown_text(named + reading_state.refusal(visit) + kept), icon=":material/error:")
    with st.container(horizontal=True):
        for index, answer in enumerate(unread.question.answers if unread.question else ()):
            reading = answer.applied_to(unread.reading)
            _button(answer.label, f"file-answer-{index}", unread, reading)
        if unread.loses_columns:
            go_on = action("upload", lambda visit: reading_state.read_anyway(visit, unread))
            st.button("Read it this way anyway", on_click=go_on)
        if visit.opened is not None:
            label = "Read it as before" if is_open(visit, unread) else "Forget this file"
            st.button(label, on_click=action("upload", reading_state.give_up))
    if not is_open(visit, unread) and unread.options_could_help:
        with st.expander("Change how the file is read", expanded=unread.question is None):
            file_options(unread, None)


def sheets(visit: Visit, upload: Upload, unread: Unread | None) -> None:
    if unread and not is_open(visit, unread):
        return
    sheet_options(unread or upload, upload)
    if unread and _is_other_sheet(unread, upload):
        trouble(visit, unread)


def _is_other_sheet(unread: Unread, upload: Upload) -> bool:
    tried, in_use = unread.reading, upload.table.reading
    return (tried.member, tried.table) != (in_use.member, in_use.table)


def questions(upload: Upload) -> None:
    if not (columns := list(upload.table.questions)):
        return
    st.subheader("Questions about your columns", anchor=False)
    st.caption("Answer only those about columns that your study will use.")

    def ask(column: str) -> None:
        ask_about(
            upload,
            column,
            "upload",
            lambda visit: visit.settings.reading,
            lambda visit, new: read_again(visit, upload, new),
        )

    _first_few(columns, ask, "More columns with a question")


def ask_about(
    upload: Upload,
    column: str,
    key: str,
    reading: Callable[[Visit], Reading],
    read: Callable[[Visit, Reading], None],
) -> None:
    """A column's open question, with a button for each answer. A refusal is filed under `key`."""
    question = upload.table.questions[column]

    def answer_with(answer: Answer) -> Callable[[], None]:
        return action(key, lambda visit: read(visit, answer.applied_to(reading(visit), column)))

    with st.container(border=True):
        st.markdown(f":orange[:material/help:] {markdown_text(question.problem)}")
        with st.container(horizontal=True):
            for index, answer in enumerate(question.answers):
                name = f"{key}-answer-{index}-{column}"
                st.button(markdown_text(answer.label), name, on_click=answer_with(answer))


def how_read(visit: Visit, unread: Unread | None) -> None:
    upload = visit.source if isinstance(visit.source, Upload) else None
    if not (notes := notes_of(visit.study.data)):
        return
    st.subheader("How the file was read", anchor=False)
    st.markdown("\n".join(f"- {markdown_text(note)}" for note in notes))
    # While another file waits, the options on the page are that file's.
    if upload is None or (unread and not is_open(visit, unread)):
        return

    def offer_undo(column: str) -> None:
        apart = upload.table.reading.changed_column(column, keep_spellings=True)
        _button(f"Keep the spellings in “{column}” apart", f"apart-{column}", upload, apart)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        _first_few(list(upload.table.merged), offer_undo, "More columns with merged spellings")
    # The container is always there, so that the expander below keeps its place and stays open.
    with st.container():
        if unread and not _is_other_sheet(unread, upload):
            trouble(visit, unread)
    with st.expander("Change how the file is read"):
        file_options(unread or upload, upload.table.detected)


def _first_few(columns: list[str], draw: Callable[[str], None], label: str) -> None:
    for column in columns[:_MOST_AT_ONCE]:
        draw(column)
    if others := columns[_MOST_AT_ONCE:]:
        draw(remembered_choice(label, others, width=400))


def _button(label: str, key: str, file: Upload | Unread, reading: Reading) -> None:
    st.button(
        markdown_text(label), key, on_click=action("upload", lambda v: read_again(v, file, reading))
    )
