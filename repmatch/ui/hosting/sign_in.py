"""Optional sign-in, by Streamlit's OIDC support. Half set up, it lets nobody in."""

import streamlit as st
from streamlit.errors import StreamlitAuthError, StreamlitSecretNotFoundError

from repmatch import hosting
from repmatch.errors import SettingsError
from repmatch.ui.hosting.connection import run_script
from repmatch.ui.markdown import markdown_text

# The provider sends everyone back to the home page, so the tab itself remembers where it was.
_REMEMBER = 'sessionStorage.setItem("repmatch-asked", location.href);'
_RETURN = """{
    const asked = sessionStorage.getItem("repmatch-asked");
    sessionStorage.removeItem("repmatch-asked");
    if (asked && asked !== location.href) location.replace(asked);
}"""
# The standard claim, and Entra ID's "email domain owner verified".
_VERIFYING_CLAIMS = ("email_verified", "xms_edov")
# Some providers send text in place of a boolean.
_YES = (True, "true", "1")


def is_on() -> bool:
    try:
        has_provider = "auth" in st.secrets
    except StreamlitSecretNotFoundError as error:
        # Streamlit itself takes a mistyped secrets file for none, which would open the app to all.
        if error.error_id != "no-secrets-found":
            raise _closed("its secrets file cannot be read") from None
        has_provider = False
    if has_provider and not hosting.allowed():
        raise _closed("REPMATCH_ALLOWED names nobody")
    if hosting.allowed() and not has_provider:
        raise _closed("REPMATCH_ALLOWED is set but its secrets have no [auth] section")
    if has_provider:
        hosting.trusted_issuer()  # A wrong one closes the site, before anyone signs in.
    return has_provider


def may_enter() -> bool:
    try:
        return not is_on() or (_is_signed_in() and _objection() is None)
    except SettingsError:
        return False


def require_sign_in() -> None:
    """End the page here, unless the visitor may enter."""
    if not is_on():
        return
    if may_enter():
        run_script(_RETURN)
        return
    st.title("Sign in to repmatch", anchor=False)
    if _is_signed_in():
        st.error(markdown_text(_objection()), icon=":material/lock:")
        offer_sign_out()
        st.stop()
    st.markdown("This site, and every study shared on it, is for invited people only.")
    if st.button("Sign in", type="primary", icon=":material/login:"):
        try:
            st.login()
        except StreamlitAuthError:
            raise _closed("the [auth] section of its secrets is incomplete") from None
    run_script(_REMEMBER)
    st.stop()


def offer_sign_out() -> None:
    if _is_signed_in() and st.button("Sign out", help=markdown_text(st.user.get("email", ""))):
        st.logout()
        st.stop()


def _is_signed_in() -> bool:
    return st.user.get("is_logged_in") is True


def _objection() -> str | None:
    address = st.user.get("email")
    if not isinstance(address, str):
        return (
            "Your sign-in provider sent no email address. Ask whoever runs this site to check that "
            "your account has one, and that the provider sends it."
        )
    verdicts = [st.user[claim] for claim in _VERIFYING_CLAIMS if st.user.get(claim) is not None]
    if any(verdict not in _YES for verdict in verdicts):
        return (
            "Your sign-in provider has not confirmed your email address. Verify it there, then "
            "sign out and in again."
        )
    if not verdicts and not _is_member_of_trusted_issuer():
        return (
            f"Your sign-in provider, {st.user.get('iss')}, does not say whether your email address "
            "is verified. Ask whoever runs this site to have it send email_verified or xms_edov, "
            "or, if it is their own, to name it in REPMATCH_TRUSTED_ISSUER."
        )
    if not hosting.is_allowed(address):
        return (
            f"{address} is not on this site's list. Sign in with another address, or ask whoever "
            "runs the site to add it."
        )
    return None


def _is_member_of_trusted_issuer() -> bool:
    # Entra ID also issues tokens to a tenant's guests, and names their home in `idp`.
    tenant, home = st.user.get("tid"), st.user.get("idp")
    is_guest = tenant is not None and home is not None and str(tenant) not in str(home)
    return not is_guest and str(st.user.get("iss")).rstrip("/") == hosting.trusted_issuer()


def _closed(cause: str) -> SettingsError:
    return SettingsError(
        f"This site is closed, because {cause}. Whoever runs it must finish setting up sign-in."
    )
