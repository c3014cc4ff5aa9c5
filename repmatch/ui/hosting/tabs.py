"""Which visit belongs to which browser tab, and how long it is kept.

Streamlit starts a new session whenever a tab loads. On the user's own computer, that session takes
up the visit that the same browser has just left, so a refresh loses nothing. Hosted, a visit never
leaves its session, and ends when the visitor goes away or falls idle.
"""

import logging
import threading
import time
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Protocol, Self, TypeVar, cast

import streamlit as st

from repmatch import hosting
from repmatch.storage.store import keep_swept
from repmatch.ui.hosting import connection, server, sign_in

_MOST_CLOSED_LOCAL_TABS = 8
_SECONDS_TO_SAY_GOODBYE = 3
_SECONDS_TO_FETCH_A_DOWNLOAD = 10
_log = logging.getLogger("repmatch")


class TabState(Protocol):
    """What a tab needs to know of the visit that it keeps."""

    refusals: dict[str, str]

    @property
    def has_work(self) -> bool: ...
    def copy(self) -> Self: ...
    def stop_matching(self) -> None: ...


State = TypeVar("State", bound=TabState)


@dataclass
class _Tab:
    """`browser` is known only for a tab on the server's own computer."""

    visit: TabState
    browser: int | None
    used: float = field(default_factory=time.monotonic)
    connected: float = field(default_factory=time.monotonic)
    timed_out: float | None = None


_tabs: dict[str, _Tab] = {}
_lock = threading.Lock()


def visit_of_this_tab(new_visit: type[State]) -> State:
    """Asking counts as use. Whoever may not enter gets an empty visit, also in a callback."""
    if not sign_in.may_enter():
        return new_visit()
    session = server.this_session()
    with _lock:
        if session not in _tabs and connection.is_browser():
            local = connection.is_local() and not sign_in.is_on()
            browser = connection.browser_secret() if local else None
            _tabs[session] = _Tab(_earlier_visit(browser) or new_visit(), browser)
        if (tab := _tabs.get(session)) is not None:
            tab.used = time.monotonic()
            return cast(State, tab.visit)
    unattached: State = st.session_state.setdefault("visit", new_visit())
    return unattached


def is_hosted() -> bool:
    """Whether this tab's visit would be lost by a refresh."""
    tab = _tabs.get(server.this_session())
    return tab is not None and tab.browser is None


def has_timed_out() -> bool:
    """If so, the page has a moment to say it before the session is closed."""
    tab = _tabs.get(server.this_session())
    return tab is not None and tab.timed_out is not None


def start_housekeeping() -> None:
    if connection.is_browser():
        with _lock:
            _start_once()


def _earlier_visit(browser: int | None) -> TabState | None:
    """That of the browser's last closed tab, or else a copy of its last used one."""
    if browser is None:
        return None
    own = {key: tab for key, tab in _tabs.items() if tab.browser == browser and tab.visit.has_work}
    if closed := [session for session in own if not server.is_connected(session)]:
        session = max(closed, key=lambda session: max(own[session].connected, own[session].used))
        server.close(session)
        return _tabs.pop(session).visit
    return max(own.values(), key=lambda tab: tab.used).visit.copy() if own else None


@cache
def _start_once() -> None:
    server.keep_uploads_off_disk()
    server.keep_data_out_of_logs()
    keep_swept()
    threading.Thread(target=_keep_house, name="repmatch-visits", daemon=True).start()


def _keep_house() -> None:
    drop_old_downloads = server.take_over_download_cleanup()
    # A closed session's downloads go at the second clean-up after it.
    cleanups_owed = 0
    for second in count():
        time.sleep(1)
        try:
            if _end_old_tabs():
                cleanups_owed = 3
            if second % _SECONDS_TO_FETCH_A_DOWNLOAD == 0:
                drop_old_downloads()
                if cleanups_owed:
                    cleanups_owed -= 1
                    server.return_memory()
        except Exception as error:
            _log.error("Old visits cannot be ended: %s", type(error).__name__)


def _end_old_tabs() -> bool:
    now, idle = time.monotonic(), hosting.idle_seconds()
    with _lock:
        for session, tab in _tabs.items():
            if server.is_connected(session):
                tab.connected = now
            is_idle = tab.browser is None and tab.timed_out is None and now - tab.used > idle
            # A refused file is kept too, so that it can be read another way.
            if is_idle and (
                tab.visit.has_work or tab.visit.refusals or server.holds_uploads(session)
            ):
                tab.timed_out = now
                server.redraw(session)
        ended = {session: _tabs.pop(session) for session in _finished(now)}
    for session, tab in ended.items():
        server.close(session)
        # A local tab's copies may be following the same match.
        if tab.browser is None:
            tab.visit.stop_matching()
    return bool(ended)


def _finished(now: float) -> list[str]:
    finished, waiting = [], []
    for session, tab in _tabs.items():
        if tab.timed_out is not None:
            if now - tab.timed_out > _SECONDS_TO_SAY_GOODBYE:
                finished.append(session)
        elif tab.browser is not None and tab.visit.has_work:
            if tab.connected < now:
                waiting.append(session)
        elif now - tab.connected > server.reconnect_seconds():
            finished.append(session)
    waiting.sort(key=lambda session: _tabs[session].connected)
    return finished + waiting[:-_MOST_CLOSED_LOCAL_TABS]
