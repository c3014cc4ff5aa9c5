"""What the server can tell about the browser at the other end."""

import re
from urllib.parse import urlsplit

import streamlit as st

from repmatch import hosting

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_COOKIE = re.compile(r"2\|([0-9a-f]{8})\|([0-9a-f]{32})\|[0-9]+")


def is_browser() -> bool:
    """False under Streamlit's test harness, and once the browser has gone."""
    return "Host" in st.context.headers


def is_local() -> bool:
    """Whether every sign agrees that the browser runs on the server's own computer."""
    return (
        hosting.public_url() is None
        and names_this_computer(st.context.url or "")
        and st.context.ip_address is None
        and not any(header in st.context.headers for header in _PROXY_HEADERS)
    )


def names_this_computer(url: str) -> bool:
    return urlsplit(url).hostname in _THIS_COMPUTER


def browser_secret() -> int | None:
    """The 128 random bits of Streamlit's XSRF cookie, which lasts until the browser is closed."""
    found = _COOKIE.fullmatch(st.context.cookies.get("_streamlit_xsrf", ""))
    # The cookie is masked afresh on every load.
    return None if found is None else int(found[1] * 4, 16) ^ int(found[2], 16)


def share_page_url() -> str:
    """The address of the Share page, which must be the open one, with any proxy's prefix."""
    public = hosting.public_url()
    return f"{public}/Share" if public else st.context.url or "/Share"


def reports_page_addresses() -> bool:
    """Streamlit's usage statistics carry the whole address, and start before any script runs."""
    return bool(st.get_option("browser.gatherUsageStats"))


def run_script(script: str) -> None:
    """Run JavaScript of our own in the browser. It must hold no user's text."""
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
