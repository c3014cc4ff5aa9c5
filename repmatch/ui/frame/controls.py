"""Controls show the study and ask for changes. They keep no choice of their own.

Streamlit has a widget's value in two places, the browser and the session. Writing to the session
can overwrite an edit that is on its way, and not writing can leave the browser at a default. So a
control's value is written once, under a key that was never used. Whenever the study has another
value than the browser, the control gets a new key, and so is a new widget.
"""

import threading
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from repmatch.settings import Settings
from repmatch.ui.frame.messages import message_for
from repmatch.ui.frame.visit import Visit, current_visit
from repmatch.ui.hosting import server
from repmatch.ui.markdown import markdown_text

Edit = Callable[[Settings, Any], Settings]
Take = Callable[[Visit, Any], None]

_ABSENT = object()


@dataclass(eq=False)
class _Control:
    """`held` is the value that the browser has."""

    name: str
    key: str
    held: object
    take: Take


@dataclass
class Panel:
    """The controls of one session, and the edits that the study has yet to take."""

    controls: dict[str, _Control] = field(default_factory=dict)
    edited: list[_Control] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    serial: "count[int]" = field(default_factory=count)
    # The table whose columns the controls offer, by its id.
    table: int | None = None
    # The control that made the last step, and that step's position in the history.
    acted: tuple[str, int] | None = None
    # Refused edits of the page that was left.
    left_behind: list[str] = field(default_factory=list)
    # The last run of the page that has taken its edits.
    run: threading.Thread | None = None


def panel() -> Panel:
    found: Panel = st.session_state.setdefault("panel", Panel())
    return found


def bind_to_settings(
    name: str, value: object, edit: Edit, required: bool = False
) -> dict[str, Any]:
    """`bind_to_visit` for a widget that changes the settings, by `edit`.

    A box that is `required` gets its value back when it is emptied.
    """

    def take(visit: Visit, new: Any) -> None:
        if new is not None or not required:
            visit.change(edit(visit.settings, new))

    return bind_to_visit(name, value, take)


def bind_to_key(table: str, name: str, required: bool = False) -> dict[str, Any]:
    """`bind_to_settings` for a key of one table of the settings, such as ("analysis", "alpha")."""
    value = getattr(getattr(current_visit().settings, table), name)
    return bind_to_settings(
        f"{table}.{name}", value, lambda old, new: old.changed_in(table, **{name: new}), required
    )


def bind_to_visit(name: str, value: object, take: Take) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and, when changed, `take` the new one.

    Call this inside the widget's container: a refused choice is explained just above the widget.
    Under a name that ends in "typed", refused text stays, so that the user can mend it. Give the
    widget no bounds, since Streamlit leaves a number beyond them on screen and does not send it.
    """
    board = panel()
    keeps_typing = show_refusal(name) and isinstance(value, str) and name.endswith("typed")
    control = board.controls.get(name)
    if control is None or (control.held != value and not keeps_typing):
        control = _Control(name, f"{name}#{next(board.serial)}", copy(value), take)
        st.session_state[control.key] = value
        board.controls[name] = control
        board.keys.append(control.key)
    control.take = take
    # A newer run can end this one at any call to Streamlit, so the callback makes none.
    on_change = partial(board.edited.append, control)
    return {"key": control.key, "on_change": on_change, "persist_state": "session"}


def take_edits(visit: Visit) -> None:
    """Hand the study what was changed in the browser, even in a control that is gone since."""
    board = panel()
    with visit.lock:
        while board.edited:
            control = board.edited[0]
            new = st.session_state.get(control.key, _ABSENT)
            board.edited.pop(0)
            if new is not _ABSENT and new != control.held:
                control.held = copy(new)
                _attempt(visit, board, control.name, partial(control.take, visit, new))
            elif board.controls.get(control.name) is control:
                # Streamlit's record of it was out of step, so it may be in the browser too.
                del board.controls[control.name]
        table = None if visit.opened is None else id(visit.study.data)
        if table != board.table:
            board.controls, board.table = {}, table


def leave_page(visit: Visit) -> None:
    """Another page's control of the same name must not inherit this one's state."""
    board = panel()
    board.left_behind, board.acted = refused_edits(visit), None
    board.controls = {}
    visit.refusals.clear()
    while board.keys:
        st.session_state.pop(board.keys.pop(), None)


def action(name: str, act: Callable[[Visit], object]) -> Callable[[], None]:
    """A button's callback. Callbacks run before the page, so an error waits for `show_refusal`."""

    def callback() -> None:
        visit = current_visit()
        with visit.lock:
            take_edits(visit)
            _attempt(visit, panel(), name, partial(act, visit))

    return callback


def upload_box(
    label: str, name: str, take: Callable[[Visit, str, bytes], None], **options: Any
) -> None:
    """The box is replaced by an empty one after each file, so it never names a file not in use."""
    number = st.session_state.get("uploads", 0)
    key = f"{name}-{number}"

    def read(visit: Visit) -> None:
        if (file := server.uploaded(key)) is not None:
            st.session_state["uploads"] = number + 1
            server.drop_uploads()
            take(visit, file.name, file.getvalue())

    show_refusal(name)
    st.file_uploader(label, key=key, on_change=action(name, read), **options)


def show_refusal(name: str) -> bool:
    """Or else what the control's last change also cleared. Returns whether it was refused."""
    visit = current_visit()
    message = visit.refusals.get(name)
    if message is not None:
        st.error(markdown_text(f"{message} Nothing was changed."), icon=":material/error:")
    elif panel().acted == (name, visit.history.position) and visit.state.also_cleared:
        also = f"This also cleared {visit.state.also_cleared}. Undo brings all of it back."
        st.info(markdown_text(also), icon=":material/info:")
    else:
        # It keeps the place, so that a message moves no fold below it, which would close.
        st.empty()
    return message is not None


def refused_edits(visit: Visit) -> list[str]:
    return [why for name, why in visit.refusals.items() if name in panel().controls]


def hold_for_refused_edits(visit: Visit) -> bool:
    """Whether the button that follows must wait, because the study is not what was typed."""
    refused = refused_edits(visit)
    with st.container():
        if refused:
            why = f"An entry on this page was not taken: {refused[0]} Mend it to go on."
            st.warning(markdown_text(why), icon=":material/warning:")
            st.button(
                "Discard that entry", on_click=action("discard", lambda v: v.refusals.clear())
            )
    return bool(refused)


def _attempt(visit: Visit, board: Panel, name: str, act: Callable[[], object]) -> None:
    before = visit.history.present
    visit.refusals.pop(name, None)
    try:
        act()
    except Exception as error:
        visit.refusals[name] = message_for(error)
    if visit.history.present is not before:
        board.acted, board.left_behind = (name, visit.history.position), []
