"""The host's settings, and that sign-in fails closed. Browsers try the rest."""

import pytest
import streamlit as st
from streamlit import config
from streamlit.runtime.secrets import Secrets

from repmatch import hosting
from repmatch.errors import SettingsError
from repmatch.ui.frame.visit import current_visit
from repmatch.ui.hosting import sign_in

PROVIDER = '[auth]\nclient_id = "repmatch"\n'
INVITED = {"is_logged_in": True, "email": "a@uni.example", "email_verified": True}


@pytest.mark.parametrize(
    ("address", "admitted"),
    [
        ("a@uni.example", True),
        ("A@UNI.example", True),
        ("a@lab.example", True),
        ("k@else.example", True),
        ("\N{KELVIN SIGN}@else.example", False),
        ("b@else.example", False),
        ("a@sub.uni.example", False),
        ("a@notuni.example", False),
        ("a@uni.example.else.example", False),
        ("a@uni.example@else.example", False),
        ("a@else.example@uni.example", False),
        ("uni.example", False),
        ("@uni.example", False),
        ("", False),
    ],
)
def test_addresses_and_domains_match_exactly(monkeypatch, address, admitted):
    monkeypatch.setenv("REPMATCH_ALLOWED", "uni.example, @Lab.example\nK@else.example, @")
    assert hosting.is_allowed(address) is admitted


@pytest.mark.parametrize("url", ["stats.example", "ftp://stats.example", "https://a.example/?x=1"])
def test_an_address_that_would_make_broken_links_is_refused(monkeypatch, url):
    monkeypatch.setenv("REPMATCH_URL", url)
    with pytest.raises(SettingsError, match="REPMATCH_URL"):
        hosting.public_url()


@pytest.fixture
def site(monkeypatch, tmp_path):
    """Set a secrets file, a list and who is signed in."""
    file, option = tmp_path / "secrets.toml", config.get_option
    monkeypatch.setattr(
        config, "get_option", lambda key: [str(file)] if key == "secrets.files" else option(key)
    )
    monkeypatch.setattr(Secrets, "_maybe_install_file_watchers", lambda self: None)

    def set_up(secrets, allowed, user):
        if secrets is not None:
            file.write_text(secrets)
        monkeypatch.setenv("REPMATCH_ALLOWED", allowed)
        monkeypatch.setattr(st, "secrets", Secrets())
        monkeypatch.setattr(st, "user", user)

    return set_up


@pytest.mark.parametrize(
    ("secrets", "allowed", "cause"),
    [
        (PROVIDER, "", "names nobody"),
        (PROVIDER + 'REPMATCH_ALLOWED = "uni.example"', "", "names nobody"),
        (None, "uni.example", r"no \[auth\] section"),
        ("[oauth]", "uni.example", r"no \[auth\] section"),
        (PROVIDER + "client_secret = unquoted", "", "cannot be read"),
    ],
)
def test_half_set_up_sign_in_admits_nobody(site, secrets, allowed, cause):
    site(secrets, allowed, INVITED)
    assert not sign_in.may_enter()
    with pytest.raises(SettingsError, match=cause):
        sign_in.require_sign_in()


@pytest.mark.parametrize(
    ("user", "admitted"),
    [
        (INVITED, True),
        (INVITED | {"email_verified": "true"}, True),
        (INVITED | {"email_verified": "false"}, False),
        (INVITED | {"email_verified": None}, False),
        (INVITED | {"email": None}, False),
        (INVITED | {"is_logged_in": False}, False),
        ({}, False),
    ],
)
def test_only_a_verified_address_enters(site, user, admitted):
    site(PROVIDER, "uni.example", user)
    assert sign_in.may_enter() is admitted


def test_without_sign_in_everyone_enters(site):
    site(None, "", {})
    assert sign_in.may_enter()


def test_fragments_and_callbacks_lose_the_visit_of_someone_struck_off(site, monkeypatch):
    monkeypatch.setattr(st, "session_state", {})
    site(PROVIDER, "uni.example", INVITED)
    visit = current_visit()
    assert current_visit() is visit
    monkeypatch.setenv("REPMATCH_ALLOWED", "else.example")
    assert current_visit() is not visit
