"""Buttons whose files are made on the click, from the study as it then is."""

import time
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from repmatch.pipeline import Pipeline
from repmatch.report.export.csv_file import csv_bytes
from repmatch.ui.frame.controls import panel
from repmatch.ui.frame.visit import current_visit
from repmatch.ui.hosting import server

_TYPES = {
    "html": "text/html",
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "tex": "text/x-tex",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
# The click that ends an edit can reach the server just before the edit does.
_SECONDS_FOR_AN_EDIT_TO_ARRIVE = 0.2
_MOST_SECONDS_TO_TAKE_IT, _POLL_SECONDS = 60, 0.02


def as_on_screen(study: Pipeline) -> Callable[[], Pipeline]:
    """For a download: the study with whatever was typed just before the click."""
    visit, board, session = current_visit(), panel(), server.this_session()
    if study is not visit.opened:
        return lambda: study

    def latest() -> Pipeline:
        time.sleep(_SECONDS_FOR_AN_EDIT_TO_ARRIVE)
        deadline = time.monotonic() + _MOST_SECONDS_TO_TAKE_IT
        while server.page_run(session) not in (None, board.run) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        with visit.lock:
            return visit.study

    return latest


def offer_file(label: str, name: str, make: Callable[[], bytes | str], **options: Any) -> None:
    """The click redraws nothing, since a redraw could overtake the download and lose it."""
    kind = _TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    st.download_button(
        label, make, name, kind, icon=":material/download:", on_click="ignore", **options
    )


def offer_csv(label: str, name: str, table: Callable[[Pipeline], pd.DataFrame]) -> None:
    """A table of the open study."""
    study = as_on_screen(current_visit().study)
    offer_file(label, name, lambda: csv_bytes(table(study())))
