"""What a host sets in the environment. See docs/hosting.md."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_data_path

from repmatch.errors import SettingsError
from repmatch.limits import host_number

_CENTURY_DAYS = 36_500
# Anyone can get an account at an issuer that has one of these in its address.
_SHARED_ISSUERS = frozenset(
    [
        "accounts.google.com",
        "common",
        "consumers",
        "organizations",
        "9188040d-6c67-4c5b-b112-36a304b66dad",  # The tenant of personal Microsoft accounts.
    ]
)


def public_url() -> str | None:
    """The app's address as visitors type it, with any prefix and no final slash."""
    url = os.environ.get("REPMATCH_URL", "").strip().rstrip("/")
    parts = urlsplit(url)
    if url and (parts.scheme not in ("http", "https") or not parts.netloc or parts.query):
        raise SettingsError(
            f"REPMATCH_URL is “{url}”. Set it to the app's whole address, starting with https://."
        )
    return url or None


def store_folder() -> Path:
    chosen = os.environ.get("REPMATCH_STORE", "").strip()
    return Path(chosen).expanduser() if chosen else user_data_path("repmatch", False) / "links"


def store_quota_bytes() -> int:
    return host_number("REPMATCH_STORE_MB", 2048) * 2**20


def link_days() -> int:
    """The longest life of a link."""
    return min(host_number("REPMATCH_LINK_DAYS", 30), _CENTURY_DAYS)


def idle_seconds() -> int:
    return host_number("REPMATCH_IDLE_SECONDS", 3600)


def allowed() -> frozenset[str]:
    """The addresses and domains that may sign in."""
    entries = os.environ.get("REPMATCH_ALLOWED", "").replace(",", " ").split()
    return frozenset(_folded(entry.removeprefix("@")) for entry in entries)


def is_allowed(address: str) -> bool:
    """A domain admits its own addresses only, not those of its subdomains."""
    name, _, domain = _folded(address).partition("@")
    if not name or not domain or "@" in domain:
        return False
    return not allowed().isdisjoint([domain, f"{name}@{domain}"])


def trusted_issuer() -> str | None:
    """The host's own sign-in provider, whose addresses need no proof. It has no final slash."""
    issuer = os.environ.get("REPMATCH_TRUSTED_ISSUER", "").strip().rstrip("/")
    if "{" in issuer or not _SHARED_ISSUERS.isdisjoint(re.split("[/:]", issuer.lower())):
        raise SettingsError(
            f"REPMATCH_TRUSTED_ISSUER is “{issuer}”, which is not one organisation's issuer. "
            "Set it to that of your own tenant, or remove it."
        )
    if issuer and not re.fullmatch(r"https?://[^\s,*]+", issuer):
        raise SettingsError(
            f"REPMATCH_TRUSTED_ISSUER is “{issuer}”. Set it to one issuer's whole address, "
            "starting with https://."
        )
    return issuer or None


def _folded(text: str) -> str:
    # Unicode's lower case would turn a look-alike, such as the Kelvin sign, into a plain letter.
    return "".join(letter.lower() if letter.isascii() else letter for letter in text)
