"""Every dealing with Streamlit's server that goes past the `st` functions."""

import ctypes
import gc
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import pyarrow as pa
import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime import get_instance
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def keep_uploads_off_disk() -> None:
    """By default an upload of over 1 MB passes through a temporary file. Zero means never."""
    MultiPartParser.spool_max_size = 0


def keep_data_out_of_logs() -> None:
    """Streamlit logs a failed download with the error's message, which may quote the data."""

    def without_error(record: logging.LogRecord) -> bool:
        record.exc_info = None
        return True

    logging.getLogger("streamlit.runtime.backend_operation_handler").addFilter(without_error)


def take_over_download_cleanup() -> Callable[[], None]:
    """The function that drops old downloads, which from now on only the caller runs.

    Streamlit drops a prepared download after two script runs by anyone. On a busy server that is
    before the browser has fetched it, and on an idle one it is never.
    """
    files = get_instance().media_file_mgr
    clean_up = files.remove_orphaned_files
    files.remove_orphaned_files = lambda: None  # type: ignore[method-assign]
    return clean_up


def this_session() -> str:
    context = get_script_run_ctx()
    return "" if context is None else context.session_id


def page_run(session: str) -> threading.Thread | None:
    """The thread of the session's latest run of a page, until that run is over."""
    found = get_instance().get_app_session(session) if session else None
    runner = None if found is None else found._scriptrunner
    return None if runner is None else runner._script_thread or threading.current_thread()


def is_connected(session: str) -> bool:
    return get_instance().is_active_session(session)


def reconnect_seconds() -> float:
    """How long to wait for a lost browser. Past its own limit, Streamlit cannot close a session."""
    return float(st.get_option("server.disconnectedSessionTTL")) / 2


def holds_uploads(session: str) -> bool:
    return bool(getattr(get_instance().uploaded_file_mgr, "file_storage", {}).get(session))


def drop_uploads() -> None:
    """Streamlit keeps its copy of a file even after the page with the uploader is left."""
    if (context := get_script_run_ctx()) is not None:
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def uploaded(key: str) -> UploadedFile | None:
    """An uploader's file. After `drop_uploads`, a late run finds a mere stub in its place."""
    file = st.session_state.get(key)
    return file if isinstance(file, UploadedFile) else None


def redraw(session: str) -> None:
    def rerun() -> None:
        if (found := get_instance().get_app_session(session)) is not None:
            found.request_rerun(ClientState(page_script_hash=found.page_script_hash))

    _on_event_loop(rerun)


def close(session: str) -> None:
    """End a session, with its widgets' state and its copies of uploads and downloads."""
    _on_event_loop(lambda: get_instance().close_session(session))


def return_memory() -> None:
    """Freed memory otherwise stays with the allocators, and counts against the server."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc has it.
            ctypes.CDLL(None).malloc_trim(0)


def _on_event_loop(act: Callable[[], None]) -> None:
    stopped = get_instance().stopped
    with suppress(RuntimeError):  # The server is shutting down.
        stopped.get_loop().call_soon_threadsafe(act)  # type: ignore[attr-defined]
