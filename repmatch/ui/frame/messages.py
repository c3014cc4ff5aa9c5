"""Errors as messages on the page."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from repmatch.errors import RepmatchError
from repmatch.ui.markdown import markdown_text

_log = logging.getLogger("repmatch")


@contextmanager
def shown_errors() -> Iterator[None]:
    """Show an error as a message, and carry on with what follows the block."""
    try:
        yield
    except Exception as error:
        st.error(markdown_text(message_for(error)), icon=":material/error:")


def message_for(error: Exception) -> str:
    if isinstance(error, RepmatchError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Use fewer rows or columns, or a smaller template."
    # An exception's own message may quote the user's data, so only its type and place are logged.
    _log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
    return (
        f"repmatch ran into a fault of its own ({type(error).__name__}). Your data and choices "
        "are kept. Undo your last change, and please report what you did."
    )
