"""The host's settings, and that sign-in fails closed. Browsers try the rest."""

import pytest
import streamlit as st
from streamlit import config
from streamlit.runtime.secrets import Secrets

from repmatch import hosting
from repmatch.errors import SettingsError
from repmatch.ui.frame.visit import current_visit
from repmatch.ui.hosting import sign_in
from tests.id_tokens import ENTRA, GOOGLE, OKTA, TENANT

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


UNSAID, DENIED = "does not say whether", "has not confirmed"
OTHER_TENANT = "0f6b2d84-7c1a-4e59-b3d0-8a42c6e915f7"


@pytest.mark.parametrize(
    ("token", "trusted", "refusal"),
    [
        (GOOGLE, "", None),
        (GOOGLE | {"email_verified": False}, "", DENIED),
        (ENTRA, "", UNSAID),
        (ENTRA | {"xms_edov": True}, "", None),
        (ENTRA | {"xms_edov": "1"}, "", None),
        (ENTRA | {"xms_edov": "0"}, "", DENIED),
        (ENTRA | {"xms_edov": True, "email_verified": False}, "", DENIED),
        (ENTRA | {"xms_edov": True, "email": "a@else.example"}, "", "not on this site"),
        (ENTRA, ENTRA["iss"], None),
        (ENTRA | {"xms_edov": False}, ENTRA["iss"], DENIED),
        (ENTRA | {"email": None}, ENTRA["iss"], "sent no email address"),
        (ENTRA, ENTRA["iss"].replace(TENANT, OTHER_TENANT), UNSAID),
        (ENTRA, "https://login.microsoftonline.com", UNSAID),
        (ENTRA | {"idp": f"https://sts.windows.net/{TENANT}/"}, ENTRA["iss"], None),
        (ENTRA | {"idp": f"https://sts.windows.net/{OTHER_TENANT}/"}, ENTRA["iss"], UNSAID),
        (ENTRA | {"idp": "live.com"}, ENTRA["iss"], UNSAID),
        (ENTRA | {"idp": "live.com", "xms_edov": True}, "", None),
        (OKTA, "", UNSAID),
        (OKTA, OKTA["iss"], None),
        (OKTA, f" {OKTA['iss']}/", None),
        (OKTA, "https://uni.okta.example", UNSAID),
        (OKTA | {"iss": None}, "", UNSAID),
        (OKTA | {"email_verified": False}, OKTA["iss"], DENIED),
        (OKTA | {"email": "a@else.example"}, OKTA["iss"], "not on this site"),
    ],
)
def test_each_provider_s_address_needs_proof_or_the_host_s_trust(
    site, monkeypatch, token, trusted, refusal
):
    site(PROVIDER, "uni.example", token | {"is_logged_in": True})
    monkeypatch.setenv("REPMATCH_TRUSTED_ISSUER", trusted)
    shown = []
    monkeypatch.setattr(st, "error", lambda message, icon: shown.append(message))
    assert sign_in.may_enter() is (refusal is None)
    if refusal:
        sign_in.require_sign_in()
        assert refusal in shown[0]


@pytest.mark.parametrize(
    "issuer",
    [
        *(
            f"https://login.microsoftonline.com/{tenant}/v2.0"
            for tenant in ("common", "Organizations", "consumers", "{tenantid}")
        ),
        "https://login.microsoftonline.us/common",
        "https://login.microsoftonline.com/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0",
        "https://sts.windows.net/9188040D-6C67-4C5B-B112-36A304B66DAD/",
        "https://accounts.google.com/",
        "accounts.google.com",
        "true",
        "https://*.okta.example",
        "https://a.okta.example,https://b.okta.example",
    ],
)
def test_trust_in_anything_but_one_organisation_s_issuer_closes_the_site(site, monkeypatch, issuer):
    site(PROVIDER, "uni.example", INVITED | {"iss": issuer})
    monkeypatch.setenv("REPMATCH_TRUSTED_ISSUER", issuer)
    assert not sign_in.may_enter()
    with pytest.raises(SettingsError, match="REPMATCH_TRUSTED_ISSUER"):
        sign_in.require_sign_in()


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
