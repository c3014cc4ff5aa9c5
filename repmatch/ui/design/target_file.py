"""The controls for a target's second file: its upload, its open questions and its columns."""

from functools import partial

import streamlit as st

from repmatch.settings import Reading, Settings
from repmatch.tables import notes_of, parse_table
from repmatch.ui.data.reading_sections import ask_about
from repmatch.ui.frame.visit import Upload, Visit
from repmatch.ui.frame.widgets import action, bind_to_settings, show_refusal
from repmatch.ui.hosting.server import uploaded
from repmatch.ui.markdown import markdown_text

_KEY = "target.file"


def choose_file(visit: Visit) -> None:
    def read(visit: Visit) -> None:
        if (file := uploaded(_KEY)) is not None:
            target = visit.settings.target
            reading = target.reading if file.name == target.file else Reading()
            _read(file.name, file.getvalue(), visit, reading)

    show_refusal(_KEY)
    st.file_uploader("The target's file", key=_KEY, on_change=action(_KEY, read))
    table, name, upload = visit.study.target_data, visit.settings.target.file, visit.target_upload
    if table is not None and name is not None:
        st.caption(markdown_text(" ".join([f"{name}: {len(table):,} rows.", *notes_of(table)])))
        if upload is not None and upload.name == name:
            _ask(upload, visit.settings)


def _read(name: str, content: bytes, visit: Visit, reading: Reading) -> None:
    table = parse_table(content, name, reading)
    settings = visit.settings.changed_in("target", file=name, ids=(), reading=table.reading)
    visit.change(settings, target_data=table.frame)
    visit.target_upload = Upload(name, content, table)


def _ask(upload: Upload, settings: Settings) -> None:
    """Only about the columns that the target uses."""
    target = settings.target
    used = [target.columns.get(column, column) for column in settings.covariate_columns]
    for column in upload.table.questions:
        if column in (*used, target.weights, target.id_column):
            ask_about(upload, column, _KEY, partial(_read, upload.name, upload.content))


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
