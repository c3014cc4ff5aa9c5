"""The controls for a target's second file: its upload, its open questions and its columns."""

from functools import partial

import streamlit as st

from repmatch.settings import Reading, Settings
from repmatch.tables import notes_of
from repmatch.ui.data.reading_sections import ask_about
from repmatch.ui.frame.controls import bind_to_settings, upload_box
from repmatch.ui.frame.upload import Upload
from repmatch.ui.frame.visit import Visit
from repmatch.ui.markdown import markdown_text

_KEY = "target.file"


def choose_file(visit: Visit) -> None:
    def read(visit: Visit, name: str, content: bytes) -> None:
        target = visit.settings.target
        _read(name, content, visit, target.reading if name == target.file else Reading())

    upload_box("The target's file", _KEY, read)
    table, name = visit.study.target_data, visit.settings.target.file
    upload = visit.state.target_upload
    if table is not None and name is not None:
        st.caption(markdown_text(" ".join([f"{name}: {len(table):,} rows.", *notes_of(table)])))
        if upload is not None and upload.name == name:
            _ask(upload, visit.settings)


def _read(name: str, content: bytes, visit: Visit, reading: Reading) -> None:
    upload = Upload.read(name, content, reading)
    settings = visit.settings.changed_in("target", file=name, ids=(), reading=upload.table.reading)
    visit.change(settings, f"reading “{name}” as the target’s file", upload)


def _ask(upload: Upload, settings: Settings) -> None:
    """Only about the columns that the target uses."""
    target = settings.target
    used = [target.columns.get(column, column) for column in settings.covariate_columns]
    for column in upload.table.questions:
        if column in (*used, target.weights, target.id_column):
            read = partial(_read, upload.name, upload.content)
            ask_about(upload, column, _KEY, lambda visit: visit.settings.target.reading, read)


def map_columns(visit: Visit) -> None:
    table, settings = visit.study.target_data, visit.settings
    if table is None:
        return
    st.caption("Which of its columns holds each covariate? They get the same bins as your data.")
    places = st.columns(3)
    for index, covariate in enumerate(settings.covariate_columns):

        def edit(settings: Settings, name: str | None, covariate: str = covariate) -> Settings:
            mapping = {**settings.target.columns, covariate: name or covariate}
            return settings.changed_in(
                "target", columns={k: v for k, v in mapping.items() if k != v}
            )

        name = settings.target.columns.get(covariate, covariate)
        with places[index % len(places)]:
            st.selectbox(
                markdown_text(covariate),
                table.columns,
                index=None,
                **bind_to_settings(
                    f"target.columns.{covariate}", name if name in table.columns else None, edit
                ),
            )
